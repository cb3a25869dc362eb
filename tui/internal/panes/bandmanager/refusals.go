package bandmanager

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"spexpay/internal/door"
	"spexpay/roles/protocol"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/list"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panel"
	"spexpay/tui/internal/show"
)

// refusal is a row. A refusal carries no ID, and those of a burst may be all alike, so it gets a key.
type refusal struct {
	key string
	*door.Refusal
}

func refusalsPane() pane.Pane {
	return list.New(list.Spec[refusal]{
		Tab: tab(pane.Refusals, "Refusals"),
		Kind: list.Kind[refusal]{
			Select: func(r *refusal) pane.Selection {
				return pane.Selection{Key: r.key, ID: r.Message, IDName: "the answer", Refusal: r.Refusal}
			},
			Details: refusalDetails,
		},
		Rows: refusalRows, Columns: refusalColumns,
		Empty:  "Nothing has been refused. On the demo clock, press D to try a drill.",
		Below:  panel.Panel{Height: 5, Draw: drawSelectedRefusal},
		Extras: []panel.Panel{{Height: 9, Draw: drawRefusalCounts}, panel.Band, panel.Offer, panel.Earnings},
	})
}

// refusalRows counts like refusals from the oldest, so that each keeps its key as new ones come.
func refusalRows(scene *pane.Scene) []refusal {
	refusals := scene.BandManager.Refusals
	rows, seen := make([]refusal, len(refusals)), map[string]int{}
	for i := len(refusals) - 1; i >= 0; i-- {
		key := fmt.Sprint(refusals[i].Time.UnixNano(), refusals[i].Session)
		seen[key]++
		rows[i] = refusal{fmt.Sprint(key, "#", seen[key]), &refusals[i]}
	}
	return rows
}

func refusalColumns(*pane.Scene) []draw.Column[*refusal] {
	return []draw.Column[*refusal]{
		draw.Cells("UTC", func(r *refusal) draw.Text { return show.Plain(show.TimeOfDay(r.Time)) }),
		draw.Cells("SESSION", func(r *refusal) draw.Text { return show.RefusedSession(r.Refusal) }),
		draw.Cells("CODE", func(r *refusal) draw.Text { return draw.Plain.Textf("%d", r.Code) }),
		draw.Cells("REASON", func(r *refusal) draw.Text { return draw.Bad.Text(show.Spaced(r.Reason)) }),
		list.TextColumn("ANSWER", 10, 300, func(r *refusal) string { return r.Message }),
	}
}

func refusalDetails(_ *pane.Scene, r *refusal) (string, []show.Fact) {
	return "Refusal", []show.Fact{
		{Label: "time", Value: show.Moment(r.Time)},
		{Label: "session", Value: show.RefusedSession(r.Refusal)},
		{Label: "reason", Value: draw.Bad.Textf("%s, code %d", show.Spaced(r.Reason), r.Code)},
		{Label: "answer", Value: show.Plain(r.Message)},
	}
}

func drawSelectedRefusal(scene *pane.Scene, area draw.Area) {
	inside := area.Panel(show.Strong("Answer"))
	if r := scene.Selected.Refusal; r != nil {
		inside.Lines(show.Plain(r.Message).Wrap(inside.Width)...)
	}
}

func drawRefusalCounts(scene *pane.Scene, area draw.Area) {
	v := scene.BandManager
	inside := area.Panel(show.Strong("Since this process started"))
	counts := []show.Fact{
		{Label: "beats verified", Value: draw.Good.Text(show.Number(v.BeatsVerified))},
		{Label: "grants made", Value: draw.Good.Text(show.Number(v.GrantsMade))},
	}
	reasons := slices.SortedFunc(maps.Keys(v.Refused), func(a, b protocol.Reason) int {
		return cmp.Or(cmp.Compare(v.Refused[b], v.Refused[a]), cmp.Compare(a, b))
	})
	for _, reason := range reasons {
		count := draw.Bad.Text(show.Number(v.Refused[reason]) + " refused")
		counts = append(counts, show.Fact{Label: show.Spaced(reason), Value: count})
	}
	inside.Fill(show.Facts(0, counts...))
}
