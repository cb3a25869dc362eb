package tui

import (
	"slices"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
)

// events is the log, newest first. The band manager's view has only what its own operators may read.
func (m *model) events() []door.Event {
	if m.page().view != bandManagerView {
		return m.snapshot.Events
	}
	return slices.DeleteFunc(slices.Clone(m.snapshot.Events), func(e door.Event) bool {
		return e.Role != "" && e.Role != door.BandManager
	})
}

func eventLead(e door.Event) draw.Text { return dim(timeOfDay(e.Time) + "  ") }

func eventText(e door.Event) draw.Text {
	var who draw.Text
	if e.Operator != "" {
		who = draw.Brand.Text(e.Operator + ":")
	}
	if e.Failed {
		return phrase(who, draw.Bad.Text("✗ "+e.Text))
	}
	return phrase(who, plain(e.Text))
}

// eventParty is a column of the longer forms of the log.
func eventParty(e door.Event) draw.Text {
	party := "home"
	if e.Role != "" {
		party = spaced(e.Role)
	}
	return draw.Join(eventLead(e), draw.Accent.Text(party).Left(len("band manager  ")))
}

// latestEvents fills so many lines, with a run of like events on one.
func (m *model) latestEvents(count int, lead func(door.Event) draw.Text) (lines []draw.Text) {
	for events := m.events(); len(events) > 0 && len(lines) < count; {
		e, run := events[0], 1
		for run < len(events) && events[run].Text == e.Text && events[run].Role == e.Role && events[run].Operator == e.Operator {
			run++
		}
		line := draw.Join(lead(e), eventText(e))
		if run > 1 {
			line = dotted(line, draw.Dim.Textf("%d times since %s", run, timeOfDay(events[run-1].Time)))
		}
		lines, events = append(lines, line), events[run:]
	}
	return lines
}

func drawEvents(m *model, area draw.Area) {
	inside := area.Panel(strong("Events"))
	lines := m.latestEvents(inside.Height, eventParty)
	if len(lines) == 0 {
		inside.Notice(dim("Nothing has happened yet."))
	}
	inside.Lines(lines...)
	m.onClick(area, m.showEvents)
}

// showEvents holds the log still, so that it can be read.
func (m *model) showEvents() tea.Cmd {
	events := m.events()
	return m.open(&sheet{title: "Events up to " + timeOfDay(m.now()) + " UTC", wide: true, lines: once(func(width int) (lines []draw.Text) {
		day := ""
		for _, e := range events {
			if date(e.Time) != day {
				day = date(e.Time)
				lines = append(lines, strong(day))
			}
			lines = append(lines, draw.Hang(eventParty(e), eventText(e), width)...)
		}
		if len(lines) == 0 {
			return []draw.Text{dim("Nothing has happened yet. Every action will be listed here, with who took it.")}
		}
		return lines
	})})
}
