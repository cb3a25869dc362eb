package operate

import (
	"errors"
	"fmt"

	"spexpay/chain"
	"spexpay/internal/door"
)

// No summary or error here names a device: the band manager's operator reads them.

func claimActions() []declared {
	return []declared{
		declare(action[door.Claim]{
			title:   "Claim the session's beats",
			summary: "Send the latest link to the escrow, and be paid (step 4)",
			details: "A final claim ends the session and releases it, so that it can be closed at once.",
			rights:  by(door.BandManager),
			params: func(c *door.Claim) []door.Param {
				return params(
					sessionsOrAll(&c.Sessions),
					toggle("final", &c.Final, "also end the session and release it, so that it can be closed at once"),
				)
			},
			ask: (*call).askClaim,
			run: (*call).claim,
		}),
	}
}

func claiming(final bool) sessionStep {
	return sessionStep{door.BandManager, func(row *door.Session) error {
		switch {
		case row.State == door.Closed:
			return chain.ErrClosed
		case row.State == door.Released:
			return chain.ErrReleased
		case row.State == door.Expired:
			return chain.ErrExpired
		case row.Unclaimed() > 0 || final || row.State.Over():
			return nil
		case row.Beats == 0:
			return errors.New("no beat has been paid yet, so there is nothing to claim")
		}
		return chain.ErrNotNewer
	}}
}

func (c *call) askClaim(command door.Claim) (string, error) {
	question := "Claim %[2]s on %[1]s? It costs gas."
	if command.Final {
		question = "Claim %[2]s on %[1]s, and end service for good?"
	}
	return c.askOfSessions(command.Sessions, claiming(command.Final), question, door.Session.Unclaimed)
}

// claim is step 4.
func (c *call) claim(command door.Claim) (door.Result, error) {
	rows, err := c.pickSessions(command.Sessions, claiming(command.Final))
	if err != nil {
		return door.Result{}, err
	}
	r, err := c.transact(door.BandManager, func() ([]chain.Transaction, error) {
		return c.bandManager.Claim(c.ctx, idsOf(rows), command.Final)
	})
	if err == nil && len(r.transactions) == 0 && !command.Sessions.All {
		err = fmt.Errorf("%s: its claim has already been sent: see the ledger in `spexpay status`", nameSessions(rows))
	}
	released := ""
	if command.Final {
		released = ", and released the rest"
	}
	return c.withSessions(rows, r, "claimed %s for %s%s (%s)", r.amount, nameSessions(rows), released, r.cost()), err
}
