package report

import (
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/show"
)

func auditLines(report *door.AuditReport, width int) []draw.Text {
	lines := []draw.Text{
		draw.Good.Textf("✓ The chain and the local books agree at block %s.", show.Number(report.Block)),
	}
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
	return slices.Concat(
		lines,
		auditTable("DAY", days, width),
		auditTable("DEVICE", report.Devices, width),
		auditTable("SESSION", sessions, width),
	)
}

func auditTable(title string, groups []door.AuditGroup, width int) []draw.Text {
	if len(groups) == 0 {
		return nil
	}
	sum := func(title string, tone draw.Tone, of func(door.AuditGroup) chain.Amount) draw.Column[door.AuditGroup] {
		cell := func(g door.AuditGroup) draw.Text { return show.Money(tone, of(g)) }
		return draw.Cells(title, cell).AtLeast(10).AtRight()
	}
	shown := min(len(groups), mostReportRows)
	lines, _ := draw.Table(width, []draw.Column[door.AuditGroup]{
		{
			Title: title,
			Least: 10,
			Most:  40,
			Cell:  func(g door.AuditGroup, _ int) draw.Text { return show.Plain(g.Name) },
		},
		{
			Title: "BEATS",
			Least: 6,
			Right: true,
			Cell:  func(g door.AuditGroup, _ int) draw.Text { return show.Plain(show.Number(g.Beats)) },
		},
		{Title: "AIR TIME", From: 95, Right: true, Cell: func(g door.AuditGroup, _ int) draw.Text {
			return show.Plain(show.Span(time.Duration(g.AirSeconds) * time.Second))
		}},
		sum("DEPOSIT", draw.Plain, func(g door.AuditGroup) chain.Amount { return g.Deposit }),
		sum("PAID", draw.Good, func(g door.AuditGroup) chain.Amount { return g.Paid }),
		sum("REFUNDED", draw.Accent, func(g door.AuditGroup) chain.Amount { return g.Refunded }),
		sum("LOCKED", draw.Warn, func(g door.AuditGroup) chain.Amount { return g.Locked }),
	}, groups[:shown])
	return slices.Concat([]draw.Text{nil}, lines, leftOut(len(groups)-shown))
}
