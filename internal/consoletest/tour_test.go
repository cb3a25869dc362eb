package consoletest

import (
	"flag"
	"runtime"
	"strings"
	"testing"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/node"
	"spexpay/tui"
)

var tourHours = flag.Int("tour-hours", 0, "how long TestALongTour plays, on the test's own clock")

func TestTheTourGoesRoundUntilAKeyTakesOver(t *testing.T) {
	bubble(t, func(t *testing.T) {
		h := withTwin(t)
		term := attachWith(t, h.Door(door.Owner()), small, tui.Options{Remote: true, Tour: true, NoMotion: true})
		for _, stop := range []string{
			"The radio visitor-1", "Step 5 of 9", "Step 9 of 9", "cannot connect them", "forged", "inflated", "▲ incumbent",
			"The radio visitor-2", "Step 1 of 9",
		} {
			term.see(stop, "any key to take over")
		}
		term.see("✓ no alerts")
		term.press("q")
		rest(time.Minute)
		term.watch("", "Step 1 of 9", "Press n to open a session")
		term.watch("n", "Step 2 of 9")
	})
}

// TestALongTour leaves the sample home to its tour, with its clock running as at a stand.
func TestALongTour(t *testing.T) {
	if *tourHours == 0 {
		t.Skip("takes minutes: give it -tour-hours 8")
	}
	bubble(t, func(t *testing.T) {
		h := newHome(t, node.InitOptions{Sample: true})
		h.run()
		owner := h.Door(door.Owner())
		term := attachWith(t, owner, small, tui.Options{Remote: true, Tour: true})
		var firstHeap uint64
		for hour := 1; hour <= *tourHours; hour++ {
			for end := time.Now().Add(time.Hour); time.Now().Before(end); {
				rest(4 * time.Second)
				// A failed command's message takes the place of this line.
				if screen := term.screen(); !strings.Contains(screen, "take over") && !strings.Contains(screen, "moving the clock") {
					t.Fatalf("the tour has faltered in hour %d:\n%s", hour, screen)
				}
			}
			term.mu.Lock()
			term.received.Reset()
			term.mu.Unlock()
			runtime.GC()
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			if hour == 1 {
				firstHeap = memory.HeapAlloc
			}
			s, err := owner.Snapshot(t.Context())
			must(t, err)
			funds := s.Ledger.Accounts[1].Tokens
			t.Logf("hour %d, on %s: heap %.1f MB, %d goroutines, %d devices, %d on air, the issuer has %s, alerts %v", hour,
				s.Clock.Now.Format(time.DateOnly), float64(memory.HeapAlloc)/1e6, runtime.NumGoroutine(),
				s.Issuer.Fleet, s.Device.OnAir, funds, s.Alerts)
			if memory.HeapAlloc > firstHeap*5/4 || s.Issuer.Fleet > 13 || s.Device.OnAir < 11 || !s.Ledger.Balanced {
				t.Errorf("hour %d: the heap or the fleet has grown, radios are off air, or the books are out", hour)
			}
		}
	})
}
