package stage

import (
	"charm.land/bubbles/v2/key"

	"spexpay/internal/door"
	"spexpay/tui/internal/pane"
)

// Keys are what a presenter does, besides n and the drills.
func (s *Stage) Keys() []pane.Binding {
	here := []pane.ID{pane.Stage}
	choosing := func(by int) func(*pane.Scene) pane.Request {
		return func(scene *pane.Scene) pane.Request { return s.choose(scene, "", by) }
	}
	watching := func(scene *pane.Scene) bool { return !presents(scene) }
	return pane.Grouped("Stage", []pane.Binding{
		{
			Key: arrow("←", "back", "left", "pgup"), On: here, Title: "Look back", Unlisted: true,
			Offered: func(*pane.Scene) bool { return s.back < len(s.moments)-1 },
			Run:     func(*pane.Scene) pane.Request { return s.look(1) },
		},
		{
			Key: arrow("→", "forward", "right", "pgdown"), On: here, Title: "Go forward", Unlisted: true,
			Offered: func(*pane.Scene) bool { return s.back > 0 },
			Run:     s.forward,
		},
		{Key: pane.Hint("tour", "t"), On: here, Title: "Start the tour", Verb: door.Next{}.Verb(), Run: s.StartTour},
		{
			Key: pane.Hint("restart", "r"), On: here, Title: "Restart with a fresh device",
			Command: pane.Always(door.FreshDevice{}),
		},
		{
			Key: pane.Hint("incumbent", "i"), On: here, Title: "Bring in an incumbent", Unlisted: true,
			Command: pane.Always(door.RunDrill{Drill: door.DefyIncumbent}),
		},
		{
			Key: pane.Hint("follow next", "j", "down"), On: here, Title: "Follow the next one", Unlisted: true,
			Offered: watching, Run: choosing(1),
		},
		{Key: pane.Keys("k", "up"), On: here, Title: "Follow the one before", Unlisted: true, Run: choosing(-1)},
		{
			Key: pane.Hint("find", "/"), On: here, Title: "Find one to follow", Unlisted: true,
			Offered: watching, Run: s.find,
		},
		{Key: pane.Hint("motion", "m"), On: here, Title: "Turn motion off or on", Run: s.toggleMotion},
	}...)
}

// arrow binds keys that the footer shows by a glyph.
func arrow(glyph, label string, names ...string) key.Binding {
	return key.NewBinding(key.WithKeys(names...), key.WithHelp(glyph, label))
}

// presents is false for an operator who can only watch.
func presents(scene *pane.Scene) bool { return scene.May(door.Next{}.Verb()) }

// forward takes the next step once it is back at the latest, so that a presenter's clicker is enough.
func (s *Stage) forward(scene *pane.Scene) pane.Request {
	if s.back == 0 && presents(scene) {
		return s.Play(door.Next{})
	}
	return s.look(-1)
}

func (s *Stage) find(scene *pane.Scene) pane.Request {
	placeholder := "part of a session's ID"
	if seesDevices(scene) {
		placeholder = "part of a device's name or serial"
	}
	changed := func(scene *pane.Scene, typed string) pane.Request { return s.choose(scene, typed, 0) }
	return pane.Prompt{Lead: "/", Placeholder: placeholder, Changed: changed}
}
