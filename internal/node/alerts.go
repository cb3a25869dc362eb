package node

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"spexpay/internal/alert"
	"spexpay/internal/paging"
)

// reviewAlerts raises and clears the alerts, unless nothing can have changed.
func (n *Node) reviewAlerts() {
	n.reviewed.Get(n.changes.Version(n.now()), func() struct{} {
		n.alerts.Review(n.alertFacts())
		n.page()
		return struct{}{}
	})
}

func (n *Node) alertFacts() alert.Facts {
	facts := alert.Facts{
		Now:         n.now(),
		Settings:    n.home.Settings.Current(),
		Summary:     n.reports.Summary(),
		View:        n.ownersReader().View(""),
		Parties:     &n.parties,
		Running:     n.running.Load(),
		BadSettings: n.home.Settings.Problem(),
		FreeDisk:    n.home.FreeDisk,
		Stopped:     n.realClock != nil && !n.running.Load(),
		Receivers:   n.pager.Receivers(),
	}
	facts.ChainTroubleSince, facts.ChainTrouble = n.chain.ProblemSince()
	// A throwaway day's clock has nothing to do with its chain's.
	if head := n.books.Head(); !head.Time.IsZero() && n.rig.settings == nil {
		facts.ChainAhead = head.Time.Sub(facts.Now)
	}
	if n.parties.Gateway != nil {
		facts.Radios = n.parties.Gateway.Outages()
	}
	if n.realClock != nil {
		facts.ClockJump = n.realClock.Jump()
	}
	if unsaved := n.tasks.unsaved.Load(); unsaved != nil {
		facts.Unsaved = *unsaved
	}
	if n.rig.FreeDisk != nil {
		facts.FreeDisk = func() (uint64, bool) { return n.rig.FreeDisk(), true }
	}
	return facts
}

// page passes the standing alerts on. A home that only a command has open sends no page,
// since what it sees lasts no longer than the command.
func (n *Node) page() {
	if n.running.Load() {
		silenced := slices.Collect(maps.Keys(n.alerts.Silences()))
		n.pager.Tell(paging.Standing{Now: n.now(), Alerts: n.alerts.Standing(), Silenced: silenced})
	}
}

// configurePager names the home by its machine and folder, unless the settings give it a name.
func (n *Node) configurePager() {
	settings := n.home.Settings.Current()
	machine, _ := os.Hostname()
	folder, _ := filepath.Abs(n.home.Dir)
	n.pager.Configure(cmp.Or(settings.Alerts.HomeName, machine+":"+folder), settings.Receivers())
}
