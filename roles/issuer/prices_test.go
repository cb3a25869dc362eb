package issuer_test

import (
	"context"
	"math"
	"strings"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/internal/roletest"
	"spexpay/internal/testenv"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
)

const (
	usualPrice  = chain.SPX / 100
	usualHourly = 12 * usualPrice
)

func tariffOf(price chain.Amount, beatSeconds uint32) protocol.Tariff {
	tariff := roletest.Tariff()
	tariff.Prices[0].UnitPrice, tariff.BeatSeconds = price, beatSeconds
	return tariff
}

func (r rig) offer(price chain.Amount, beatSeconds uint32) {
	r.SetTariff(tariffOf(price, beatSeconds))
	r.Step()
}

func (r rig) acceptOffer() error {
	_, err := r.Issuer.AcceptOffer(r.t.Context(), protocol.Address{})
	return err
}

func TestWhichOffersRiseAndWhichArePaid(t *testing.T) {
	r := newRig(t)
	for name, c := range map[string]struct {
		price              chain.Amount
		beat               uint32
		unitCap, hourlyCap chain.Amount
		rises              bool
		refusedBy          string
	}{
		"the same":                      {price: usualPrice, beat: 300},
		"cheaper":                       {price: usualPrice - 1, beat: 300},
		"twice the price and the beat":  {price: 2 * usualPrice, beat: 600},
		"one base unit more":            {price: usualPrice + 1, beat: 300, rises: true},
		"a beat one second shorter":     {price: usualPrice, beat: 299, rises: true},
		"cheaper, for a far short beat": {price: usualPrice / 2, beat: 60, rises: true},
		"ten times":                     {price: 10 * usualPrice, beat: 300, rises: true},
		"over ten times":                {price: 10*usualPrice + 1, beat: 300, rises: true, refusedBy: "offer accept"},
		"the largest price":             {price: math.MaxUint64, beat: 1, rises: true, refusedBy: "offer accept"},
		"twenty times, within a cap":    {price: 20 * usualPrice, beat: 300, hourlyCap: 20 * usualHourly, rises: true},
		"at the hourly cap":             {price: usualPrice, beat: 300, hourlyCap: usualHourly},
		"over the hourly cap": {
			price: usualPrice, beat: 300, hourlyCap: usualHourly - 1, refusedBy: "max_hourly",
		},
		"over it by a shorter beat": {
			price: usualPrice, beat: 150, hourlyCap: usualHourly, rises: true, refusedBy: "max_hourly",
		},
		"over the cap for a beat": {price: usualPrice, beat: 300, unitCap: usualPrice - 1, refusedBy: "max_unit"},
	} {
		r.changePlan(func(p *issuer.Plan) { p.MaxUnitPrice, p.MaxHourlyPrice = c.unitCap, c.hourlyCap })
		r.offer(c.price, c.beat)
		plan := r.plan()
		refused := plan.Problem != nil && c.refusedBy != "" && strings.Contains(plan.Problem.Error(), c.refusedBy)
		if rises := plan.Rise != nil; rises != c.rises || !refused && (plan.Problem != nil || c.refusedBy != "") {
			t.Errorf("%s: the rise is %+v, and the problem %v", name, plan.Rise, plan.Problem)
		}
	}
}

func TestAnHourlyCapCountsABeatThatOutlastsItsSession(t *testing.T) {
	r := newRig(t)
	r.changePlan(func(p *issuer.Plan) { p.Period, p.MaxHourlyPrice = 10*time.Minute, usualHourly })
	r.offer(usualHourly, 3600)
	if r.plan().Problem == nil {
		t.Error("it pays for an hour in every ten minutes")
	}
}

func TestADrainingPriceLocksNothingUntilItIsAccepted(t *testing.T) {
	testenv.Long(t)
	r := newRig(t)
	device := r.StartDevices(1)[0]
	r.offer(3000*usualPrice, 300)
	r.RestartIssuer()
	r.runToRollover(10 * time.Minute)
	if sessions := r.opened(device); len(sessions) != 1 || r.OnAir(device) || r.Earned() != 24*usualPrice {
		t.Fatalf("%d deposits were locked, and the band manager earned %s", len(sessions), r.Earned())
	}

	r.wants("accepting", r.acceptOffer(), nil)
	r.RestartIssuer()
	r.Run(5 * time.Minute)
	if !r.OnAir(device) || r.plan().Rise != nil || r.Session(device).Terms.UnitPrice != 3000*usualPrice {
		t.Errorf("once accepted, the plan is %+v", r.plan())
	}
}

func TestSmallRisesDoNotAddUpPastTenTimesTheAcceptedPrice(t *testing.T) {
	testenv.Long(t)
	r := newRig(t)
	device := r.StartDevices(1)[0]
	for _, times := range []chain.Amount{4, 16} {
		r.offer(times*usualPrice, 300)
		r.runToRollover(time.Minute)
		if r.OnAir(device) != (times == 4) {
			t.Errorf("at %d times the price, on air: %t", times, r.OnAir(device))
		}
	}
}

func TestARiseForTheRolloverAloneStandsUntilItIsAccepted(t *testing.T) {
	testenv.Long(t)
	r := newRig(t)
	r.StartDevices(1)
	r.offer(5*usualPrice, 300)
	r.runToRollover(time.Minute)
	r.offer(usualPrice, 300)
	r.RestartIssuer()
	r.Step()
	if rise := r.plan().Rise; rise == nil || !rise.TakenBack || rise.Asked.Hourly() != 5*usualHourly {
		t.Fatalf("the rise is %+v", rise)
	}
	r.wants("accepting", r.acceptOffer(), nil)
	if rise := r.plan().Rise; rise != nil {
		t.Errorf("once accepted: %+v", rise)
	}
}

func TestAPriceThatLeapsInTheAcceptingCallIsNotAccepted(t *testing.T) {
	r := newRig(t)
	r.offer(2*usualPrice, 300)
	r.SetTariff(tariffOf(100*usualPrice, 300))
	if err := r.acceptOffer(); err == nil || r.plan().Problem == nil {
		t.Fatalf("a price that nobody had seen: %v", err)
	}
	r.wants("once it has been shown", r.acceptOffer(), nil)
	if _, err := r.Issuer.AcceptOffer(t.Context(), protocol.Address{9}); err == nil {
		t.Error("a stranger's offer was accepted")
	}
}

func TestAHomesOwnBandManagerIsExemptFromAllButTheCaps(t *testing.T) {
	t.Parallel()
	r := rig{roletest.New(t, roletest.Options{Plan: shortPlan()}), t}
	r.offer(1000*usualPrice, 300)
	if plan := r.plan(); plan.Rise != nil || plan.Problem != nil {
		t.Errorf("the rise is %+v, and the problem %v", plan.Rise, plan.Problem)
	}
	r.changePlan(func(p *issuer.Plan) { p.MaxHourlyPrice = usualHourly })
	if r.plan().Problem == nil {
		t.Error("the cap does not hold")
	}
}

// forgingSeller alters the real band manager's offer.
type forgingSeller struct {
	protocol.BandManager
	alter func(*protocol.Offer)
}

func (f forgingSeller) Offer(ctx context.Context) (protocol.Offer, error) {
	offer, err := f.BandManager.Offer(ctx)
	f.alter(&offer)
	return offer, err
}

func TestAnUnusableOfferLocksNoDeposit(t *testing.T) {
	t.Parallel()
	r := rig{roletest.New(t, roletest.Options{}), t}
	devices := r.Enrol(r.Profile())
	for name, alter := range map[string]func(*protocol.Offer){
		"no price": func(o *protocol.Offer) { o.Prices = []protocol.Price{{BandwidthMHz: 10}} },
		"a deposit that overflows": func(o *protocol.Offer) {
			o.Prices = []protocol.Price{{BandwidthMHz: 10, UnitPrice: math.MaxUint64/300 + 1}}
		},
		"beats of no length": func(o *protocol.Offer) { o.BeatSeconds = 0 },
		"beats of a day":     func(o *protocol.Offer) { o.BeatSeconds = 24 * 60 * 60 },
		"years to claim":     func(o *protocol.Offer) { o.ClaimWindowSeconds = math.MaxUint32 },
	} {
		r.Between.BandManager = func(real protocol.BandManager) protocol.BandManager {
			return forgingSeller{real, alter}
		}
		r.wants(name, r.Issuer.Refresh(t.Context()), nil)
		_, err := r.Issuer.Propose(devices)
		if err == nil || !strings.Contains(err.Error(), "no usable") || len(r.Issuer.SessionsOf(devices[0])) > 0 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAmongSeveralBandManagersOnlyTheOneThatRoseNeedsNoName(t *testing.T) {
	r := newRig(t)
	r.wants("adding another", r.Issuer.AddBandManager(protocol.Address{1}, roletest.Elsewhere), nil)
	for name, named := range map[string]protocol.Address{"none, with no rise": {}, "a stranger": {2}} {
		if accepted, err := r.Issuer.AcceptOffer(t.Context(), named); err == nil {
			t.Errorf("naming %s accepted %+v", name, accepted)
		}
	}

	dearer := roletest.Tariff()
	dearer.BeatSeconds /= 2
	r.SetTariff(dearer)
	r.Step()
	accepted := must(r.Issuer.AcceptOffer(t.Context(), protocol.Address{}))
	if accepted.BandManager != r.BandManagerAddress() || r.plan().Rise != nil {
		t.Errorf("it accepted %+v, and the rise is %+v", accepted, r.plan().Rise)
	}
}
