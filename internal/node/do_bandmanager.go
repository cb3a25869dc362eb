package node

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/protocol"
)

// No summary or error here names a device: the band manager's operator reads them.

func claiming(final bool) sessionStep {
	return sessionStep{door.BandManager, func(row *door.Session) error {
		switch {
		case row.State == door.Closed:
			return chain.ErrClosed
		case row.State == door.Released:
			return chain.ErrReleased
		case row.State == door.Expired:
			return chain.ErrExpired
		case row.Unclaimed() > 0 || final || isOver(row.State):
			return nil
		case row.Beats == 0:
			return errors.New("no beat has been paid yet, so there is nothing to claim")
		}
		return chain.ErrNotNewer
	}}
}

// claim is step 4.
func (c *call) claim(command door.Claim) (door.Result, error) {
	rows, err := c.pickSessions(command.Sessions, claiming(command.Final))
	if err != nil {
		return door.Result{}, err
	}
	r, err := c.transact(door.BandManager, func() ([]chain.Transaction, error) { return c.bandManager.Claim(c.ctx, idsOf(rows), command.Final) })
	if err == nil && len(r.transactions) == 0 && !command.Sessions.All {
		err = fmt.Errorf("%s: its claim has already been sent: see the ledger in `spexpay status`", nameSessions(rows))
	}
	released := ""
	if command.Final {
		released = ", and released the rest"
	}
	return c.withSessions(rows, r, "claimed %s for %s%s (%s)", r.amount, nameSessions(rows), released, r.cost()), err
}

func (e entrance) grantStep(hindrance func(bandmanager.Phase) error) sessionStep {
	phases := map[hashchain.SessionID]bandmanager.Phase{}
	e.bandManager.Each(func(s *bandmanager.Session) { phases[s.ID] = s.Phase })
	return sessionStep{door.BandManager, func(row *door.Session) error {
		if isOver(row.State) || phases[row.ID] == bandmanager.Finished {
			return errors.New("its service is already over")
		}
		return hindrance(phases[row.ID])
	}}
}

func (e entrance) suspending() sessionStep {
	return e.grantStep(func(phase bandmanager.Phase) error {
		if phase == bandmanager.Held {
			return errors.New("it is already suspended: `session resume` ends that")
		}
		return nil
	})
}

func (e entrance) resuming() sessionStep {
	return e.grantStep(func(phase bandmanager.Phase) error {
		if phase != bandmanager.Held {
			return errors.New("no operator has suspended it")
		}
		return nil
	})
}

func (e entrance) terminating() sessionStep {
	return e.grantStep(func(bandmanager.Phase) error { return nil })
}

func (c *call) changeGrants(pick door.Pick, step sessionStep, change func([]hashchain.SessionID) error, format string) (door.Result, error) {
	rows, err := c.pickSessions(pick, step)
	if err == nil {
		err = change(idsOf(rows))
	}
	return c.withSessions(rows, receipt{}, format, nameSessions(rows)), err
}

func (c *call) suspend(command door.Suspend) (door.Result, error) {
	return c.changeGrants(command.Sessions, c.suspending(), c.bandManager.Suspend, "suspended %s: paid time stands still")
}

func (c *call) resume(command door.Resume) (door.Result, error) {
	return c.changeGrants(command.Sessions, c.resuming(), c.bandManager.Resume, "resumed %s, from the next check-in")
}

func (c *call) terminate(command door.Terminate) (door.Result, error) {
	var sent receipt
	result, err := c.changeGrants(command.Sessions, c.terminating(), func(ids []hashchain.SessionID) (err error) {
		if err = c.bandManager.Terminate(ids); err == nil {
			sent, err = c.transact(door.BandManager, func() ([]chain.Transaction, error) { return c.bandManager.Claim(c.ctx, ids, true) })
		}
		return err
	}, "terminated %s, with a final claim")
	result.Transactions = sent.transactions
	return result, err
}

func (c *call) addIncumbent(command door.AddIncumbent) (door.Result, error) {
	in := bandmanager.Incumbent{Zone: command.Zone, Channel: command.Channel, Until: c.now().Add(command.For)}
	suspended, err := c.bandManager.AddIncumbent(in)
	c.tasks.review.Wake()
	return c.done("an incumbent has %s in %s until %s: %s suspended", in.Channel, in.Zone, moment(in.Until), count(suspended, "grant")), err
}

func (c *call) setOffer(command door.SetOffer) (door.Result, error) {
	if command.Beat%time.Second != 0 || command.ClaimWindow%time.Second != 0 || min(command.Beat, command.ClaimWindow) < 0 ||
		max(command.Beat, command.ClaimWindow) > maxAdvance {
		return door.Result{}, errors.New("a beat and a claim window are whole seconds, and at most a year")
	}
	offer := c.settings.current().Offer
	offer.Prices = slices.Clone(offer.Prices)
	for _, price := range command.Prices {
		offer.Prices = append(slices.DeleteFunc(offer.Prices, func(old protocol.Price) bool { return old.BandwidthMHz == price.BandwidthMHz }), price)
	}
	slices.SortFunc(offer.Prices, func(a, b protocol.Price) int { return cmp.Compare(a.BandwidthMHz, b.BandwidthMHz) })
	offer.BeatSeconds = cmp.Or(uint32(command.Beat/time.Second), offer.BeatSeconds)
	offer.ClaimWindowSeconds = cmp.Or(uint32(command.ClaimWindow/time.Second), offer.ClaimWindowSeconds)
	if err := config.SetOffer(c.home.settings(), offer); err != nil {
		return door.Result{}, err
	}
	err := c.applySettings(true)
	if err == nil && c.issuer != nil {
		_ = c.issuer.Refresh(c.ctx) // another band manager's trouble is not this command's
	}
	prices := mapped(offer.Prices, func(p protocol.Price) string { return fmt.Sprintf("%d MHz %s", p.BandwidthMHz, p.UnitPrice) })
	return c.done("new sessions pay %s for each %s, with %s to claim", strings.Join(prices, ", "), span(offer.Beat()), span(offer.ClaimWindow())), err
}
