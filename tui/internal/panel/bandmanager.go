package panel

import (
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

func drawOffer(scene *pane.Scene, area draw.Area) {
	offer := scene.BandManager.Offer
	inside := area.Panel(show.Strong("Offer"))
	area.Caption(show.Dim("claim window " + show.Span(offer.ClaimWindow())))
	var lines []draw.Text
	for _, p := range offer.Prices {
		price := show.Phrase(show.Money(draw.Plain, p.UnitPrice), show.Dim("for "+show.Span(offer.Beat())))
		lines = append(lines, show.Phrase(draw.Plain.Textf("%2d MHz ", p.BandwidthMHz), price))
	}
	inside.Fill(lines)
}

// BestHour is the most that one hour earned, and what all did.
func BestHour(earnings []door.Earning) (best, sum chain.Amount) {
	for _, e := range earnings {
		best, sum = max(best, e.Amount), sum+e.Amount
	}
	return best, sum
}

// drawEarnings charts each hour up to the present one, as far back as there is room.
func drawEarnings(scene *pane.Scene, area draw.Area) {
	const hoursKept = 48
	earnings := scene.BandManager.Earnings
	best, sum := BestHour(earnings)
	inside := area.Panel(show.Phrase(show.Strong("Earnings"), show.Money(draw.Good, sum), show.Dim("in 48h")))
	if sum == 0 {
		inside.Notice(show.Dim("No beats yet."))
		return
	}
	area.Caption(show.Labelled("best hour", show.Money(draw.Plain, best)))
	chart, axis := inside.Bottom(1)
	step := max(chart.Width/24, 2)
	hours := min(chart.Width/step, hoursKept)
	latest := scene.Now().Truncate(time.Hour)
	left := chart.Width - hours*step + 1
	for i := range hours {
		hour := latest.Add(-time.Duration(hours-1-i) * time.Hour)
		x := left + i*step
		if hour.UTC().Hour()%6 == 0 && x+len("00:00") <= axis.Width {
			axis.Put(x, 0, show.Dim(hour.UTC().Format("15:04")))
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

func drawRefusals(scene *pane.Scene, area draw.Area) {
	refusals := scene.BandManager.Refusals
	inside := area.Panel(show.Strong("Refusals"))
	if len(refusals) == 0 {
		inside.Notice(show.Dim("Nothing has been refused."))
	}
	for y, r := range refusals[:min(len(refusals), inside.Height)] {
		when, reason := show.Dim(show.TimeOfDay(r.Time)), draw.Bad.Text(show.Spaced(r.Reason))
		inside.Put(0, y, show.Phrase(when, show.RefusedSession(&r), reason, show.Dim(r.Message)))
	}
}
