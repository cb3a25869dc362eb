package node

import (
	"strings"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/demo"
	"spexpay/internal/door"
	"spexpay/internal/testenv"
)

func TestDemoPaysForEveryBeatAndEmptiesTheEscrow(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	for _, options := range []demo.DayOptions{{Devices: 20}, {Devices: 2, Beats: 1, Hash: hashchain.SHA256}, {Devices: 1, Beats: 400}} {
		options.Say = func(line string) { t.Log(line) }
		report, err := Demo(t.Context(), options)
		must(t, err)
		beats := options.Beats
		if beats == 0 {
			beats = 288
		}
		if len(report.Sessions) != options.Devices || report.BeatsVerified != uint64(beats*options.Devices) || report.EscrowBalance != 0 || len(report.Transactions) != 3 {
			t.Errorf("%d sessions, %d links, %s left, %d transactions", len(report.Sessions), report.BeatsVerified, report.EscrowBalance, len(report.Transactions))
		}
		for _, s := range report.Sessions {
			if s.State != door.Closed || int(s.Beats) != beats || s.Paid != chain.Amount(beats)*s.UnitPrice || s.Paid+s.Refunded != s.Deposit || s.Hash != options.Hash {
				t.Errorf("%+v", s)
			}
		}
	}
}

func TestEachStepByHandSurvivesARestart(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	id := h.byHand(0).ID
	pick := one(id.Short())
	for _, step := range []struct {
		command       door.Command
		state         door.SessionState
		beats, claims uint32
	}{
		{door.Beat{Sessions: pick, Count: 2}, door.OnAir, 2, 0},
		{door.Beat{Sessions: pick, Count: 3}, door.OnAir, 5, 0},
		{door.Claim{Sessions: pick}, door.OnAir, 5, 5},
		{door.AdvanceClock{By: 24 * time.Minute}, door.OnAir, 5, 5},
		{door.AdvanceClock{By: 2 * time.Minute}, door.Late, 5, 5},
		{door.AdvanceClock{By: time.Hour}, door.Lapsed, 5, 5},
		{door.Beat{Sessions: pick}, door.OnAir, 6, 5},
		{door.Relinquish{Sessions: pick}, door.Relinquished, 6, 5},
		{door.Request{Sessions: pick}, door.OnAir, 6, 5},
		{door.AdvanceClock{By: 23 * time.Hour}, door.Released, 6, 6},
		{door.Close{Sessions: pick}, door.Closed, 6, 6},
	} {
		t.Log(h.do(step.command).Summary)
		before := h.session(id)
		h.reopen()
		after := h.session(id)
		for _, s := range []door.Session{before, after} {
			if s.State != step.state || s.Beats != step.beats || s.ClaimedBeats != step.claims {
				t.Fatalf("after %s: %s with %d beats, %d claimed", step.command.Verb(), s.State, s.Beats, s.ClaimedBeats)
			}
		}
		h.balanced()
	}
}

func TestAStartedFleetRunsDayAfterDayWithNoGap(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.startFleet(3)
	h.pass(22 * time.Hour)
	must(t, h.demo.Pace.Advance(t.Context(), h.now().Add(4*time.Hour), func() error {
		if on := h.snapshot().Device.OnAir; on != 3 {
			t.Fatalf("%d on air at %v", on, h.now())
		}
		return nil
	}))
	h.pass(23 * time.Hour)
	closed := h.sessions(door.Query{Filter: "closed"})
	for _, s := range closed {
		if s.Beats != 288 || s.Paid != 288*s.UnitPrice {
			t.Errorf("%+v", s)
		}
	}
	if alerts := h.snapshot().Alerts; len(closed) != 6 || len(alerts) > 0 {
		t.Errorf("%d closed, alerts %v", len(closed), alerts)
	}
	h.balanced()
}

func TestNextTellsTheWholeStory(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{Sample: true})
	if s := h.snapshot(); s.Device.OnAir != 11 || len(s.Alerts) > 0 || h.device(string(s.Story)).Licensed || !h.now().Equal(h.todaysRollover()) {
		t.Fatalf("the sample at %v: %+v, alerts %v", h.now(), s.Device, s.Alerts)
	}
	var last door.Result
	for _, want := range []string{"licensed", "locked 3.00 SPX", "proved", "Link 1", "Link 2", "Link 3", "cashed link 3 for 0.03 SPX", "Skipped", "0.03 SPX paid, 2.97 SPX refunded"} {
		last = h.do(door.Next{})
		t.Log(last.Summary, "→", last.Upcoming)
		if !strings.Contains(last.Summary, want) {
			t.Fatalf("want %q", want)
		}
		// The presenter talks for a while; the clock runs until it must wait.
		for range 40 {
			must(t, h.demo.Pace.Frame(t.Context(), frame))
		}
		if alerts := h.snapshot().Alerts; len(alerts) > 0 && want != "Skipped" {
			t.Fatalf("alerts %v", alerts)
		}
	}
	if last.Sessions[0].State != door.Closed {
		t.Errorf("it ends %s", last.Sessions[0].State)
	}
	h.balanced()
}

func TestEveryDrillMeetsTheRealGuard(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.startFleet(2)
	for _, drill := range door.Drills() {
		h.pass(time.Minute)
		t.Log(h.do(door.RunDrill{Drill: drill}).Summary)
	}
	h.pass(time.Hour)
	if s := h.snapshot(); s.Device.OnAir != 2 || len(s.BandManager.Refusals) != 3 {
		t.Errorf("%d on air, refusals %+v", s.Device.OnAir, s.BandManager.Refusals)
	}
	h.balanced()
}

func TestAWithdrawalIsUndoneOnlyByName(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.startFleet(1)
	h.do(door.Withdraw{Devices: all})
	h.do(door.License{Devices: all})
	if h.device("radio-00").Licensed {
		t.Error("--all licensed a withdrawn device")
	}
	h.do(door.License{Devices: one("radio-00")})
	if !h.device("radio-00").Licensed {
		t.Error("it was not licensed by name")
	}
}
