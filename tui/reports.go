package tui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/inventory"
	"spexpay/tui/internal/draw"
)

// mostReportRows bounds each list in a report. The command line gives them whole.
const mostReportRows = 500

// reportOf is the sheet for a result that has more to say than one line.
func reportOf(f finished) *sheet {
	r := f.result
	s := &sheet{title: f.job.title}
	var body func(width int) []draw.Text
	switch _, listsOperators := f.job.command.(door.ListOperators); {
	case r.Privacy != nil:
		return &sheet{title: "Privacy: " + r.Privacy.Device, wide: true, lines: once(func(width int) []draw.Text { return privacyLines(r.Privacy, width) })}
	case r.Audit != nil:
		s.wide, body = true, func(width int) []draw.Text { return auditLines(r.Audit, width) }
	case r.Import != nil:
		body = func(width int) []draw.Text { return importLines(r.Import, width) }
	case len(r.Findings) > 0:
		body = func(width int) []draw.Text { return findingLines(r.Findings, width) }
	case listsOperators && f.err == nil:
		body = func(width int) []draw.Text { return operatorLines(r.Operators, width) }
	case r.Invitation != "":
		s.copyName, s.copyable = "the invitation", r.Invitation
		body = plain(r.Invitation).Wrap
	case len(r.File) > 0:
		s.copyName, s.copyable = "the evidence", string(r.File)
		body = func(width int) (lines []draw.Text) {
			for line := range strings.Lines(s.copyable) {
				lines = append(lines, dim(strings.TrimRight(line, "\n")).Wrap(width)...)
			}
			return lines
		}
	default:
		return nil
	}
	headline := strong(r.Summary)
	if f.err != nil {
		headline = draw.Bad.Text("✗ " + f.err.Error())
	}
	s.lines = once(func(width int) []draw.Text {
		lines := body(width)
		if len(headline) == 0 || len(lines) == 0 {
			return append(headline.Wrap(width), lines...)
		}
		return slices.Concat(headline.Wrap(width), []draw.Text{nil}, lines)
	})
	return s
}

// privacyLines gives a fact one line if it is the same on both days, and otherwise one for each.
func privacyLines(report *door.PrivacyReport, width int) []draw.Text {
	if len(report.Days) == 0 {
		return dim("This device has had no session, so nobody has seen anything. Press n, or open one.").Wrap(width)
	}
	type line struct {
		day string
		door.Fact
	}
	var rows []line
	for i, first := range report.Days[0].Facts {
		var days []line
		for number, day := range report.Days {
			if i < len(day.Facts) && (number == 0 || day.Facts[i] != first) {
				days = append(days, line{fmt.Sprint(number + 1), day.Facts[i]})
			}
		}
		if len(days) == 1 && len(report.Days) > 1 {
			days[0].day = "both"
		}
		for j := 1; j < len(days); j++ {
			days[j].Name = ""
		}
		rows = append(rows, days...)
	}
	side := func(title string, tone draw.Tone, value func(door.Fact) string) draw.Column[line] {
		return draw.Column[line]{Title: title, Least: 16, Most: 44, Cell: func(l line, _ int) draw.Text {
			if value(l.Fact) == "" {
				return draw.Good.Text("· not seen")
			}
			return tone.Text(value(l.Fact))
		}}
	}
	lines, _ := draw.Table(width, []draw.Column[line]{
		{Cell: func(l line, _ int) draw.Text { return strong(l.Name) }},
		{Title: "DAY", Cell: func(l line, _ int) draw.Text { return dim(l.day) }},
		side("DEVICE KNOWS", draw.Plain, func(f door.Fact) string { return cmp.Or(f.Device, "–") }),
		side("BAND MANAGER SAW", draw.Warn, func(f door.Fact) string { return f.BandManager }),
		side("CHAIN SAW", draw.Warn, func(f door.Fact) string { return f.Chain }),
	}, rows)

	var days []draw.Text
	for i, day := range report.Days {
		days = append(days, phrase(draw.Dim.Textf("day %d:", i+1), plain(date(day.Day)+","), dim("a crowd of"), crowd(day.Crowd)))
	}
	if len(days) == 1 {
		days = append(days, dim("day 2 shows after its next session"))
	}
	return slices.Concat(draw.Between(draw.Space(3), days...).Wrap(width), lines)
}

func auditLines(report *door.AuditReport, width int) []draw.Text {
	lines := []draw.Text{draw.Good.Textf("✓ The chain and the local books agree at block %s.", number(report.Block))}
	if len(report.Differences) > 0 {
		lines = limited(report.Differences, func(difference string) []draw.Text {
			return draw.Hang(draw.Bad.Text("✗ "), draw.Bad.Text(difference), width)
		})
	}
	sessions := make([]door.AuditGroup, len(report.Sessions))
	for i, s := range report.Sessions {
		sessions[i] = door.AuditGroup{Name: s.ID.Short() + " " + s.Device, AuditSums: s.AuditSums}
	}
	days := slices.Concat(report.Days, []door.AuditGroup{{Name: "total", AuditSums: report.Total}})
	return slices.Concat(lines, auditTable("DAY", days, width), auditTable("DEVICE", report.Devices, width), auditTable("SESSION", sessions, width))
}

func auditTable(title string, groups []door.AuditGroup, width int) []draw.Text {
	if len(groups) == 0 {
		return nil
	}
	sum := func(title string, from int, tone draw.Tone, of func(door.AuditGroup) chain.Amount) draw.Column[door.AuditGroup] {
		return draw.Column[door.AuditGroup]{Title: title, From: from, Least: 10, Right: true, Cell: func(g door.AuditGroup, _ int) draw.Text { return money(tone, of(g)) }}
	}
	shown := min(len(groups), mostReportRows)
	lines, _ := draw.Table(width, []draw.Column[door.AuditGroup]{
		{Title: title, Least: 10, Most: 40, Cell: func(g door.AuditGroup, _ int) draw.Text { return plain(g.Name) }},
		{Title: "BEATS", Least: 6, Right: true, Cell: func(g door.AuditGroup, _ int) draw.Text { return plain(number(g.Beats)) }},
		{Title: "AIR TIME", From: 95, Right: true, Cell: func(g door.AuditGroup, _ int) draw.Text {
			return plain(span(time.Duration(g.AirSeconds) * time.Second))
		}},
		sum("DEPOSIT", 0, draw.Plain, func(g door.AuditGroup) chain.Amount { return g.Deposit }),
		sum("PAID", 0, draw.Good, func(g door.AuditGroup) chain.Amount { return g.Paid }),
		sum("REFUNDED", 0, draw.Accent, func(g door.AuditGroup) chain.Amount { return g.Refunded }),
		sum("LOCKED", 0, draw.Warn, func(g door.AuditGroup) chain.Amount { return g.Locked }),
	}, groups[:shown])
	return slices.Concat([]draw.Text{nil}, lines, leftOut(len(groups)-shown))
}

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
	return []draw.Text{dim("and " + number(count) + " more, which the command line lists")}
}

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
			return draw.Hang(tone.Text(mark), phrase(tone.Text(place+":"), plain(p.Message)), width)
		}
	}
	return slices.Concat(
		facts(width,
			fact{"new", plain(counted(report.Added, "device"))},
			fact{"unchanged", plain(counted(report.Unchanged, "device"))},
			fact{"invalid", plain(counted(report.Invalid, "row"))},
			fact{"ignored columns", plain(strings.Join(report.IgnoredColumns, ", "))}),
		limited(report.Problems, describe(draw.Bad, "✗ ")),
		limited(report.Warnings, describe(draw.Warn, "▲ ")),
	)
}

func findingLines(findings []door.Finding, width int) []draw.Text {
	return limited(findings, func(f door.Finding) []draw.Text {
		mark := draw.Good.Text("✓ ")
		if !f.OK {
			mark = draw.Bad.Text("✗ ")
		}
		return draw.Hang(mark, phrase(strong(f.Check+":"), plain(f.Detail)), width)
	})
}

func operatorLines(operators []door.Operator, width int) []draw.Text {
	if len(operators) == 0 {
		return dim("No operators yet. Press : and choose \"Add an operator\" to admit an SSH key.").Wrap(width)
	}
	return limited(operators, func(o door.Operator) []draw.Text {
		var readOnly draw.Text
		if o.ReadOnly {
			readOnly = plain("read-only")
		}
		return dotted(strong(o.Name), plain(spaced(o.Role)), readOnly, dim(o.Fingerprint)).Wrap(width)
	})
}
