package roletest

import (
	"os"
	"testing"
	"time"

	"spexpay/roles/protocol"
)

// It makes every check-in of three years, which takes minutes. internal/node has a quick one that skips ahead.
func TestAFleetLeftAloneForThreeYearsIsNeverOffAir(t *testing.T) {
	if os.Getenv("SPEXPAY_YEARS") == "" {
		t.Skip("set SPEXPAY_YEARS=1 to run it, with -timeout 0")
	}
	tariff := Tariff()
	tariff.BeatSeconds = 60 * 60
	w := New(t, Options{Tariff: tariff, Poll: 20 * time.Minute})
	homes := []*Home{w.Home, w.NewHome()}
	devices := []protocol.DeviceKey{homes[0].StartDevices(1)[0], homes[1].StartDevices(1)[0]}

	// Each look must come before the leases of the one before it end, or there was a gap between the two.
	covered := []time.Time{w.Clock.Now(), w.Clock.Now()}
	look := func() {
		for i, home := range homes {
			air, _ := home.Fleet.Air(devices[i])
			if now := w.Clock.Now(); now.After(covered[i]) || !air.Lease.Until.After(now) {
				t.Fatalf("%s is off air at %v: %+v (%v)", devices[i], now, air, w.Failure())
			}
			covered[i] = air.Lease.Until
		}
	}
	for range 3 * 366 / 18 {
		w.Watch(18*Day, look)
		t.Logf("on air until %s", w.Clock.Now().Format(time.DateOnly))
	}
	for i, home := range homes {
		if shown := home.Session(devices[i]).License.Expiry; !shown.Equal(protocol.LicenseExpiry(w.Clock.Now())) {
			t.Errorf("%s shows a license until %v", devices[i], shown)
		}
	}
}
