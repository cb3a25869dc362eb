package tui

import (
	"strings"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/internal/alert"
	"spexpay/internal/door"
)

// newBandManagerHome runs only a band manager, with 12 sessions on air.
func newBandManagerHome() *fakeHome {
	h := newFakeHome(12)
	s := &h.snapshot
	s.Roles, s.Story, s.API = []door.Role{door.BandManager}, "", "[::]:8443"
	s.Regulator, s.Issuer, s.Device = nil, nil, nil
	s.BandManager.NextDeadline = noon.Add(14 * time.Hour)
	return h
}

func alertOf(kind door.AlertKind, message string) door.Alert {
	return door.Alert{
		ID: string(kind) + ":band-manager", Kind: kind, Role: door.BandManager, Severity: door.Critical,
		Message: message, Since: noon.Add(-time.Hour), AtStake: "all of it", Action: "Run `spexpay status`.",
	}
}

func TestTheOverviewAnswersTheNightsQuestions(t *testing.T) {
	bubble(t, "all is well", func(t *testing.T) {
		open(t, newBandManagerHome()).see("● selling", "12 of 12 on air", "unclaimed 4.12 SPX", "lost 0.00 SPX",
			"claim by 10 Mar 01:45 UTC", "api ✓ :8443", "Nothing needs attention")
	})
	bubble(t, "radios are silent, and money is at risk", func(t *testing.T) {
		home := newBandManagerHome()
		band := home.snapshot.BandManager
		band.Sessions[door.OnAir], band.Lost = 3, 2*chain.SPX
		band.Silent = door.Silent{Sessions: 9, Since: noon.Add(-time.Hour)}
		stuck := alertOf(door.ClaimStuck, "claims cannot be sent")
		stuck.Amount, stuck.Deadline = band.Unclaimed, band.NextDeadline
		home.snapshot.Alerts = []door.Alert{stuck}
		home.snapshot.Receivers = []door.Receiver{{Name: "slack", Problem: "it answers 404"}}
		open(t, home).see("3 of 12 on air", "9 silent since 10:45 UTC", "at risk 4.12 SPX", "lost 2.00 SPX",
			"paging ✗ slack failing", "claim_stuck:band-manager", "all of it (in 14h", "Run spexpay status.")
	})
	bubble(t, "nobody can reach it", func(t *testing.T) {
		home := newBandManagerHome()
		home.snapshot.API = ""
		home.snapshot.BandManager.Selling, home.snapshot.BandManager.Unreachable = false, true
		c := open(t, home)
		c.see("✗ unreachable", "api ✗ off", "spexpay serve --api ADDR")
		c.seeNo("selling", "Nothing needs attention")
	})
}

func TestEveryAlertIsWholeAtTheLeastSizeAndOneKeyFromItsRunbook(t *testing.T) {
	longest := strings.Repeat("ninechars ", 39) + "last word"
	for _, kind := range alert.Kinds() {
		bubble(t, string(kind.Name), func(t *testing.T) {
			home, entry := newBandManagerHome(), kind.Runbook()
			shown := alertOf(kind.Name, longest)
			shown.AtStake, shown.Action = kind.Stake, kind.Action
			home.snapshot.Alerts = []door.Alert{shown, alertOf("another", "the next one")}
			home.do = func(door.Command, func(door.Progress)) (door.Result, error) {
				return door.Result{Runbook: &entry}, nil
			}
			plain := strings.NewReplacer("`", "").Replace
			c := open(t, home)
			c.see(longest, plain(kind.Stake), plain(kind.Action))
			c.press("a")
			c.see(longest, plain(kind.Stake), plain(kind.Action))
			c.press("r")
			c.did(door.ExplainAlert{Kind: string(kind.Name)})
			c.see("Runbook: "+string(kind.Name), strings.Join(strings.Fields(plain(entry.Steps[0]))[:3], " "))
		})
	}
}

func TestTheOverviewsKeysActOnTheSelectedAlert(t *testing.T) {
	bubble(t, "silence and acknowledge", func(t *testing.T) {
		home := newBandManagerHome()
		home.snapshot.Alerts = []door.Alert{alertOf(door.MoneyLost, "gone"), alertOf(door.OffAir, "silent")}
		c := open(t, home)
		c.press("j", "s", "k", "x")
		c.did(door.SilenceAlert{Alert: "off_air:band-manager", For: time.Hour},
			door.Acknowledge{Alert: "money_lost:band-manager"})
	})
}
