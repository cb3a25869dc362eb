package node

import (
	"slices"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/protocol"
)

// alertRule holds homes to the rule that nothing goes wrong in silence: when money is lost, or a
// started device is off air for more than a few check-ins and no operator asked for that, a critical
// alert stands in every home that can know it.
//
// It goes by the leases and the beats themselves, and by none of the code that raises alerts.
type alertRule struct {
	t     testing.TB
	homes []*testHome
	// isDown reports whether a home is not running, or cannot have caught up yet. Such a home owes no alert.
	isDown func(*testHome) bool
	// patience is how long a device may be off air. One that has never been on air gets three times as long.
	patience time.Duration

	overdueAt map[protocol.DeviceKey]time.Time
	// demanded counts the moments at which the rule asked for each alert.
	demanded map[string]int
}

func newAlertRule(t testing.TB, patience time.Duration, homes ...*testHome) *alertRule {
	return &alertRule{
		t: t, homes: homes, patience: patience, isDown: func(*testHome) bool { return false },
		overdueAt: map[protocol.DeviceKey]time.Time{}, demanded: map[string]int{},
	}
}

// check must be called as time passes, far more often than once in the rule's patience.
func (r *alertRule) check() {
	r.t.Helper()
	for _, h := range r.homes {
		if h.parties.BandManager != nil {
			r.checkMoney(h)
		}
		if h.parties.Devices == nil {
			continue
		}
		for _, profile := range h.parties.Devices.Profiles() {
			if radio, _ := h.parties.Devices.LiveRadio(profile.Key()); r.isOverdue(radio, h.now()) {
				withHistory, _ := h.parties.Devices.Radio(profile.Key())
				r.checkOutage(h, withHistory)
			}
		}
	}
}

func (r *alertRule) checkMoney(h *testHome) {
	r.t.Helper()
	var lost chain.Amount
	h.parties.BandManager.Each(func(s *bandmanager.Session) {
		if s.Last.Index > s.Escrow.Index && h.now().Sub(s.Terms.Expiry) > r.patience {
			lost += chain.Amount(s.Last.Index-s.Escrow.Index) * s.Terms.UnitPrice
		}
	})
	if lost > 0 {
		r.demand(h, "money_lost:band-manager")
	}
}

func (r *alertRule) isOverdue(radio device.Radio, now time.Time) bool {
	key := radio.Profile.Key()
	_, known := r.overdueAt[key]
	switch {
	case !radio.Started:
		delete(r.overdueAt, key)
		return false
	case slices.ContainsFunc(radio.Sessions, func(s device.Session) bool { return s.OnAir(now) }):
		r.overdueAt[key] = now.Add(r.patience)
	case !known:
		r.overdueAt[key] = now.Add(3 * r.patience)
	}
	return now.After(r.overdueAt[key])
}

// checkOutage asks the device's own home for an alert. It asks the band manager and the relay too,
// unless they gave out a lease, which may have been lost on its way, or were given the channel back.
func (r *alertRule) checkOutage(fleet *testHome, radio device.Radio) {
	r.t.Helper()
	r.demand(fleet, "off_air:device")
	seller, latest, relayed := r.latestPaying(radio)
	if seller == nil || latest.Phase == bandmanager.Relinquished || fleet.now().Sub(latest.LeaseEnds) <= r.patience {
		return
	}
	// A band manager that cannot see the chain ends no session, so at a rollover it says only that.
	r.demand(seller, "off_air:band-manager", "chain_behind", "chain_unreachable")
	for _, h := range r.homes {
		if !relayed || h.parties.Issuer == nil {
			continue
		}
		if member, _ := h.parties.Issuer.Member(radio.Profile.Key()); member.Started {
			r.demand(h, "off_air:issuer")
		}
	}
}

// latestPaying finds the last of a device's sessions that paid a band manager.
func (r *alertRule) latestPaying(radio device.Radio) (seller *testHome, latest bandmanager.Session, relayed bool) {
	for _, held := range radio.Sessions {
		for _, h := range r.homes {
			if h.parties.BandManager == nil {
				continue
			}
			if s, sold := h.parties.BandManager.Session(held.Funding.Session); sold && s.Last.Index > 0 {
				seller, latest, relayed = h, s, held.Relayed && !held.Halted // a halted one gives back to the relay
			}
		}
	}
	return seller, latest, relayed
}

// demand fails unless an alert, or one of those that may stand in for it, is critical.
func (r *alertRule) demand(h *testHome, id string, standIns ...string) {
	r.t.Helper()
	if r.isDown(h) {
		return
	}
	r.demanded[id]++
	alerts := h.snapshot().Alerts
	stands := slices.ContainsFunc(alerts, func(a door.Alert) bool {
		return a.Severity == door.Critical && (a.ID == id || slices.Contains(standIns, a.ID))
	})
	if !stands {
		r.t.Fatalf("at %s something is wrong in silence: %s does not stand, only %+v", h.now().UTC(), id, alerts)
	}
}

// wasTried fails unless the rule has asked for each of these alerts.
func (r *alertRule) wasTried(ids ...string) {
	r.t.Helper()
	for _, id := range ids {
		if r.demanded[id] == 0 {
			r.t.Errorf("nothing called for %s: %v", id, r.demanded)
		}
	}
}

// alertRule watches all of a trial's homes. Its patience is the ten seconds that short beats are promised.
func (tr *trial) alertRule() *alertRule {
	rule := newAlertRule(tr.t, 10*time.Second)
	for _, h := range tr.homes {
		rule.homes = append(rule.homes, h.testHome)
	}
	rule.isDown = func(h *testHome) bool { return tr.homes[slices.Index(rule.homes, h)].ctx.Err() != nil }
	return rule
}
