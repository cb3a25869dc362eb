package node

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
)

// answerTime is how long a command waits for another home, which asks its issuer twice a minute.
const answerTime = 90 * time.Second

// serving returns the session that a device has for now, if it has one.
func (e entrance) serving(d door.Device) (door.Session, bool) {
	v := e.view("")
	for _, row := range v.sessionsOf(d.Key()) {
		if !isOver(row.State) && row.State != door.Stopping && row.State != door.Proposed && row.State != door.Opening &&
			!row.Start.After(v.now) && !e.offOffer(row.ID) {
			return row, true
		}
	}
	return door.Session{}, false
}

func (e entrance) hinderOpen(d door.Device) error {
	if row, found := e.serving(d); found {
		return fmt.Errorf("it already has session %s, until %s", row.ID.Short(), moment(row.End))
	}
	return needsLicense(d)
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
	if err := c.chain.verify(c.ctx); err != nil {
		return door.Result{}, err
	}
	sender := c.chain.account(door.Issuer).sender
	before := sender.Transactions()
	c.tellDevices()
	c.Step(c.ctx) // a device reports a session that is off the offer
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
		row, _ := c.view(door.Issuer).session(id)
		result.Sessions, locked = append(result.Sessions, door.Session{ID: id}), locked+row.Deposit
	}
	result.Summary = fmt.Sprintf("opened %s for %s: %s locked, credential B issued (%s)", nameSessions(result.Sessions), nameDevices(rows), locked, receipt.cost())
	return result, err
}

// awaitOpened waits for the devices' answers, the deposits, and this home's devices' tickets.
func (c *call) awaitOpened(ids []hashchain.SessionID) error {
	began, unanswered := time.Now(), false
	timely, err := c.await("waiting for the device and the chain", patience, func() (bool, error) {
		unanswered = false
		ids = slices.DeleteFunc(slices.Clone(ids), func(id hashchain.SessionID) bool {
			s, _, _ := c.issuer.Session(id)
			if unanswered = unanswered || !s.Accepted(); !s.Escrow.Opened || c.devices == nil {
				return s.Escrow.Opened
			}
			_, local := c.devices.Radio(s.Device)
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
		return fmt.Errorf("session %s is proposed, and opens once its device answers: check that the device runs", ids[0].Short())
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
	timely, err := c.await("waiting for the issuer", answerTime, func() (bool, error) {
		result.Sessions = nil
		for _, lacking = range rows {
			row, found := c.serving(lacking)
			if radio, _ := c.devices.Radio(lacking.Key()); !radio.Joined || radio.Withdrawn {
				return false, fmt.Errorf("%s: %s", lacking.Name, cmp.Or(radio.Waiting, "it is in no issuer's fleet: run `spexpay join` with an invitation"))
			} else if !found {
				return false, nil
			}
			result.Sessions = append(result.Sessions, row)
		}
		return true, nil
	})
	if err == nil && !timely {
		radio, _ := c.devices.Radio(lacking.Key())
		err = fmt.Errorf("%s has no session yet: %s", lacking.Name, cmp.Or(radio.Waiting, "its issuer has not confirmed one: try again"))
	}
	result.Summary = fmt.Sprintf("the issuer opened %s for %s: credential B verified", nameSessions(result.Sessions), nameDevices(rows))
	return result, err
}

// offOffer reports whether the band manager has refused a session for its price or its times.
func (e entrance) offOffer(id hashchain.SessionID) bool {
	if e.devices == nil {
		return false
	}
	s, _ := e.devices.Session(id)
	return s.Refusal != nil && s.Refusal.Reason == protocol.OffOffer
}

// settleIssuer has the issuer send what is due, and returns all that it has pending.
func (c *call) settleIssuer() ([]chain.Transaction, error) {
	_, err := c.issuer.Settle(c.ctx)
	return slices.DeleteFunc(c.chain.account(door.Issuer).sender.Transactions(), func(tx chain.Transaction) bool { return tx.Stage != chain.Pending }), err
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

func (c *call) revoke(command door.Revoke) (door.Result, error) {
	rows, err := c.pickSessions(command.Sessions, revoking)
	if err != nil {
		return door.Result{}, err
	}
	r, err := c.transact(door.Issuer, func() ([]chain.Transaction, error) { return c.issuer.Revoke(c.ctx, idsOf(rows)) })
	return c.withSessions(rows, r, "revoked %s (%s)", nameSessions(rows), r.cost()), err
}

func (e entrance) closing() sessionStep {
	closable := map[hashchain.SessionID]bool{}
	e.issuer.Each(func(s *issuer.Session) { closable[s.Session] = s.Closable(e.now()) })
	return sessionStep{door.Issuer, func(row *door.Session) error {
		switch {
		case closable[row.ID]:
			return nil
		case row.State == door.Closed:
			return chain.ErrClosed
		case row.State == door.Proposed || row.State == door.Opening || row.State == door.Expired:
			return chain.ErrNotOpened
		}
		return fmt.Errorf("%w, at %s", chain.ErrTooEarly, moment(row.Expiry))
	}}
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

func (c *call) withSessions(rows []door.Session, r receipt, format string, values ...any) door.Result {
	result := c.done(format, values...)
	if result.Sessions, result.Transactions = rows, r.transactions; len(rows) == 0 {
		result.Summary = fmt.Sprintf("`%s` applies to no session", c.verb)
	}
	return result
}
