package panel

import (
	"spexpay/internal/door"
	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

func eventLead(e door.Event) draw.Text { return show.Dim(show.TimeOfDay(e.Time) + "  ") }

func eventText(e door.Event) draw.Text {
	var who draw.Text
	if e.Operator != "" {
		who = draw.Brand.Text(e.Operator + ":")
	}
	if e.Failed {
		return show.Phrase(who, draw.Bad.Text("✗ "+e.Text))
	}
	return show.Phrase(who, show.Plain(e.Text))
}

// eventParty is a column of the longer forms of the log.
func eventParty(e door.Event) draw.Text {
	party := "home"
	if e.Role != "" {
		party = show.Spaced(e.Role)
	}
	return draw.Join(eventLead(e), draw.Accent.Text(party).Left(len("band manager  ")))
}

func alike(a, b door.Event) bool {
	return a.Text == b.Text && a.Role == b.Role && a.Operator == b.Operator
}

// latestEvents fills so many lines, with a run of like events on one.
func latestEvents(scene *pane.Scene, count int, lead func(door.Event) draw.Text) (lines []draw.Text) {
	for events := scene.Log(); len(events) > 0 && len(lines) < count; {
		e, run := events[0], 1
		for run < len(events) && alike(events[run], e) {
			run++
		}
		line := draw.Join(lead(e), eventText(e))
		if run > 1 {
			line = show.Dotted(line, draw.Dim.Textf("%d times since %s", run, show.TimeOfDay(events[run-1].Time)))
		}
		lines, events = append(lines, line), events[run:]
	}
	return lines
}

// DrawEvents fills an area with the latest events.
func DrawEvents(scene *pane.Scene, area draw.Area) {
	inside := area.Panel(show.Strong("Events"))
	lines := latestEvents(scene, inside.Height, eventParty)
	if len(lines) == 0 {
		inside.Notice(show.Dim("Nothing has happened yet."))
	}
	inside.Lines(lines...)
	area.OnClick(pane.Press("e"))
}

// EventLog holds the log still, so that it can be read.
func EventLog(scene *pane.Scene) *dialog.Sheet {
	events := scene.Log()
	title := "Events up to " + show.TimeOfDay(scene.Now()) + " UTC"
	return &dialog.Sheet{Title: title, Wide: true, Lines: dialog.Text(func(width int) (lines []draw.Text) {
		day := ""
		for _, e := range events {
			if show.Date(e.Time) != day {
				day = show.Date(e.Time)
				lines = append(lines, show.Strong(day))
			}
			lines = append(lines, draw.Hang(eventParty(e), eventText(e), width)...)
		}
		if len(lines) == 0 {
			const nothing = "Nothing has happened yet. Every action will be listed here, with who took it."
			return []draw.Text{show.Dim(nothing)}
		}
		return lines
	})}
}

// LatestEvents is the log in a few short lines, for a window with no room for its panel.
func LatestEvents(scene *pane.Scene, count int) []draw.Text {
	return latestEvents(scene, count, eventLead)
}
