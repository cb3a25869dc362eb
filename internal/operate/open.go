package operate

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/internal/ledger"
	"spexpay/internal/words"
)

func openActions() []declared {
	return []declared{
		declare(action[door.Open]{
			title:   "Open a session",
			summary: "Lock a deposit and issue the session's credential (steps 1 and 2a)",
			rights:  by(door.Issuer, door.DeviceRole),
			params:  func(c *door.Open) []door.Param { return params(devicesOrAll(&c.Devices)) },
			ask:     (*call).askOpen,
			run:     (*call).open,
		}),
	}
}

// answerTime is how long a command waits for another home, which asks its issuer twice a minute.
const answerTime = 90 * time.Second

// serving returns the session that a device has for now, if it has one.
func (c *call) serving(d door.Device) (door.Session, bool) {
	v := c.view("")
	for _, row := range v.LiveSessionsOf(d.Key()) {
		if !row.State.Over() && row.State != door.Stopping && row.State != door.Proposed && row.State != door.Opening &&
			!row.Start.After(c.now()) && !c.desk.parts.Parties.OffOffer(row.ID) {
			return row, true
		}
	}
	return door.Session{}, false
}

func (c *call) hinderOpen(d door.Device) error {
	if row, found := c.serving(d); found {
		return fmt.Errorf("it already has session %s, until %s", row.ID.Short(), words.Moment(row.End))
	}
	return needsLicense(d)
}

func (c *call) askOpen(command door.Open) (string, error) {
	return c.askOfDevices(command.Devices, c.hinderOpen, "Open a session for %s, and lock %s?")
}

// open is steps 1 and 2a.
func (c *call) open(command door.Open) (door.Result, error) {
	rows, err := c.pickDevices(command.Devices, c.hinderOpen)
	if err != nil || len(rows) == 0 {
		return c.done("no device is without a session"), err
	}
	if c.issuer == nil {
		return c.askToOpen(rows)
	}
	if err := c.chain.Verify(c.ctx); err != nil {
		return door.Result{}, err
	}
	sender := c.chain.Account(door.Issuer).Sender
	before := sender.Transactions()
	c.desk.parts.Parties.TellDevices()
	c.tasks.Step(c.ctx) // a device reports a session that is off the offer
	ids, err := c.issuer.Propose(keysOf(rows))
	if err != nil {
		return door.Result{}, err
	}
	if err := c.awaitOpened(ids); err != nil {
		return door.Result{}, err
	}
	sent := slices.DeleteFunc(sender.Transactions(), func(tx chain.Transaction) bool {
		return tx.Purpose != chain.ToOpen || len(before) > 0 && tx.Nonce <= before[0].Nonce
	})
	receipt, err := c.confirm(sender, sent)
	result := door.Result{Transactions: receipt.transactions}
	var locked chain.Amount
	for _, id := range ids {
		row, _ := c.view(door.Issuer).Session(id)
		result.Sessions, locked = append(result.Sessions, door.Session{ID: id}), locked+row.Deposit
	}
	result.Summary = fmt.Sprintf("opened %s for %s: %s locked, credential B issued (%s)",
		nameSessions(result.Sessions), nameDevices(rows), locked, receipt.cost())
	return result, err
}

// awaitOpened waits for the devices' answers, the deposits, and this home's devices' tickets.
func (c *call) awaitOpened(ids []hashchain.SessionID) error {
	began, unanswered := time.Now(), false
	timely, err := c.Await("waiting for the device and the chain", ledger.Patience, func() (bool, error) {
		unanswered = false
		ids = slices.DeleteFunc(slices.Clone(ids), func(id hashchain.SessionID) bool {
			s, _, _ := c.issuer.Session(id)
			unanswered = unanswered || !s.Accepted()
			if !s.Escrow.Opened || c.devices == nil {
				return s.Escrow.Opened
			}
			_, local := c.devices.LiveRadio(s.Device)
			_, held := c.devices.Session(id)
			return held || !local
		})
		switch trouble := c.issuer.Summary().Trouble.Opening; {
		case len(ids) == 0:
			return true, nil
		case trouble != nil && !errors.Is(trouble, chain.ErrUnreachable):
			return false, fmt.Errorf("%w. The issuer tries again by itself", trouble)
		}
		return unanswered && time.Since(began) > answerTime, nil
	})
	switch {
	case err != nil || timely && len(ids) == 0:
		return err
	case unanswered:
		return fmt.Errorf("session %s is proposed, and opens once its device answers: check that the device runs",
			ids[0].Short())
	}
	return fmt.Errorf("session %s is not yet confirmed, and goes on by itself: see `spexpay status`", ids[0].Short())
}

// askToOpen is open from the devices' side, with an issuer elsewhere.
func (c *call) askToOpen(rows []door.Device) (door.Result, error) {
	if err := c.devices.Open(keysOf(rows), true); err != nil {
		return door.Result{}, err
	}
	defer func() { _ = c.devices.Open(keysOf(rows), false) }() // the wish lives only in memory
	var result door.Result
	var lacking door.Device
	timely, err := c.Await("waiting for the issuer", answerTime, func() (bool, error) {
		result.Sessions = nil
		for _, lacking = range rows {
			row, found := c.serving(lacking)
			if radio, _ := c.devices.LiveRadio(lacking.Key()); !radio.Joined || radio.Withdrawn {
				return false, fmt.Errorf("%s: %s", lacking.Name,
					cmp.Or(radio.Waiting, "it is in no issuer's fleet: run `spexpay join` with an invitation"))
			} else if !found {
				return false, nil
			}
			result.Sessions = append(result.Sessions, row)
		}
		return true, nil
	})
	if err == nil && !timely {
		radio, _ := c.devices.LiveRadio(lacking.Key())
		err = fmt.Errorf("%s has no session yet: %s", lacking.Name,
			cmp.Or(radio.Waiting, "its issuer has not confirmed one: try again"))
	}
	result.Summary = fmt.Sprintf("the issuer opened %s for %s: credential B verified",
		nameSessions(result.Sessions), nameDevices(rows))
	return result, err
}
