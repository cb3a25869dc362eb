// Package bandmanager holds the panes of the Band manager view. Nothing in them names a device.
package bandmanager

import (
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// Panes are the view's tabs, in order.
func Panes() []pane.Pane {
	return []pane.Pane{sessionsPane(), bandPane(), earningsPane(), refusalsPane()}
}

func tab(id pane.ID, name string) pane.Tab {
	return pane.Tab{ID: id, View: pane.BandManagerView, Name: name, Party: door.BandManager, Summary: summary}
}

func summary(scene *pane.Scene) []draw.Text {
	v := scene.BandManager
	var halted, deadline draw.Text
	if !v.Selling {
		halted = (draw.Bad | draw.Bold).Text("✗ not selling")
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
		show.Labelled("claimed", show.Money(draw.Good|draw.Bold, v.Claimed)),
		deadline,
	}
}
