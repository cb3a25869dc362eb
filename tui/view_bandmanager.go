package tui

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
	"spexpay/tui/internal/draw"
)

func bandManagerSummary(m *model) []draw.Text {
	v := m.snapshot.BandManager
	var halted, deadline draw.Text
	if !v.Selling {
		halted = (draw.Bad | draw.Bold).Text("✗ not selling")
	}
	if !v.NextDeadline.IsZero() {
		deadline = labelled("next deadline", m.until(v.NextDeadline))
	}
	return []draw.Text{
		halted,
		dotted((draw.Good | draw.Bold).Text(number(v.Sessions[door.OnAir])+" on air"),
			tally(draw.Warn, v.Sessions[door.Late]+v.Sessions[door.LeaseExpired], "late"),
			tally(draw.Warn, v.Sessions[door.Suspended]+v.Sessions[door.Stopping], "stopped")),
		labelled("unclaimed", money(draw.Warn|draw.Bold, v.Unclaimed)),
		labelled("claimed", money(draw.Good|draw.Bold, v.Claimed)),
		deadline,
	}
}

func meterColumns(m *model) []column {
	return []column{
		sessionColumn(),
		{Title: "ZONE", Cell: func(r row, _ int) draw.Text { return plain(string(r.session.Zone)) }},
		{Title: "CLASS", From: 90, Cell: func(r row, _ int) draw.Text { return draw.Plain.Textf("%s %s", r.session.Tier, r.session.Category) }},
		{Title: "MHZ", Least: 9, Cell: func(r row, _ int) draw.Text { return frequencies(r.session.Channel) }},
		stateColumn(m), beatsColumn(),
		amountColumn("CLAIMED", 100, draw.Good, func(s *door.Session) chain.Amount { return s.Paid }),
		amountColumn("UNCLAIMED", 0, draw.Warn, (*door.Session).Unclaimed),
		{Title: "CLAIM BY", Right: true, Cell: func(r row, _ int) draw.Text {
			if r.session.Unclaimed() == 0 {
				return none()
			}
			return m.until(r.session.Expiry)
		}},
	}
}

func drawOffer(m *model, area draw.Area) {
	offer := m.snapshot.BandManager.Offer
	inside := area.Panel(strong("Offer"))
	area.Caption(dim("claim window " + span(offer.ClaimWindow())))
	var lines []draw.Text
	for _, p := range offer.Prices {
		lines = append(lines, phrase(draw.Plain.Textf("%2d MHz ", p.BandwidthMHz), money(draw.Plain, p.UnitPrice), dim("for "+span(offer.Beat()))))
	}
	fill(inside, lines)
}

func earningRows(s *door.Snapshot) []row {
	rows := rowsOf(s.BandManager.Earnings, func(e *door.Earning) row { return row{key: e.Hour.UTC().Format(time.RFC3339), earning: e} })
	slices.Reverse(rows)
	return slices.DeleteFunc(rows, func(r row) bool { return r.earning.Amount == 0 })
}

func bestHour(earnings []door.Earning) (best, sum chain.Amount) {
	for _, e := range earnings {
		best, sum = max(best, e.Amount), sum+e.Amount
	}
	return best, sum
}

func earningColumns(m *model) []column {
	best, _ := bestHour(m.snapshot.BandManager.Earnings)
	return []column{
		{Title: "HOUR, UTC", Cell: func(r row, _ int) draw.Text { return plain(r.earning.Hour.UTC().Format("Mon 2 Jan 15:04")) }},
		{Title: "EARNED", Right: true, Cell: func(r row, _ int) draw.Text { return money(draw.Plain, r.earning.Amount) }},
		{Least: 10, Most: 100, Cell: func(r row, width int) draw.Text {
			return bar(draw.Good, width, uint64(r.earning.Amount), uint64(best))
		}},
	}
}

// drawEarnings charts each hour up to the present one, as far back as there is room.
func drawEarnings(m *model, area draw.Area) {
	const hoursKept = 48
	earnings := m.snapshot.BandManager.Earnings
	best, sum := bestHour(earnings)
	inside := area.Panel(phrase(strong("Earnings"), money(draw.Good, sum), dim("in 48h")))
	if sum == 0 {
		inside.Notice(dim("No beats yet."))
		return
	}
	area.Caption(labelled("best hour", money(draw.Plain, best)))
	chart, axis := inside.Bottom(1)
	step := max(chart.Width/24, 2)
	hours := min(chart.Width/step, hoursKept)
	latest := m.now().Truncate(time.Hour)
	left := chart.Width - hours*step + 1
	for i := range hours {
		hour := latest.Add(-time.Duration(hours-1-i) * time.Hour)
		x := left + i*step
		if hour.UTC().Hour()%6 == 0 && x+len("00:00") <= axis.Width {
			axis.Put(x, 0, dim(hour.UTC().Format("15:04")))
		}
		at := slices.IndexFunc(earnings, func(e door.Earning) bool { return e.Hour.Equal(hour) })
		if at < 0 || earnings[at].Amount == 0 {
			chart.Put(x, chart.Height-1, draw.Frame.Repeat("▁", step-1))
			continue
		}
		for level := range chart.Height {
			glyph := draw.Level(uint64(earnings[at].Amount), uint64(best), level, chart.Height)
			chart.Put(x, chart.Height-1-level, draw.Good.Repeat(glyph, step-1))
		}
	}
}

func refusalRows(s *door.Snapshot) []row {
	// Refusals carry no ID, and a burst may be all alike. Counting from the oldest keeps each key as new ones come.
	refusals := s.BandManager.Refusals
	rows, seen := make([]row, len(refusals)), map[string]int{}
	for i := len(refusals) - 1; i >= 0; i-- {
		key := fmt.Sprint(refusals[i].Time.UnixNano(), refusals[i].Session)
		seen[key]++
		rows[i] = row{key: fmt.Sprint(key, "#", seen[key]), refusal: &refusals[i]}
	}
	return rows
}

func refusedSession(r *door.Refusal) draw.Text {
	if isZero(r.Session) {
		return none()
	}
	return plain(r.Session.Short())
}

func refusalColumns(*model) []column {
	return []column{
		{Title: "UTC", Cell: func(r row, _ int) draw.Text { return plain(timeOfDay(r.refusal.Time)) }},
		{Title: "SESSION", Cell: func(r row, _ int) draw.Text { return refusedSession(r.refusal) }},
		{Title: "CODE", Cell: func(r row, _ int) draw.Text { return draw.Plain.Textf("%d", r.refusal.Code) }},
		{Title: "REASON", Cell: func(r row, _ int) draw.Text { return draw.Bad.Text(spaced(r.refusal.Reason)) }},
		textColumn("ANSWER", 0, 10, 300, func(r row) string { return r.refusal.Message }),
	}
}

func drawSelectedRefusal(m *model, area draw.Area) {
	inside := area.Panel(strong("Answer"))
	if r, ok := m.list().selected(); ok {
		inside.Lines(plain(r.refusal.Message).Wrap(inside.Width)...)
	}
}

func drawRefusals(m *model, area draw.Area) {
	refusals := m.snapshot.BandManager.Refusals
	inside := area.Panel(strong("Refusals"))
	if len(refusals) == 0 {
		inside.Notice(dim("Nothing has been refused."))
	}
	for y, r := range refusals[:min(len(refusals), inside.Height)] {
		inside.Put(0, y, phrase(dim(timeOfDay(r.Time)), refusedSession(&r), draw.Bad.Text(spaced(r.Reason)), dim(r.Message)))
	}
}

func drawRefusalCounts(m *model, area draw.Area) {
	v := m.snapshot.BandManager
	inside := area.Panel(strong("Since this process started"))
	counts := []fact{{"beats verified", draw.Good.Text(number(v.BeatsVerified))}, {"grants made", draw.Good.Text(number(v.GrantsMade))}}
	reasons := slices.SortedFunc(maps.Keys(v.Refused), func(a, b protocol.Reason) int {
		return cmp.Or(cmp.Compare(v.Refused[b], v.Refused[a]), cmp.Compare(a, b))
	})
	for _, reason := range reasons {
		counts = append(counts, fact{spaced(reason), draw.Bad.Text(number(v.Refused[reason]) + " refused")})
	}
	fill(inside, facts(0, counts...))
}
