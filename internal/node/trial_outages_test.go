package node

import (
	"context"
	"testing"
	"time"

	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/testenv"
)

var offAirEverywhere = []string{"off_air:device", "off_air:band-manager", "off_air:issuer"}

// outageTrial has one direct and one relayed device on air. No call reaches a home that is down or cut off.
type outageTrial struct {
	*trial
	seller, issuer, fleet *trialHome
	rule                  *alertRule
	cutOff                *trialHome
}

func newOutageTrial(t *testing.T, change func(*config.Settings)) *outageTrial {
	testenv.Long(t)
	o := &outageTrial{trial: newTrial(t, 1)}
	o.seller = o.bandManager()
	o.seller.configure(change)
	o.issuer, o.fleet = o.trial.issuer(o.seller), o.home(door.DeviceRole)
	o.issuer.configure(func(s *config.Settings) {
		s.Plans = []config.Plan{trialPlan("direct"), trialPlan("relayed")}
		s.Plans[0].Relay, s.Plans[1].Relay = false, true
		change(s)
	})
	for _, from := range o.homes {
		from.wire.carry = func(ctx context.Context, call trialCall, send func(context.Context) error) error {
			if to := o.each(callees[call])[0]; to.ctx.Err() != nil || to == o.cutOff || from == o.cutOff {
				return errOnTheWire
			}
			return send(ctx)
		}
	}
	o.rule = o.alertRule()
	o.fleet.launch(0, o.issuer, "direct")
	o.fleet.launch(1, o.issuer, "relayed")
	o.until("both are on air", 10*time.Minute, o.bothOnAir)
	return o
}

func (o *outageTrial) bothOnAir() bool { return o.fleet.onAir(0) && o.fleet.onAir(1) }

// watch lets time pass under the rule.
func (o *outageTrial) watch(length time.Duration) {
	o.t.Helper()
	for range length / time.Second {
		o.run(time.Second)
		o.rule.check()
	}
}

func (o *outageTrial) anyoneAlerted() bool {
	return o.seller.alerted(door.OffAir) || o.issuer.alerted(door.OffAir) || o.fleet.alerted(door.OffAir)
}

func (o *outageTrial) recovers() {
	o.t.Helper()
	o.until("off_air has cleared", 2*trialPeriod, func() bool { return o.bothOnAir() && !o.anyoneAlerted() })
}

func asItIs(*config.Settings) {}

func TestAnOutageIsAlertedInEveryHomeThroughARollover(t *testing.T) {
	t.Parallel()
	for _, role := range []door.Role{door.BandManager, door.Issuer, door.DeviceRole} {
		t.Run(string(role)+" cut off", func(t *testing.T) {
			t.Parallel()
			o := newOutageTrial(t, asItIs)
			o.watch(trialBeat)
			o.cutOff = o.each(role)[0]
			o.watch(o.toRollover() + trialPeriod + 2*trialBeat)
			o.rule.wasTried(offAirEverywhere...)
			o.cutOff = nil
			o.recovers()
		})
	}
}

func TestAFleetThatGetsNoSessionForTheNextDayIsAlertedEverywhere(t *testing.T) {
	t.Parallel()
	o := newOutageTrial(t, asItIs)
	o.issuer.configure(func(s *config.Settings) { s.Plans[0].BandwidthMHz, s.Plans[1].BandwidthMHz = 15, 15 })
	o.watch(o.toRollover() + trialPeriod + 2*trialBeat)
	o.rule.wasTried(offAirEverywhere...)
}

func TestAFleetThatIsRefusedItsNextGrantIsAlertedAtTheRollover(t *testing.T) {
	t.Parallel()
	o := newOutageTrial(t, asItIs)
	o.fleet.wire.carry = func(ctx context.Context, call trialCall, send func(context.Context) error) error {
		if call == "request" {
			return errOnTheWire
		}
		return send(ctx)
	}
	o.watch(o.toRollover() + 2*trialBeat)
	o.rule.wasTried(offAirEverywhere...)
}

func TestAHomeThatKeepsRestartingStillAlerts(t *testing.T) {
	t.Parallel()
	o := newOutageTrial(t, asItIs)
	o.watch(trialBeat)
	o.cutOff = o.seller
	for range 10 {
		for _, h := range []*trialHome{o.seller, o.issuer, o.fleet} {
			h.halt()
			h.boot()
		}
		o.run(3 * time.Second)
	}
	o.rule.check()
	o.rule.wasTried(offAirEverywhere...)
}

func TestADeviceThatGivesItsChannelBackIsNoOutage(t *testing.T) {
	t.Parallel()
	o := newOutageTrial(t, asItIs)
	o.watch(trialBeat)
	o.fleet.do(door.Stop{Devices: all})
	o.run(o.toRollover()+3*trialBeat, func() {
		if o.anyoneAlerted() {
			t.Fatalf("off_air stands at %s", o.clock.Now())
		}
	})
}

func TestMoneyLostWhileTheBandManagerWasDownStandsUntilAcknowledged(t *testing.T) {
	t.Parallel()
	o := newOutageTrial(t, asItIs)
	o.watch(2 * trialBeat)
	owed := o.seller.snapshot().BandManager.Unclaimed
	o.seller.halt()
	o.watch(3 * trialBeat)
	if relayed := o.issuer.device(radio(1).Name); relayed.State != door.Waiting || relayed.Note == "" {
		t.Errorf("the issuer lists its device as %s: %q", relayed.State, relayed.Note)
	}
	o.fleet.halt()
	o.run(o.toRollover() + trialWindow + 2*trialBeat)
	o.seller.boot()
	o.watch(trialBeat)
	o.rule.wasTried("money_lost:band-manager", "off_air:device", "off_air:issuer")
	if books := o.seller.snapshot().BandManager; owed == 0 || books.Lost != owed || books.Unclaimed+books.Claimed > 0 {
		t.Errorf("%s was owed: lost %s, unclaimed %s, claimed %s", owed, books.Lost, books.Unclaimed, books.Claimed)
	}

	o.seller.do(door.Acknowledge{Alert: "money_lost"})
	o.seller.halt()
	o.seller.boot()
	if o.seller.alerted(door.MoneyLost) || o.seller.snapshot().BandManager.Lost != owed {
		t.Errorf("after it was acknowledged: %+v", o.seller.snapshot().Alerts)
	}
}

func TestRadiosFollowABandManagerThatMovesWithinAMinute(t *testing.T) {
	t.Parallel()
	o := newOutageTrial(t, func(s *config.Settings) {
		s.Offer.BeatSeconds, s.Offer.ClaimWindowSeconds = 300, 7200
		for i := range s.Plans {
			s.Plans[i].Period = 24 * time.Hour
			s.Plans[i].Limit = 300
		}
	})
	o.seller.halt()
	must(t, o.seller.apiPort.Close())
	o.seller.apiPort = o.port()
	o.seller.boot()
	o.seller.configure(func(s *config.Settings) { s.API.Address = "https://" + o.seller.apiPort.Addr().String() })
	o.run(6 * time.Minute)
	if o.fleet.onAir(0) || o.fleet.onAir(1) {
		t.Fatal("a radio found the band manager by itself")
	}
	o.issuer.do(door.Join{Invitation: o.seller.do(door.InviteToOffer{}).Invitation})
	joined := o.clock.Now()
	o.until("both have followed", time.Minute, o.bothOnAir)
	t.Logf("they followed in %v", o.clock.Now().Sub(joined))
}
