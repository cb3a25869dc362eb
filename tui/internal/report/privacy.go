package report

import (
	"cmp"
	"fmt"
	"slices"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/show"
)

// privacyLines gives a fact one line if it is the same on both days, and otherwise one for each.
func privacyLines(report *door.PrivacyReport, width int) []draw.Text {
	if len(report.Days) == 0 {
		const nothing = "This device has had no session, so nobody has seen anything. Press n, or open one."
		return show.Dim(nothing).Wrap(width)
	}
	type line struct {
		day string
		door.Fact
	}
	var rows []line
	for i, first := range report.Days[0].Facts {
		var days []line
		for n, day := range report.Days {
			if i < len(day.Facts) && (n == 0 || day.Facts[i] != first) {
				days = append(days, line{fmt.Sprint(n + 1), day.Facts[i]})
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
		{Cell: func(l line, _ int) draw.Text { return show.Strong(l.Name) }},
		{Title: "DAY", Cell: func(l line, _ int) draw.Text { return show.Dim(l.day) }},
		side("DEVICE KNOWS", draw.Plain, func(f door.Fact) string { return cmp.Or(f.Device, "–") }),
		side("BAND MANAGER SAW", draw.Warn, func(f door.Fact) string { return f.BandManager }),
		side("CHAIN SAW", draw.Warn, func(f door.Fact) string { return f.Chain }),
	}, rows)

	var days []draw.Text
	for i, day := range report.Days {
		date := show.Labelled(fmt.Sprintf("day %d:", i+1), show.Plain(show.Date(day.Day)+","))
		days = append(days, show.Phrase(date, show.Labelled("a crowd of", show.Crowd(day.Crowd))))
	}
	if len(days) == 1 {
		days = append(days, show.Dim("day 2 shows after its next session"))
	}
	return slices.Concat(draw.Between(draw.Space(3), days...).Wrap(width), lines)
}
