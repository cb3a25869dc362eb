package bandmanager

import (
	"spexpay/internal/door"
	"spexpay/tui/internal/pane"
)

// Bindings are what a band manager does.
func Bindings() []pane.Binding {
	one, all := []pane.ID{pane.Meter}, []pane.ID{pane.Overview, pane.Meter, pane.Band, pane.Earnings, pane.Refusals}
	return pane.Grouped("Band manager", []pane.Binding{
		{
			Key: pane.Hint("claim", "c"), On: one, Title: "Claim the session's beats",
			Needs:   pane.NeedsSession,
			Offered: func(scene *pane.Scene) bool { return scene.Selected.Session.Unclaimed() > 0 },
			Command: func(t pane.Target) door.Command { return door.Claim{Sessions: t.Sessions()} },
		},
		{
			Key: pane.Hint("resume", "r"), On: one, Title: "Resume the session",
			Needs:   pane.NeedsSession,
			Offered: pane.WhenSession(door.Suspended, door.Stopping),
			Command: func(t pane.Target) door.Command { return door.Resume{Sessions: t.Sessions()} },
		},
		{
			Key: pane.Hint("incumbent", "i"), On: all, Title: "Declare an incumbent",
			Verb: door.AddIncumbent{}.Verb(),
		},
		{
			Key: pane.Hint("claim all", "C"), On: all, Title: "Claim all sessions",
			Command: pane.Always(door.Claim{Sessions: door.Pick{All: true}}),
			Offered: func(scene *pane.Scene) bool { return scene.BandManager.Unclaimed > 0 },
		},
		{
			Key: pane.Keys("f"), On: one, Title: "Claim finally, and release",
			Needs:   pane.NeedsSession,
			Command: func(t pane.Target) door.Command { return door.Claim{Sessions: t.Sessions(), Final: true} },
		},
		{
			Key: pane.Hint("suspend", "z"), On: one, Title: "Suspend the session",
			Needs:   pane.NeedsSession,
			Offered: pane.WhileGranted(),
			Command: func(t pane.Target) door.Command { return door.Suspend{Sessions: t.Sessions()} },
		},
		{
			Key: pane.Keys("T"), On: one, Title: "Terminate the session",
			Needs:   pane.NeedsSession,
			Command: func(t pane.Target) door.Command { return door.Terminate{Sessions: t.Sessions()} },
		},
		{
			Key: pane.Hint("offer", "o"), On: all, Title: "Set the offer",
			Verb: door.SetOffer{}.Verb(),
		},
	}...)
}
