package device_test

import (
	"testing"
	"time"

	"spexpay/internal/roletest"
)

func TestALeaseOutlastsARestartOnlyIfTheClockRanOn(t *testing.T) {
	t.Parallel()
	w := roletest.New(t, roletest.Options{})
	home := w.NewHome()
	key := home.StartDevices(1)[0]
	home.RestartFleet()
	if !home.OnAir(key) {
		t.Error("a restart of the process alone took it off air")
	}
	home.Reboot(0)
	if home.OnAir(key) {
		t.Error("after a reboot it is on air before any answer")
	}
	w.Step()
	if !home.OnAir(key) {
		t.Error("its first check-in did not put it back on air")
	}
}

func TestADeviceWhoseClockStoodStillTransmitsOnlyOnFreshLeasesAndPaysForNoLostTime(t *testing.T) {
	t.Parallel()
	const off = time.Hour
	w := roletest.New(t, roletest.Options{})
	home := w.NewHome()
	key := home.StartDevices(1)[0]
	w.Clock.Advance(off)
	home.Reboot(-off)
	if air, _ := home.Fleet.Air(key); !air.Lease.Until.IsZero() {
		t.Fatalf("a lease that ran out is in force again: %+v", air.Lease)
	}
	w.Run(2 * time.Minute)
	held := home.Session(key)
	sold, _ := w.BandManager.Session(held.Funding.Session)
	if !home.OnAir(key) || held.LeaseEnds.Add(off).After(sold.LeaseEnds) {
		t.Errorf("it transmits until %v by its own clock, and may until %v", held.LeaseEnds, sold.LeaseEnds)
	}

	home.Skew = 0
	if err := home.Fleet.ClockSet(); err != nil {
		t.Fatal(err)
	}
	w.Run(time.Minute)
	held = home.Session(key)
	if !home.OnAir(key) || held.Last.Index > 3 {
		t.Errorf("with its clock set, on air: %t, after %d beats", home.OnAir(key), held.Last.Index)
	}
}
