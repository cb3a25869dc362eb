package node

import "spexpay/internal/alert"

// reviewAlerts raises and clears the alerts, unless nothing can have changed.
func (n *Node) reviewAlerts() {
	n.reviewed.Get(n.changes.Version(n.now()), func() struct{} {
		n.alerts.Review(n.alertFacts())
		return struct{}{}
	})
}

func (n *Node) alertFacts() alert.Facts {
	facts := alert.Facts{
		Now:          n.now(),
		Settings:     n.home.Settings.Current(),
		Summary:      n.reports.Summary(),
		View:         n.ownersReader().View(""),
		Parties:      &n.parties,
		Running:      n.running.Load(),
		ChainTrouble: n.chain.Problem(),
		BadSettings:  n.home.Settings.Problem(),
		FreeDisk:     n.home.FreeDisk,
	}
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

// WebhookURL is where alerts are posted, or empty.
func (n *Node) WebhookURL() string { return n.home.Settings.Current().Webhook.URL }
