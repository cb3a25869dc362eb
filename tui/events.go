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

func drawEvents(m *model, area draw.Area) {
	inside, events := area.Panel(strong("Events")), m.events()
	if len(events) == 0 {
		inside.Notice(dim("Nothing has happened yet."))
	}
	for y, e := range events[:min(len(events), inside.Height)] {
		inside.Put(0, y, draw.Join(eventParty(e), eventText(e)))
	}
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
