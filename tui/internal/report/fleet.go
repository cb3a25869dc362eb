package report

import (
	"fmt"
	"slices"
	"strings"

	"spexpay/internal/door"
	"spexpay/internal/inventory"
	"spexpay/internal/words"
	"spexpay/roles/protocol"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/show"
)

func importLines(report *inventory.Report, width int) []draw.Text {
	describe := func(tone draw.Tone, mark string) func(inventory.Problem) []draw.Text {
		return func(p inventory.Problem) []draw.Text {
			place := p.File
			if p.Row > 0 {
				place += fmt.Sprintf(", row %d", p.Row)
			}
			if p.Column != "" {
				place += ", column " + p.Column
			}
			return draw.Hang(tone.Text(mark), show.Phrase(tone.Text(place+":"), show.Plain(p.Message)), width)
		}
	}
	var changed draw.Text
	if report.Updated > 0 {
		changed = show.Plain(show.Counted(report.Updated, "device"))
	}
	return slices.Concat(
		show.Facts(width,
			show.Fact{Label: "new", Value: show.Plain(show.Counted(report.Added, "device"))},
			show.Fact{Label: "changed", Value: changed},
			show.Fact{Label: "unchanged", Value: show.Plain(show.Counted(report.Unchanged, "device"))},
			show.Fact{Label: "invalid", Value: show.Plain(show.Counted(report.Invalid, "row"))},
			show.Fact{Label: "ignored columns", Value: show.Plain(strings.Join(report.IgnoredColumns, ", "))}),
		limited(report.Problems, describe(draw.Bad, "✗ ")),
		limited(report.Warnings, describe(draw.Warn, "▲ ")),
		limited(report.Changes, func(c inventory.Change) []draw.Text {
			return draw.Hang(show.Dim("· "), show.Phrase(show.Strong(c.Name+":"), show.Plain(c.String())), width)
		}),
	)
}

func invitationLines(invitations []door.Invitation, width int) []draw.Text {
	return limited(invitations, func(i door.Invitation) []draw.Text {
		invited, state := i.Name, string(i.State)
		if i.Account != (protocol.Address{}) {
			invited = i.Account.String()
		}
		if i.State == door.InvitationOpen {
			state += " until " + words.Moment(i.Expires)
		}
		kind := show.Phrase(show.Plain(i.Kind), show.Plain(invited))
		return draw.Hang(show.Strong(i.ID+"  "), show.Dotted(kind, show.Plain(state)), width)
	})
}

// noteLines lists a result's doubts, and what the operator must still do.
func noteLines(r door.Result, width int) []draw.Text {
	marked := func(label string) func(string) []draw.Text {
		return func(note string) []draw.Text { return draw.Hang(draw.Warn.Text("▲ "), show.Plain(label+note), width) }
	}
	return append(limited(r.Warnings, marked("")), limited(r.Missing, marked("Still missing: "))...)
}
