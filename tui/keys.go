package tui

import (
	"slices"
	"strconv"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
)

func bindings() []binding {
	return slices.Concat(
		group("Moving", movingKeys()), group("Presenting", presentingKeys()), group("General", generalKeys()),
		group("Issuer", issuerActions()), group("Regulator", regulatorActions()), group("Band manager", bandManagerActions()),
		group("Device", deviceActions()), group("Ledger", ledgerActions()), group("Drills", drillActions()), group("Home", homeActions()),
	)
}

func group(name string, bindings []binding) []binding {
	for i := range bindings {
		b := &bindings[i]
		if b.group = name; b.command != nil {
			b.verb = b.command(target{}).Verb()
		}
	}
	return bindings
}

func keys(names ...string) []string { return names }

func movingKeys() (all []binding) {
	for v := range viewCount {
		all = append(all, binding{keys: keys(strconv.Itoa(int(v) + 1)), title: v.String() + " view", anytime: true, unlisted: true,
			present: func(m *model) bool { return len(m.tabs(v)) > 0 },
			run:     func(m *model) tea.Cmd { return m.showView(v) }})
	}
	move := func(title string, to func(*model) int, names ...string) binding {
		return binding{keys: names, title: title, unlisted: true, run: func(m *model) tea.Cmd { return m.moveTo(to(m)) }}
	}
	return append(all,
		binding{keys: keys("a", "!"), label: "alerts", title: "Show alerts", anytime: true, run: (*model).showAlerts,
			offered: func(m *model, _ row) bool { return len(m.snapshot.Alerts) > 0 }},
		binding{keys: keys("tab", "right"), label: "next tab", title: "Next tab", anytime: true, unlisted: true,
			offered: func(m *model, _ row) bool { return len(m.tabs(m.page().view)) > 1 },
			run:     func(m *model) tea.Cmd { return m.turnTab(1) }},
		binding{keys: keys("shift+tab", "left"), title: "Previous tab", anytime: true, unlisted: true, run: func(m *model) tea.Cmd { return m.turnTab(-1) }},
		move("Down", func(m *model) int { return m.list().index + 1 }, "j", "down"),
		move("Up", func(m *model) int { return m.list().index - 1 }, "k", "up"),
		move("Page down", func(m *model) int { return m.list().index + m.listRows }, "pgdown", "ctrl+d"),
		move("Page up", func(m *model) int { return m.list().index - m.listRows }, "pgup", "ctrl+u"),
		move("First row", func(*model) int { return 0 }, "g", "home"),
		move("Last row", func(m *model) int { return m.list().matches - 1 }, "G", "end"),
		binding{keys: keys("/"), label: "filter", title: "Filter the list", anytime: true, run: (*model).startFilter},
		binding{keys: keys("esc"), label: "clear filter", title: "Clear filter or message", anytime: true, unlisted: true, run: (*model).back,
			offered: func(m *model, _ row) bool { return m.list().filter != "" }},
		binding{keys: keys("enter"), label: "details", title: "Show the row's details", run: (*model).showDetails,
			offered: func(_ *model, r row) bool { return r.key != "" }},
		binding{keys: keys("s"), label: "sort", title: "Sort by the next column", run: (*model).nextSort,
			offered: func(m *model, _ row) bool { return len(m.page().sorts) > 0 }},
		binding{keys: keys("S"), title: "Reverse the order", run: (*model).reverseSort},
	)
}

func presentingKeys() []binding {
	setClock := door.SetClock{}.Verb()
	return []binding{
		{keys: keys(nextKey), label: "next step", title: "Take the device's next step", verb: door.Next{}.Verb(), anytime: true, run: (*model).nextStep},
		{keys: keys("p"), label: "privacy", title: "Show who saw what (privacy)", needs: needsDevice,
			command: func(t target) door.Command { return door.Privacy{Device: t.device} }},
		{keys: keys("D"), label: "drills", title: "Choose a drill", verb: door.RunDrill{}.Verb(), unlisted: true,
			run: func(m *model) tea.Cmd { return m.showActions("Drills") }},
		{keys: keys("space"), label: "pause", title: "Pause or run the clock", verb: setClock, anytime: true, run: (*model).togglePause},
		{keys: keys("+", "="), title: "Speed the clock up", verb: setClock, anytime: true, run: func(m *model) tea.Cmd { return m.shiftSpeed(1) }},
		{keys: keys("-"), title: "Slow the clock down", verb: setClock, anytime: true, run: func(m *model) tea.Cmd { return m.shiftSpeed(-1) }},
		{keys: keys(">"), title: "Skip the clock forward", verb: door.AdvanceClock{}.Verb(), anytime: true, form: advanceForm},
		{title: "Set the clock's speed", verb: setClock, form: speedForm},
	}
}

// generalKeys end with the three that the footer always shows.
func generalKeys() []binding {
	return []binding{
		{keys: keys("e"), label: "events", title: "Show the event log", anytime: true, run: (*model).showEvents},
		{keys: keys("y"), title: "Copy the row's ID", run: (*model).copySelected},
		{keys: keys(":", "ctrl+p"), label: "actions", title: "Search all actions", unlisted: true, run: func(m *model) tea.Cmd { return m.showActions("") }},
		{keys: keys("?"), label: "help", title: "Show the keys", anytime: true, run: (*model).showHelp},
		{keys: keys("q", "ctrl+c"), label: "quit", title: "Quit", anytime: true, run: func(*model) tea.Cmd { return tea.Quit }},
	}
}

func (m *model) togglePause() tea.Cmd {
	clock := &m.snapshot.Clock
	clock.Paused = !clock.Paused // so that a quick second press undoes the first
	return m.submit(&job{title: "Set the clock", command: door.SetClock{Paused: clock.Paused}})
}

func (m *model) shiftSpeed(by int) tea.Cmd {
	speeds := []int{1, 10, 60, 300, 1200, 3600}
	clock := &m.snapshot.Clock
	at, exact := slices.BinarySearch(speeds, clock.Speed)
	if exact || by < 0 {
		at += by
	}
	clock.Speed = speeds[max(min(at, len(speeds)-1), 0)]
	return m.submit(&job{title: "Set the clock", command: door.SetClock{Paused: clock.Paused, Speed: clock.Speed}})
}
