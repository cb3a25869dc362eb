package report

import (
	"fmt"
	"slices"
	"time"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

func runbookLines(entry *door.Runbook, width int) []draw.Text {
	lines := append(show.Prose(entry.Meaning).Wrap(width), nil)
	for i, step := range entry.Steps {
		lines = append(lines, draw.Hang(show.Strong(fmt.Sprintf("%d. ", i+1)), show.Prose(step), width)...)
	}
	return lines
}

func receiverLines(receivers []door.Receiver, width int) []draw.Text {
	return limited(receivers, func(r door.Receiver) []draw.Text {
		if r.Problem != "" {
			return draw.Hang(draw.Bad.Text("✗ "), show.Phrase(show.Strong(r.Name+":"), show.Plain(r.Problem)), width)
		}
		return []draw.Text{show.Phrase(draw.Good.Text("✓"), show.Strong(r.Name), show.Plain("took it"))}
	})
}

func incumbentLines(incumbents []door.Incumbent, width int) []draw.Text {
	if len(incumbents) == 0 {
		return show.Dim("Press i in the Band manager view to declare one.").Wrap(width)
	}
	return limited(incumbents, func(in door.Incumbent) []draw.Text {
		stay := draw.Plain.Textf("%s to %s UTC",
			in.From.UTC().Format(time.DateTime), in.Until.UTC().Format(time.DateTime))
		if in.From.IsZero() {
			stay = show.Phrase(show.Plain("until"), show.Moment(in.Until))
		}
		place := draw.Plain.Textf("%s %s", in.Zone, in.Channel)
		return draw.Hang(draw.Bold.Textf("ID %d  ", in.ID), show.Dotted(place, stay), width)
	})
}

// eventLines has the newest first. Opened from the band manager's view, it names no device.
func eventLines(scene *pane.Scene, events []door.Event) func(width int) []draw.Text {
	found := pane.Scene{Tab: scene.Tab, Snapshot: door.Snapshot{Events: events}}
	events = slices.Clone(found.Log())
	slices.Reverse(events)
	return func(width int) []draw.Text {
		return limited(events, func(e door.Event) []draw.Text {
			var who draw.Text
			if e.Operator != "" {
				who = draw.Brand.Text(e.Operator + ":")
			}
			when := show.Dim(e.Time.UTC().Format(time.DateTime) + "  ")
			return draw.Hang(when, show.Phrase(who, show.Plain(e.Text)), width)
		})
	}
}
