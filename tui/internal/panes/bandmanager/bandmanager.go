// Package bandmanager holds the panes of the Band manager view. Nothing in them names a device.
package bandmanager

import (
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panes/overview"
	"spexpay/tui/internal/show"
)

// Panes are the view's tabs, in order.
func Panes() []pane.Pane {
	first := tab(pane.Overview, "Overview")
	first.ShowsAlerts, first.Summary = true, selling
	return []pane.Pane{overview.New(first), sessionsPane(), bandPane(), earningsPane(), refusalsPane()}
}

func tab(id pane.ID, name string) pane.Tab {
	return pane.Tab{ID: id, View: pane.BandManagerView, Name: name, Party: door.BandManager, Summary: summary}
}

// selling says whether a device could buy now.
func selling(scene *pane.Scene) []draw.Text {
	switch v := scene.BandManager; {
	case v.Selling:
		claimed := show.Labelled("claimed", show.Money(draw.Good, v.Claimed))
		return []draw.Text{(draw.Good | draw.Bold).Text("● selling"), claimed}
	case v.Unreachable:
		return []draw.Text{(draw.Bad | draw.Bold).Text("✗ unreachable"), show.Dim("its API is off, so nobody can buy")}
	}
	return []draw.Text{(draw.Bad | draw.Bold).Text("✗ not selling"), show.Dim("its view of the chain is too old")}
}

func summary(scene *pane.Scene) []draw.Text {
	v := scene.BandManager
	var halted, lost, deadline draw.Text
	if v.Lost > 0 {
		lost = show.Labelled("lost", show.Money(draw.Bad|draw.Bold, v.Lost))
	}
	if !v.Selling {
		halted = selling(scene)[0]
	}
	if !v.NextDeadline.IsZero() {
		deadline = show.Labelled("next deadline", scene.Until(v.NextDeadline))
	}
	return []draw.Text{
		halted,
		show.Dotted((draw.Good | draw.Bold).Text(show.Number(v.Sessions[door.OnAir])+" on air"),
			show.Tally(draw.Warn, v.Sessions[door.Late]+v.Sessions[door.LeaseExpired], "late"),
			show.Tally(draw.Warn, v.Sessions[door.Suspended]+v.Sessions[door.Stopping], "stopped")),
		show.Labelled("unclaimed", show.Money(draw.Warn|draw.Bold, v.Unclaimed)),
		lost,
		show.Labelled("claimed", show.Money(draw.Good|draw.Bold, v.Claimed)),
		deadline,
	}
}
