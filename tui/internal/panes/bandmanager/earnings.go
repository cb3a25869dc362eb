package bandmanager

import (
	"slices"
	"time"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/list"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panel"
	"spexpay/tui/internal/show"
)

func earningsPane() pane.Pane {
	return list.New(list.Spec[door.Earning]{
		Tab: tab(pane.Earnings, "Earnings"),
		Kind: list.Kind[door.Earning]{
			Select: func(e *door.Earning) pane.Selection {
				return pane.Selection{
					Key:    e.Hour.UTC().Format(time.RFC3339),
					ID:     e.Amount.String(),
					IDName: "the amount",
				}
			},
			Details: func(_ *pane.Scene, e *door.Earning) (string, []show.Fact) {
				return "Earnings", []show.Fact{
					{Label: "hour from", Value: show.Moment(e.Hour)},
					{Label: "earned", Value: show.Money(draw.Plain, e.Amount)},
					{Label: "lost", Value: show.Money(draw.Bad, e.Lost)},
				}
			},
		},
		Rows: earningRows, Columns: earningColumns,
		Empty:  "Nothing earned yet. Each beat that a device sends counts here.",
		Below:  panel.Earnings,
		Extras: []panel.Panel{panel.Offer, panel.Accounts, panel.Gas, panel.Transactions},
	})
}

// earningRows are the hours that earned or lost something, newest first.
func earningRows(scene *pane.Scene) (rows []door.Earning) {
	for _, earning := range slices.Backward(scene.BandManager.Earnings) {
		if earning.Amount+earning.Lost > 0 {
			rows = append(rows, earning)
		}
	}
	return rows
}

func earningColumns(scene *pane.Scene) []draw.Column[*door.Earning] {
	best, _ := panel.BestHour(scene.BandManager.Earnings)
	return []draw.Column[*door.Earning]{
		draw.Cells(
			"HOUR, UTC",
			func(e *door.Earning) draw.Text { return show.Plain(e.Hour.UTC().Format("Mon 2 Jan 15:04")) },
		),
		draw.Cells("EARNED", func(e *door.Earning) draw.Text { return show.Money(draw.Plain, e.Amount) }).AtRight(),
		draw.Cells("LOST", func(e *door.Earning) draw.Text { return show.Money(draw.Bad, e.Lost) }).AtRight(),
		{Least: 10, Most: 100, Cell: func(e *door.Earning, width int) draw.Text {
			return show.Bar(draw.Good, width, uint64(e.Amount), uint64(best))
		}},
	}
}
