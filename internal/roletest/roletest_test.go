package roletest

import (
	"testing"
	"time"

	"spexpay/chain"
)

func TestDevicesOfTwoHomesStayOnAirThroughARolloverAndRestartsAndArePaidFor(t *testing.T) {
	plan := Plan()
	plan.Period = time.Hour
	w := New(t, Options{Plan: plan})
	other := w.NewHome()
	here, there := w.StartDevices(1)[0], other.StartDevices(1)[0]
	w.Run(20 * time.Minute)
	w.RestartRegulator()
	w.RestartIssuer()
	w.RestartBandManager()
	other.RestartFleet()
	w.Watch(time.Hour, func() {
		if !w.OnAir(here) || !other.OnAir(there) {
			t.Fatalf("off air at %s", w.Clock.Now())
		}
	})
	if err := w.Failure(); err != nil {
		t.Error(err)
	}
	if earned, want := w.Earned(), 2*12*chain.SPX/100; earned != want {
		t.Errorf("the band manager earned %s in the first hour, not %s", earned, want)
	}
}
