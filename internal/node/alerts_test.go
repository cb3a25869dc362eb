package node

import (
	"os"
	"strings"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/slice"
	"spexpay/roles/protocol"
)

func (h *testHome) rewriteSettings(text string) {
	must(h.t, os.WriteFile(h.home.SettingsFile(), []byte(text), 0o600))
	_ = h.applySettings(true)
	h.Step(h.t.Context())
}

// wantAlerts fails unless exactly these stand, worst first.
func (h *testHome) wantAlerts(ids ...string) []door.Alert {
	h.t.Helper()
	alerts := h.snapshot().Alerts
	if got := slice.Map(alerts, func(a door.Alert) string { return a.ID }); strings.Join(got, " ") != strings.Join(ids, " ") {
		h.t.Fatalf("alerts %+v, want %v", alerts, ids)
	}
	for _, alert := range alerts {
		h.t.Log(alert.Message)
		if strings.Contains(alert.Message, "radio-") {
			h.t.Errorf("an alert names a device: %s", alert.Message)
		}
	}
	return alerts
}

func TestLateBeatsAndADueRefundRaiseAlertsThatClear(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	id := h.byHand(0).ID
	h.do(door.Beat{Sessions: all})
	h.wantAlerts()
	h.pass(6 * time.Minute)
	if alert := h.wantAlerts("beats_late:band-manager")[0]; alert.Session != id {
		t.Errorf("it leads to %s", alert.Session)
	}
	h.do(door.Beat{Sessions: all})
	h.wantAlerts()

	h.pass(24 * time.Hour)
	since := h.wantAlerts("refund_due:issuer")[0].Since
	h.do(door.Acknowledge{Alert: "refund_due:issuer"})
	h.pass(time.Hour)
	h.reopen()
	if alert := h.wantAlerts("refund_due:issuer")[0]; alert.AcknowledgedBy != "local" || !alert.Since.Equal(since) {
		t.Errorf("after a restart: %+v", alert)
	}
	h.do(door.Close{Sessions: all})
	h.wantAlerts()
}

func TestARevocationRaisesAlertsUntilTheEndOfService(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.startFleet(1)
	h.pass(22 * time.Hour)
	h.do(door.Revoke{Sessions: all})
	h.wantAlerts("session_revoked:band-manager", "session_revoked:issuer")
	h.pass(2 * time.Hour)
	h.wantAlerts()
}

func TestADepositThatRunsOutRaisesAnAlert(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.rewriteSettings("[[plan]]\nname = \"small\"\nlimit = 20\n")
	h.startFleet(1)
	h.pass(30 * time.Minute)
	h.wantAlerts()
	h.pass(10 * time.Minute)
	h.wantAlerts("deposit_nearly_spent:band-manager", "deposit_nearly_spent:device")
	h.pass(2 * time.Hour)
	silent := h.wantAlerts("off_air:band-manager", "off_air:device", "off_air:issuer")[0]
	if !strings.Contains(silent.Action, "deposits are spent") {
		t.Errorf("the band manager is told: %s", silent.Action)
	}
	if s := h.sessions(door.Query{})[0]; s.Beats != 20 || s.State != door.Lapsed {
		t.Errorf("%s after %d beats", s.State, s.Beats)
	}
}

func TestABurstOfRefusalsRaisesAnAlert(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.startFleet(1)
	for range 10 {
		h.wantAlerts()
		h.do(door.RunDrill{Drill: door.ForgeLink})
	}
	h.wantAlerts("refusal_burst:band-manager")
	h.pass(5 * time.Minute)
	h.wantAlerts()
}

func TestAnIssuerWithoutTokensRaisesAnAlertAndOpensOnceFunded(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.do(door.SetOffer{Prices: []protocol.Price{{BandwidthMHz: 10, UnitPrice: 10_000 * chain.SPX}}})
	h.startFleet(1)
	if alert := h.wantAlerts("cannot_open:issuer")[0]; alert.Severity != door.Critical {
		t.Errorf("%+v", alert)
	}
	h.do(door.Mint{Amount: 10_000_000 * chain.SPX})
	h.wantAlerts()
	if h.device("radio-00").State != door.Live {
		t.Error("the device is still off air")
	}
}

func TestBadSettingsAreNamedAndTheOldOnesStay(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.rewriteSettings("[claims]\nthreshold = \"0.05 SPX\"\n")
	h.rewriteSettings("[claims]\ntreshold = \"0\"\n")
	if alert := h.wantAlerts("bad_settings")[0]; !strings.Contains(alert.Message, "claims.treshold") {
		t.Error(alert.Message)
	}
	h.startFleet(1)
	h.pass(26 * time.Minute)
	if s := h.sessions(door.Query{})[0]; s.Beats != 6 || s.ClaimedBeats != 5 {
		t.Errorf("%d beats, %d claimed", s.Beats, s.ClaimedBeats)
	}
	h.rewriteSettings("")
	h.wantAlerts()
}

func TestTheLogSaysWhoDidWhatAfterARestart(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	_, err := h.Door(door.Operator{Name: "day-shift", Role: door.Issuer}).Do(t.Context(), door.AddDevice{Profile: radio(0)}, nil)
	must(t, err)
	h.reopen()
	if latest := h.snapshot().Events[0]; latest.Operator != "day-shift" || !strings.Contains(latest.Text, "added radio-00") {
		t.Errorf("the latest: %+v", latest)
	}
}

func TestReadingRaisesNoAlert(t *testing.T) {
	t.Parallel()
	free := uint64(1 << 40)
	h := newHome(t, InitOptions{Rig: Rig{FreeDisk: func() uint64 { return free }}})
	before := h.snapshot()
	free = 0
	h.changes.Commanded()
	read, err := h.Door(door.Owner()).Snapshot(t.Context())
	if err != nil || len(read.Alerts) > 0 || len(read.Events) != len(before.Events) {
		t.Errorf("a snapshot changed the home: %+v, %v", read.Alerts, err)
	}
	h.wantAlerts("disk_low")
}
