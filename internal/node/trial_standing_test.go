package node

import (
	"strings"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
)

const (
	priceRise       door.AlertKind = "price_rise"
	licenseExpiring door.AlertKind = "license_expiring"
)

// fourHomes has one device on air, with each party in a home of its own.
func fourHomes(t *testing.T) (tr *trial, bandManager, issuer, fleet *trialHome) {
	t.Parallel()
	tr = newTrial(t, 0)
	bandManager = tr.bandManager()
	issuer, fleet = tr.issuer(bandManager), tr.home(door.DeviceRole)
	fleet.launch(0, issuer, "standard")
	tr.until("the device is on air", 2*trialBeat, func() bool { return fleet.onAir(0) })
	return tr, bandManager, issuer, fleet
}

// skip passes time in which no home runs.
func (tr *trial) skip(d time.Duration) { tr.clock.MoveTo(tr.clock.Now().Add(d)) }

func (h *trialHome) severityOf(kind door.AlertKind) door.Severity {
	for _, alert := range h.snapshot().Alerts {
		if alert.Kind == kind {
			return alert.Severity
		}
	}
	return ""
}

// It skips eight weeks at a time. internal/roletest has a slow one that makes every check-in.
func TestHomesLeftAloneForThreeYearsRenewOverHTTPS(t *testing.T) {
	testenv.Long(t)
	tr, _, issuer, fleet := fourHomes(t)
	for range 20 {
		tr.skip(55 * 24 * time.Hour)
		tr.until("the device is on air", 3*trialBeat, func() bool { return fleet.onAir(0) })
		if shown := fleet.radio(0).License.Expiry; !shown.Equal(protocol.LicenseExpiry(tr.clock.Now())) {
			t.Fatalf("at %v it shows a license until %v", tr.clock.Now(), shown)
		}
		for _, h := range []*trialHome{tr.regulator, issuer, fleet} {
			if h.alerted(licenseExpiring) {
				t.Fatalf("at %v the %s has %+v", tr.clock.Now(), h.role, h.snapshot().Alerts)
			}
		}
	}
}

func TestALicenseThatCannotRenewRaisesAnAlertInEveryHomeThatKnows(t *testing.T) {
	testenv.Long(t)
	tr, _, issuer, fleet := fourHomes(t)
	expiry := fleet.radio(0).License.Expiry
	// Only the regulator's API is switched off, so the chain goes on.
	tr.regulator.stop()
	tr.regulator.serving.Wait()
	must(t, tr.regulator.apiPort.Close())
	for _, c := range []struct {
		left time.Duration
		want door.Severity
	}{{91 * 24 * time.Hour, ""}, {89 * 24 * time.Hour, door.Warning}, {6 * 24 * time.Hour, door.Critical}} {
		tr.clock.MoveTo(expiry.Add(-c.left))
		fleet.Step(t.Context())
		if got := fleet.severityOf(licenseExpiring); got != c.want {
			t.Errorf("with %v left, the device's alert is %q", c.left, got)
		}
	}
	if issuer.severityOf(licenseExpiring) != door.Critical || tr.regulator.severityOf(licenseExpiring) != door.Warning {
		t.Errorf("the issuer has %+v, and the regulator %+v", issuer.snapshot().Alerts, tr.regulator.snapshot().Alerts)
	}
}

func TestAPriceRiseStandsUntilTheOfferIsAcceptedAndACapHolds(t *testing.T) {
	testenv.Long(t)
	tr, bandManager, issuer, fleet := fourHomes(t)
	bandManager.do(door.SetOffer{Prices: []protocol.Price{{BandwidthMHz: 10, UnitPrice: chain.SPX / 50}}})
	tr.run(tr.toRollover() + trialPeriod + trialBeat)
	if !fleet.onAir(0) || issuer.severityOf(priceRise) != door.Warning {
		t.Fatalf("with no cap, the issuer has %+v", issuer.snapshot().Alerts)
	}

	const hourly = 360 * chain.SPX / 50
	issuer.configure(func(s *config.Settings) { s.Plans[0].MaxHourlyPrice = hourly - 1 })
	tr.run(tr.toRollover() + trialPeriod + trialBeat)
	note := fleet.device(radio(0).Name).Note
	if fleet.onAir(0) || issuer.severityOf(priceRise) != door.Critical || !strings.Contains(note, "max_hourly_price") {
		t.Fatalf("over the cap, the device says %q, and the issuer has %+v", note, issuer.snapshot().Alerts)
	}

	issuer.do(door.AcceptOffer{})
	if issuer.alerted(priceRise) || !issuer.alerted(door.CannotOpen) {
		t.Errorf("accepted, but over the cap: %+v", issuer.snapshot().Alerts)
	}
	issuer.configure(func(s *config.Settings) { s.Plans[0].MaxHourlyPrice = hourly })
	tr.until("the device is on air", 2*trialBeat, func() bool { return fleet.onAir(0) })
}

func TestAWithdrawalAndADismissalReachOtherHomes(t *testing.T) {
	testenv.Long(t)
	tr, bandManager, issuer, fleet := fourHomes(t)
	fleet.launch(1, issuer, "standard")
	revoked := fleet.radio(0).Sessions[0].Funding.Session
	tr.regulator.do(door.Withdraw{Devices: one(radio(0).Name)})
	tr.until("the band manager has seen the revocation", time.Minute, func() bool {
		sold, _ := bandManager.parties.BandManager.Session(revoked)
		return sold.Escrow.Revoked && fleet.radio(0).Withdrawn
	})
	if fleet.onAir(0) || !fleet.onAir(1) {
		t.Fatalf("on air: the withdrawn device %v, the other %v", fleet.onAir(0), fleet.onAir(1))
	}

	tr.regulator.do(door.Dismiss{Issuer: issuer.address()})
	tr.run(30*time.Second + trialPeriod)
	if fleet.onAir(1) || !issuer.snapshot().Issuer.Dismissed || !issuer.alerted(door.CannotOpen) {
		t.Errorf("on air: %t, and the issuer has %+v", fleet.onAir(1), issuer.snapshot().Alerts)
	}
	tr.settle()
}

// The forger's salt is random, as those of the first release's issuers are.
func TestTomorrowsCredentialIsRefusedTodayEvenIfItsSaltStatesNoStart(t *testing.T) {
	t.Parallel()
	f := newForger(newHome(t, InitOptions{}))
	const lead = 40 * time.Minute
	f.funding.Expiry, f.terms.Expiry = f.funding.Expiry.Add(lead), f.terms.Expiry.Add(lead)
	f.open()
	wantRefusal(t, "at once", f.send(f.request()).Outcome, protocol.Malformed)
	must(t, f.send(f.request(func(r *protocol.AccessRequest) { r.Start = f.now().Add(lead) })).Err())
}

// reboot stops a home for a while, and starts it on a machine whose clock is then so far behind.
// It returns a way to set that clock right.
func (h *trialHome) reboot(off, behind time.Duration) (setRight func()) {
	h.halt()
	h.trial.skip(off)
	h.options.Rig.Clock = nil
	h.options.Rig.Wall = func() time.Time { return h.trial.clock.Now().Add(-behind) }
	h.boot()
	return func() { behind = 0 }
}

func TestAHomeThatBootsInThePastRevivesNoLeaseAndGetsBackOnAir(t *testing.T) {
	t.Parallel()
	const off = time.Hour
	for name, behind := range map[string]time.Duration{
		"at the time of its shutdown": off,
		"a minute before it":          off + time.Minute,
		"years before it":             50 * 365 * 24 * time.Hour,
	} {
		t.Run(name, func(t *testing.T) {
			tr, bandManager, _, fleet := fourHomes(t)
			setRight := fleet.reboot(off, behind)
			for range 20 {
				// Whatever air time the radio is told of, the band manager must have leased just now.
				shown := fleet.device(radio(0).Name)
				if left := shown.LeaseEnds.Sub(fleet.now()); left > 0 || shown.State == door.Live {
					sold, _ := bandManager.parties.BandManager.Session(shown.Session)
					if leased := sold.LeaseEnds.Sub(tr.clock.Now()); leased <= 0 || left > leased {
						t.Fatalf("it has %v left, and was leased %v: %+v", left, leased, shown)
					}
				}
				fleet.Step(t.Context())
				tr.skip(time.Second)
				tr.stepAllBut(fleet)
			}
			if !fleet.alerted(door.ClockSkew) {
				t.Errorf("its alerts are %+v", fleet.snapshot().Alerts)
			}

			setRight()
			tr.until("it is on air again", 3*trialBeat, func() bool { return fleet.onAir(0) })
			if fleet.alerted(door.ClockSkew) || !fleet.now().Equal(tr.clock.Now()) {
				t.Errorf("at %v its alerts are %+v", fleet.now(), fleet.snapshot().Alerts)
			}
		})
	}
}

// stepAllBut gives every home but one its turn, on a fresh block.
func (tr *trial) stepAllBut(left *trialHome) {
	must(tr.t, tr.regulator.chain.Embedded.Seal())
	for _, h := range tr.homes {
		if h != left {
			h.Step(h.ctx)
		}
	}
}
