// Package report lays out the results that have more to say than one line.
package report

import (
	"slices"
	"strings"

	"spexpay/internal/door"
	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/form"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// Sheet shows a command's result, or is nil if its summary says it all.
func Sheet(scene *pane.Scene, title string, command door.Command, r door.Result, failure error) *dialog.Sheet {
	s := &dialog.Sheet{Title: title}
	var body func(width int) []draw.Text
	switch _, listsOperators := command.(door.ListOperators); {
	case r.Privacy != nil:
		lines := func(width int) []draw.Text { return privacyLines(r.Privacy, width) }
		return &dialog.Sheet{Title: "Privacy: " + r.Privacy.Device, Wide: true, Lines: dialog.Text(lines)}
	case r.Runbook != nil:
		lines := func(width int) []draw.Text { return runbookLines(r.Runbook, width) }
		return &dialog.Sheet{Title: "Runbook: " + string(r.Runbook.Kind), Lines: dialog.Text(lines)}
	case len(r.Receivers) > 0:
		body = func(width int) []draw.Text { return receiverLines(r.Receivers, width) }
	case len(r.Events) > 0:
		s.Wide, body = true, eventLines(scene, r.Events)
	case command.Verb() == door.ListIncumbents{}.Verb() && failure == nil:
		body = func(width int) []draw.Text { return incumbentLines(r.Incumbents, width) }
	case r.Audit != nil:
		s.Wide, body = true, func(width int) []draw.Text { return auditLines(r.Audit, width) }
	case r.Import != nil:
		body = func(width int) []draw.Text { return importLines(r.Import, width) }
	case len(r.Findings) > 0:
		body = func(width int) []draw.Text { return findingLines(r.Findings, width) }
	case listsOperators && failure == nil:
		body = func(width int) []draw.Text { return operatorLines(r.Operators, width) }
	case r.Invitation != "":
		s.Copy = pane.Copy{Name: "the invitation", Text: r.Invitation}
		body = func(width int) []draw.Text {
			return append(show.Plain(r.Invitation).Wrap(width), noteLines(r, width)...)
		}
	case len(r.File) > 0:
		s.Copy = pane.Copy{Name: "the file", Text: string(r.File)}
		if scene.WriteFile != nil {
			s.Save = pane.All{pane.Close{Dialog: s}, pane.Open{Dialog: form.Save(title, r.File, scene.WriteFile)}}
		}
		body = func(width int) []draw.Text { return append(fileLines(command, r.File, width), noteLines(r, width)...) }
	case command.Verb() == door.ListInvitations{}.Verb() && failure == nil:
		s.Wide, body = true, func(width int) []draw.Text { return invitationLines(r.Invitations, width) }
	case len(r.Warnings)+len(r.Missing) > 0:
		body = func(width int) []draw.Text { return noteLines(r, width) }
	case len(r.Invitations) > 0:
		return nil // the summary says which were cancelled
	default:
		rows := otherRows(r)
		if len(rows) == 0 {
			return nil
		}
		s.Wide, body = true, func(width int) []draw.Text {
			return limited(rows, func(row draw.Text) []draw.Text { return draw.Hang(show.Dim("· "), row, width) })
		}
	}
	headline := show.Strong(r.Summary)
	if failure != nil {
		headline = draw.Bad.Text("✗ " + failure.Error())
	}
	s.Lines = dialog.Text(func(width int) []draw.Text {
		lines := body(width)
		if len(headline) == 0 || len(lines) == 0 {
			return append(headline.Wrap(width), lines...)
		}
		return slices.Concat(headline.Wrap(width), []draw.Text{nil}, lines)
	})
	return s
}

// fileLines shows evidence, which is meant to be read. Any other file may hold a key.
func fileLines(command door.Command, file []byte, width int) (lines []draw.Text) {
	if _, isEvidence := command.(door.Evidence); !isEvidence {
		return draw.Dim.Textf("A file of %s is ready. It is not shown, since it may hold a secret.",
			show.Counted(len(file), "byte")).Wrap(width)
	}
	for line := range strings.Lines(string(file)) {
		lines = append(lines, show.Dim(strings.TrimRight(line, "\n")).Wrap(width)...)
	}
	return lines
}

// mostReportRows bounds each list in a report. The command line gives them whole.
const mostReportRows = 500

func limited[T any](all []T, describe func(T) []draw.Text) (lines []draw.Text) {
	shown := min(len(all), mostReportRows)
	for _, one := range all[:shown] {
		lines = append(lines, describe(one)...)
	}
	return append(lines, leftOut(len(all)-shown)...)
}

func leftOut(count int) []draw.Text {
	if count == 0 {
		return nil
	}
	return []draw.Text{show.Dim("and " + show.Number(count) + " more, which the command line lists")}
}

func findingLines(findings []door.Finding, width int) []draw.Text {
	return limited(findings, func(f door.Finding) []draw.Text {
		mark := draw.Good.Text("✓ ")
		if !f.OK {
			mark = draw.Bad.Text("✗ ")
		}
		return draw.Hang(mark, show.Phrase(show.Strong(f.Check+":"), show.Plain(f.Detail)), width)
	})
}

func operatorLines(operators []door.Operator, width int) []draw.Text {
	if len(operators) == 0 {
		return show.Dim("No operators yet. Press : and choose \"Add an operator\" to admit an SSH key.").Wrap(width)
	}
	return limited(operators, func(o door.Operator) []draw.Text {
		var readOnly draw.Text
		if o.ReadOnly {
			readOnly = show.Plain("read-only")
		}
		role := show.Plain(show.Spaced(o.Role))
		return show.Dotted(show.Strong(o.Name), role, readOnly, show.Dim(o.Fingerprint)).Wrap(width)
	})
}
