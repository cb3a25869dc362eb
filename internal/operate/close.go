package operate

import (
	"errors"
	"fmt"
	"slices"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/internal/words"
	"spexpay/roles/issuer"
)

func closeActions() []declared {
	return []declared{
		declare(action[door.Close]{
			title:   "Close the session",
			summary: "Take back what was not spent (step 5)",
			details: "It works after the release or the expiry.",
			rights:  by(door.Issuer),
			params:  func(c *door.Close) []door.Param { return params(sessionsOrAll(&c.Sessions)) },
			ask:     (*call).askClose,
			run:     (*call).closeSessions,
		}),
		declare(action[door.Revoke]{
			title:   "Revoke the session",
			summary: "As the issuer, revoke the session on the chain, which ends its service",
			rights:  by(door.Issuer),
			params:  func(c *door.Revoke) []door.Param { return params(sessionsOrAll(&c.Sessions)) },
			ask:     (*call).askRevoke,
			run:     (*call).revoke,
		}),
	}
}

func (c *call) closing() sessionStep {
	closable := map[hashchain.SessionID]bool{}
	c.issuer.EachLive(func(s *issuer.Session) { closable[s.Session] = s.Closable(c.now()) })
	return sessionStep{door.Issuer, func(row *door.Session) error {
		switch {
		case closable[row.ID]:
			return nil
		case row.State == door.Closed:
			return chain.ErrClosed
		case row.State == door.Proposed || row.State == door.Opening || row.State == door.Expired:
			return chain.ErrNotOpened
		}
		return fmt.Errorf("%w, at %s", chain.ErrTooEarly, words.Moment(row.Expiry))
	}}
}

func (c *call) askClose(command door.Close) (string, error) {
	return c.askOfSessions(command.Sessions, c.closing(), "Close %s, and take back %s?", door.Session.Unspent)
}

// closeSessions is step 5.
func (c *call) closeSessions(command door.Close) (door.Result, error) {
	rows, err := c.pickSessions(command.Sessions, c.closing())
	if err != nil {
		return door.Result{}, err
	}
	r, err := c.transact(door.Issuer, func() ([]chain.Transaction, error) { return c.issuer.Close(c.ctx, idsOf(rows)) })
	return c.withSessions(rows, r, "closed %s: %s refunded (%s)", nameSessions(rows), r.amount, r.cost()), err
}

var revoking = sessionStep{door.Issuer, func(row *door.Session) error {
	switch row.State {
	case door.Proposed, door.Opening:
		return chain.ErrNotOpened
	case door.Revoked:
		return chain.ErrRevoked
	case door.Closed:
		return chain.ErrClosed
	case door.Ended, door.Released, door.Expired:
		return errors.New("its service is already over")
	}
	return nil
}}

func (c *call) askRevoke(command door.Revoke) (string, error) {
	const question = "Revoke %s for good? Up to %s stays locked until the final claim."
	return c.askOfSessions(command.Sessions, revoking, question, door.Session.Unspent)
}

func (c *call) revoke(command door.Revoke) (door.Result, error) {
	rows, err := c.pickSessions(command.Sessions, revoking)
	if err != nil {
		return door.Result{}, err
	}
	r, err := c.transact(door.Issuer, func() ([]chain.Transaction, error) {
		return c.issuer.Revoke(c.ctx, idsOf(rows))
	})
	return c.withSessions(rows, r, "revoked %s (%s)", nameSessions(rows), r.cost()), err
}

// settleIssuer has the issuer send what is due, and returns all that it has pending.
func (c *call) settleIssuer() ([]chain.Transaction, error) {
	_, err := c.issuer.Settle(c.ctx)
	return slices.DeleteFunc(c.chain.Account(door.Issuer).Sender.Transactions(),
		func(tx chain.Transaction) bool { return tx.Stage != chain.Pending }), err
}
