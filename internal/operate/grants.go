package operate

import (
	"errors"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
)

// No summary or error here names a device: the band manager's operator reads them.

func grantActions() []declared {
	return []declared{
		declare(action[door.Suspend]{
			title:   "Suspend the session",
			summary: "As the band manager, take the session off air until it is resumed",
			details: "Its paid time stands still.",
			rights:  by(door.BandManager),
			params:  func(c *door.Suspend) []door.Param { return params(sessionsOrAll(&c.Sessions)) },
			run:     (*call).suspend,
		}),
		declare(action[door.Resume]{
			title:   "Resume the session",
			summary: "As the band manager, end a suspension",
			rights:  by(door.BandManager),
			params:  func(c *door.Resume) []door.Param { return params(sessionsOrAll(&c.Sessions)) },
			run:     (*call).resume,
		}),
		declare(action[door.Terminate]{
			title:   "Terminate the session",
			summary: "As the band manager, end the session for good",
			rights:  by(door.BandManager),
			params:  func(c *door.Terminate) []door.Param { return params(sessionsOrAll(&c.Sessions)) },
			ask:     (*call).askTerminate,
			run:     (*call).terminate,
		}),
	}
}

func (c *call) grantStep(hindrance func(bandmanager.Phase) error) sessionStep {
	phases := map[hashchain.SessionID]bandmanager.Phase{}
	c.bandManager.EachLive(func(s *bandmanager.Session) { phases[s.ID] = s.Phase })
	return sessionStep{door.BandManager, func(row *door.Session) error {
		if row.State.Over() || phases[row.ID] == bandmanager.Finished {
			return errors.New("its service is already over")
		}
		return hindrance(phases[row.ID])
	}}
}

func (c *call) suspending() sessionStep {
	return c.grantStep(func(phase bandmanager.Phase) error {
		if phase == bandmanager.Held {
			return errors.New("it is already suspended: `session resume` ends that")
		}
		return nil
	})
}

func (c *call) resuming() sessionStep {
	return c.grantStep(func(phase bandmanager.Phase) error {
		if phase != bandmanager.Held {
			return errors.New("no operator has suspended it")
		}
		return nil
	})
}

func (c *call) terminating() sessionStep {
	return c.grantStep(func(bandmanager.Phase) error { return nil })
}

func (c *call) changeGrants(
	pick door.Pick, step sessionStep, change func([]hashchain.SessionID) error, format string,
) (door.Result, error) {
	rows, err := c.pickSessions(pick, step)
	if err == nil {
		err = change(idsOf(rows))
	}
	return c.withSessions(rows, receipt{}, format, nameSessions(rows)), err
}

func (c *call) suspend(command door.Suspend) (door.Result, error) {
	return c.changeGrants(command.Sessions, c.suspending(), c.bandManager.Suspend,
		"suspended %s: paid time stands still")
}

func (c *call) resume(command door.Resume) (door.Result, error) {
	return c.changeGrants(command.Sessions, c.resuming(), c.bandManager.Resume, "resumed %s, from the next check-in")
}

func (c *call) askTerminate(command door.Terminate) (string, error) {
	return c.askOfSessions(command.Sessions, c.terminating(), "End %s for good, and claim %s?", door.Session.Unclaimed)
}

func (c *call) terminate(command door.Terminate) (door.Result, error) {
	var sent receipt
	result, err := c.changeGrants(command.Sessions, c.terminating(), func(ids []hashchain.SessionID) (err error) {
		err = c.bandManager.Terminate(ids)
		if err == nil {
			sent, err = c.transact(door.BandManager, func() ([]chain.Transaction, error) {
				return c.bandManager.Claim(c.ctx, ids, true)
			})
		}
		return err
	}, "terminated %s, with a final claim")
	result.Transactions = sent.transactions
	return result, err
}
