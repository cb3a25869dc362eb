package tui

import (
	"slices"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panel"
	"spexpay/tui/internal/panes/bandmanager"
	"spexpay/tui/internal/panes/device"
	"spexpay/tui/internal/panes/issuer"
	"spexpay/tui/internal/panes/ledger"
)

var (
	nextKey = pane.Hint("next step", "n")
	quitKey = pane.Hint("quit", "q", "ctrl+c")
)

// bindings are all that the operator can do from the pane in front.
func (m *model) bindings() []pane.Binding {
	return slices.Concat(
		m.movingKeys(), m.front.Bindings(), m.presentingKeys(), m.stage.Keys(), m.generalKeys(),
		issuer.Bindings(), bandmanager.Bindings(), device.Bindings(), ledger.Bindings(), drillActions(),
	)
}

// shell makes a binding's Run from something that only the shell can do.
func shell(run func() tea.Cmd) func(*pane.Scene) pane.Request {
	return func(*pane.Scene) pane.Request { return inShell(run) }
}

func (m *model) movingKeys() []pane.Binding {
	var all []pane.Binding
	for _, view := range m.views() {
		viewKey := pane.Keys(view.Key)
		if view == pane.StageView && !m.onStage() && !m.headerHasStage() {
			viewKey = pane.Hint("stage", view.Key)
		}
		all = append(all, pane.Binding{
			Key: viewKey, Title: view.Name + " view", Anytime: true, Unlisted: true,
			Present: func(*pane.Scene) bool { return len(m.tabs(view)) > 0 },
			Run:     shell(func() tea.Cmd { return m.showView(view) }),
		})
	}
	all = append(all, pane.Binding{
		Key: pane.Hint("alerts", "a", "!"), Title: "Show alerts", Anytime: true,
		Offered: func(scene *pane.Scene) bool { return len(scene.Alerts) > 0 },
		Run:     func(*pane.Scene) pane.Request { return pane.Open{Dialog: &dialog.Alerts{}} },
	})
	if m.onStage() { // which has no tabs, and uses the arrows itself
		return pane.Grouped("Moving", all...)
	}
	return pane.Grouped("Moving", append(all,
		pane.Binding{
			Key: pane.Hint("next tab", "tab", "right"), Title: "Next tab", Anytime: true, Unlisted: true,
			Offered: func(scene *pane.Scene) bool { return len(scene.Tabs) > 1 },
			Run:     shell(func() tea.Cmd { return m.turnTab(1) }),
		},
		pane.Binding{
			Key: pane.Keys("shift+tab", "left"), Title: "Previous tab", Anytime: true, Unlisted: true,
			Run: shell(func() tea.Cmd { return m.turnTab(-1) }),
		},
	)...)
}

func (m *model) presentingKeys() []pane.Binding {
	setClock := door.SetClock{}.Verb()
	return pane.Grouped("Presenting", []pane.Binding{
		{
			Key:     nextKey,
			Title:   "Take the device's next step",
			Verb:    door.Next{}.Verb(),
			Anytime: true,
			Run:     shell(m.nextStep),
		},
		{
			Key: pane.Hint("privacy", "p"), Title: "Show who saw what (privacy)", Needs: pane.NeedsDevice,
			Command: func(t pane.Target) door.Command { return door.Privacy{Device: t.Device} },
		},
		{
			Key: pane.Hint("drills", "D"), Title: "Choose a drill", Verb: door.RunDrill{}.Verb(), Unlisted: true,
			Run: func(*pane.Scene) pane.Request { return m.showActions("Drills") },
		},
		{
			Key:     pane.Hint("pause", "space"),
			Title:   "Pause or run the clock",
			Verb:    setClock,
			Anytime: true,
			Run:     m.togglePause,
		},
		{Key: pane.Keys("+", "="), Title: "Speed the clock up", Verb: setClock, Anytime: true, Run: m.shiftSpeed(1)},
		{Key: pane.Keys("-"), Title: "Slow the clock down", Verb: setClock, Anytime: true, Run: m.shiftSpeed(-1)},
		{
			Key: pane.Keys(">"), Title: "Skip the clock forward", Verb: door.AdvanceClock{}.Verb(), Anytime: true,
		},
	}...)
}

// generalKeys end with the three that the footer always shows.
func (m *model) generalKeys() []pane.Binding {
	return pane.Grouped("General", []pane.Binding{
		{
			Key: pane.Hint("events", "e"), Title: "Show the event log", Anytime: true,
			Run: func(scene *pane.Scene) pane.Request { return pane.Open{Dialog: panel.EventLog(scene)} },
		},
		{Key: pane.Keys("y"), Title: "Copy the row's ID", Run: copySelected},
		{Key: pane.Keys("M"), Title: "Turn the mouse off or on", Anytime: true, Run: m.toggleMouse},
		{Key: suspendKey, Title: "Suspend the console", Unlisted: true, Present: m.isLocal, Run: shell(m.suspend)},
		{
			Key: pane.Hint("actions", ":", "ctrl+p"), Title: "Search all actions", Unlisted: true,
			Run: func(*pane.Scene) pane.Request { return m.showActions("") },
		},
		{
			Key: pane.Hint("help", "?"), Title: "Show the keys", Anytime: true,
			Run: func(scene *pane.Scene) pane.Request { return pane.Open{Dialog: dialog.Help(scene, m.bindings())} },
		},
		{Key: quitKey, Title: "Quit", Anytime: true, Run: shell(func() tea.Cmd { return tea.Quit })},
	}...)
}

func drillActions() (all []pane.Binding) {
	titles := map[door.Drill]string{
		door.DropBeats: "Drop beats", door.ReplayBeat: "Replay a beat", door.ForgeLink: "Forge a link",
		door.ReplayPresentation: "Replay a presentation", door.MixCredentials: "Mix two devices' credentials",
		door.ClaimTooMuch: "Claim too much", door.ClaimTwice: "Claim twice", door.CloseEarly: "Close early",
		door.DefyIncumbent: "Defy an incumbent",
	}
	for _, drill := range door.Drills() {
		all = append(all, pane.Binding{Title: titles[drill], Command: pane.Always(door.RunDrill{Drill: drill})})
	}
	return pane.Grouped("Drills", all...)
}

func (m *model) showActions(group string) pane.Request {
	choose := func(b pane.Binding) pane.Request {
		return inShell(func() tea.Cmd { return m.carryOut(m.perform(b)) })
	}
	return pane.Open{Dialog: dialog.NewPalette(m.allActions(), group, choose)}
}

func copySelected(scene *pane.Scene) pane.Request {
	if scene.Selected.Key == "" {
		return pane.Refuse("There is no row to copy.")
	}
	return pane.Copy{Name: scene.Selected.IDName, Text: scene.Selected.ID}
}

func (m *model) isLocal(*pane.Scene) bool { return !m.options.Remote }

func (m *model) toggleMouse(*pane.Scene) pane.Request {
	m.options.NoMouse = !m.options.NoMouse
	if m.options.NoMouse {
		return pane.Say("The mouse is off, so the terminal can select text. Press M to turn it on.")
	}
	return pane.Say("The mouse is on.")
}

// togglePause changes the console's own copy of the clock too, so that a quick second press undoes the first.
func (m *model) togglePause(*pane.Scene) pane.Request {
	clock := &m.shared.Clock
	clock.Paused = !clock.Paused
	return pane.Submit{Title: "Set the clock", Command: door.SetClock{Paused: clock.Paused}}
}

func (m *model) shiftSpeed(by int) func(*pane.Scene) pane.Request {
	return func(*pane.Scene) pane.Request {
		speeds := []int{1, 10, 60, 300, 1200, 3600}
		clock := &m.shared.Clock
		at, exact := slices.BinarySearch(speeds, clock.Speed)
		if exact || by < 0 {
			at += by
		}
		clock.Speed = speeds[max(min(at, len(speeds)-1), 0)]
		return pane.Submit{Title: "Set the clock", Command: door.SetClock{Paused: clock.Paused, Speed: clock.Speed}}
	}
}

// footerKeys are the keys that apply now: n, the pane's own, then the general ones.
func (m *model) footerKeys(scene *pane.Scene) []key.Binding {
	var next, own, general []key.Binding
	for _, b := range m.bindings() {
		switch {
		case b.Key.Help().Desc == "" || !b.WorksOn(scene.Tab.ID) || !b.Useful(scene):
		case b.Needs != pane.NeedsNothing && scene.Selected.Key == "", b.Offered != nil && !b.Offered(scene):
		case b.Key.Help().Key == nextKey.Help().Key:
			next = append(next, b.Key)
		case len(b.On) > 0:
			own = append(own, b.Key)
		default:
			general = append(general, b.Key)
		}
	}
	// On a narrow screen, the pane's keys after the first few give way to the general ones.
	const ownFirst, wideEnough = 3, 110
	split, last := min(ownFirst, len(own)), len(general)-keptInFooter
	if m.size.Width >= wideEnough {
		split = len(own)
	}
	return slices.Concat(next, own[:split], general[:last], own[split:], general[last:])
}
