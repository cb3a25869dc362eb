package node

import (
	"encoding/json"
	"os"
	"testing"
	"time"

	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/internal/testenv"
)

// restingHome has three devices that were on air for an hour, and then stopped.
func restingHome(t testing.TB) *testHome {
	h := newHome(t, InitOptions{})
	h.startFleet(3)
	h.pass(time.Hour)
	h.do(door.Stop{Devices: all})
	return h
}

// results is all that an operator can see of a home's parties and money.
func (h *testHome) results() string {
	s := h.snapshot()
	devices, err := h.Door(door.Owner()).Devices(h.t.Context(), door.Query{})
	must(h.t, err)
	text, err := json.MarshalIndent([]any{
		s.Clock, s.Regulator, s.Issuer, s.BandManager, s.Device, s.Ledger.Accounts, s.Alerts,
		devices.Rows, h.sessions(door.Query{}),
	}, "", " ")
	must(h.t, err)
	return string(text)
}

func TestLongStridesAtRestEndWhereEveryTurnWould(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	strider := restingHome(t)
	strider.useSettings("[retention]\nsettled = \"48h\"\n")
	must(t, strider.Close())
	plodder := &testHome{t: t, options: Options{Home: t.TempDir()}}
	must(t, os.CopyFS(plodder.options.Home, os.DirFS(strider.home.Dir)))
	strider.reopen()
	plodder.reopen()
	defer plodder.Close()

	// The first span ends while the sessions are listed, and the second after their retention.
	for _, span := range []time.Duration{50*time.Hour + 7*time.Minute, 49 * time.Hour} {
		strider.pass(span)
		for end := plodder.now().Add(span); plodder.now().Before(end); {
			plodder.demoClock.MoveTo(clock.Earlier(plodder.step(t.Context()), end))
		}
		plodder.step(t.Context())
		if got, want := strider.results(), plodder.results(); got != want {
			t.Fatalf("in long strides:\n%s\nturn by turn:\n%s", got, want)
		}
		if stride := strider.stride(t.Context()).Sub(strider.now()); stride <= time.Hour {
			t.Errorf("at rest the clock moves by %v", stride)
		}
	}
	strider.do(door.Start{Devices: all})
	strider.pass(10 * time.Minute)
	if strider.atRest() || strider.snapshot().Device.OnAir != 3 {
		t.Errorf("once started: %+v", strider.snapshot().Device)
	}
}

func BenchmarkIdleYear(b *testing.B) {
	h := restingHome(b)
	for b.Loop() {
		h.pass(366 * 24 * time.Hour)
	}
}
