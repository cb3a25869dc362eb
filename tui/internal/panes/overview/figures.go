package overview

import (
	"slices"
	"strings"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/words"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// figureRows is the height of the two columns, their headings included. The first leastFigureRows always show.
const figureRows, leastFigureRows = 4, 2

// drawFigures sets air time beside money, with the home's health below. It returns the room left.
// Its last lines give way, if that is what it takes to leave the rows that are spoken for.
func drawFigures(scene *pane.Scene, area draw.Area, spokenFor int) draw.Area {
	health := flow(area.Width-4, chainHealth(scene), gasHealth(scene), apiHealth(scene), pagingHealth(scene))
	rows := figureRows + 1 + len(health)
	if room := area.Height - spokenFor - borders; room < rows {
		rows = max(min(room, figureRows), leastFigureRows)
	}
	frame, rest := area.Top(rows + borders)
	inside := frame.Panel(nil)
	pane.DrawTabs(scene, frame.Row(0).Inset(1), scene.Tab.Name)

	columns, below := inside.Top(figureRows)
	left, right := columns.Left(min(columns.Width/2, 50))
	left.Lines(airTime(scene, left.Width-3)...)
	right.Lines(money(scene)...)
	below.Lines(append([]draw.Text{draw.Frame.Repeat("─", below.Width)}, health...)...)
	return rest
}

// flow sets items side by side, on as many lines as they need.
func flow(width int, items ...draw.Text) (lines []draw.Text) {
	gap := draw.Space(3)
	for _, item := range items {
		if last := len(lines) - 1; last >= 0 && lines[last].Width()+gap.Width()+item.Width() <= width {
			lines[last] = draw.Join(lines[last], gap, item)
		} else {
			lines = append(lines, item)
		}
	}
	return lines
}

// moment leaves the date out when it is today's.
func moment(scene *pane.Scene, t time.Time) string {
	if show.Date(t) == show.Date(scene.Now()) {
		return t.UTC().Format("15:04 UTC")
	}
	return t.UTC().Format("2 Jan 15:04 UTC")
}

func airTime(scene *pane.Scene, width int) []draw.Text {
	band := scene.BandManager
	onAir, silent := band.Sessions[door.OnAir], band.Silent.Sessions
	stopped := band.Sessions[door.Suspended] + band.Sessions[door.Stopping]
	all := onAir + silent + stopped
	if all == 0 {
		return []draw.Text{show.Dim("Air time"), show.Strong("0 on air"), show.Dim("No device is buying now.")}
	}
	tone, trouble := draw.Good, draw.Good.Text("✓ none has gone silent")
	if silent > 0 {
		tone = draw.Bad
		trouble = draw.Bad.Textf("✗ %s silent since %s", show.Number(silent), moment(scene, band.Silent.Since))
	}
	count := (tone | draw.Bold).Textf("%s of %s on air ", show.Number(onAir), show.Number(all))
	gauge := draw.Gauge(max(width-count.Width(), 0),
		draw.Share{Size: uint64(onAir), Glyph: "■", Tone: draw.Good},
		draw.Share{Size: uint64(stopped), Glyph: "□", Tone: draw.Warn},
		draw.Share{Size: uint64(silent), Glyph: "·", Tone: draw.Bad})
	others := show.Dotted(show.Tally(draw.Warn, stopped, "suspended"), incumbents(scene))
	return []draw.Text{show.Dim("Air time"), draw.Join(count, gauge), trouble, others}
}

func incumbents(scene *pane.Scene) draw.Text {
	present := 0
	for _, in := range scene.BandManager.Incumbents {
		if !in.From.After(scene.Now()) {
			present++
		}
	}
	if present == 0 {
		return nil
	}
	return show.Plain(show.Counted(present, "incumbent"))
}

func money(scene *pane.Scene) []draw.Text {
	band := scene.BandManager
	var today chain.Amount
	for _, hour := range band.Earnings {
		if show.Date(hour.Hour) == show.Date(scene.Now()) {
			today += hour.Amount
		}
	}
	risk, deadline := show.Money(draw.Bold, band.Unclaimed), show.Dim("nothing waits to be claimed")
	if band.Unclaimed > 0 {
		deadline = show.Phrase(show.Dim("claim by"), show.Plain(moment(scene, band.NextDeadline)),
			show.Dim("in "+show.Span(band.NextDeadline.Sub(scene.Now()))))
	}
	// An alert carries the unclaimed sum's deadline only while something keeps it from being claimed.
	threatened := slices.ContainsFunc(scene.Alerts, func(a door.Alert) bool {
		return band.Unclaimed > 0 && a.Amount > 0 && a.Deadline.Equal(band.NextDeadline)
	})
	unclaimed := show.Labelled("unclaimed", risk)
	if threatened {
		alarming := draw.Bad | draw.Bold
		unclaimed = show.Phrase(alarming.Text("✗ at risk"), show.Money(alarming, band.Unclaimed))
	}
	return []draw.Text{
		show.Dotted(show.Dim("Money"), show.Labelled("earned today", show.Money(draw.Good, today))),
		unclaimed,
		deadline,
		show.Labelled("lost", show.Money(draw.Bad|draw.Bold, band.Lost)),
	}
}

// verdict is one item of the line of health. Its mark says as much as its color.
func verdict(name string, tone draw.Tone, detail string) draw.Text {
	mark := map[draw.Tone]string{draw.Good: "✓", draw.Warn: "▲", draw.Bad: "✗", draw.Dim: "–"}[tone]
	if tone == draw.Good {
		return show.Phrase(show.Dim(name), tone.Text(mark), show.Plain(detail))
	}
	return show.Phrase(show.Dim(name), tone.Text(mark+" "+detail))
}

func chainHealth(scene *pane.Scene) draw.Text {
	switch view := scene.Chain; {
	case view.AsOf.IsZero():
		return verdict("chain", draw.Bad, "not seen yet")
	case view.Stale || scene.BandManager.StaleView:
		return verdict("chain", draw.Bad, show.Span(scene.Now().Sub(view.AsOf))+" behind")
	}
	return verdict("chain", draw.Good, "current")
}

func gasHealth(scene *pane.Scene) draw.Text {
	at := slices.IndexFunc(scene.Ledger.Accounts, func(a door.Account) bool { return a.Role == door.BandManager })
	if at < 0 {
		return verdict("gas", draw.Dim, "not known")
	}
	account := scene.Ledger.Accounts[at]
	detail := show.Ether(account.Gas).String()
	if account.GasDays != nil {
		detail = words.Days(*account.GasDays)
	}
	if slices.ContainsFunc(alertsOf(scene), func(a door.Alert) bool { return a.Kind == door.GasLow }) {
		return verdict("gas", draw.Bad, detail)
	}
	return verdict("gas", draw.Good, detail)
}

func apiHealth(scene *pane.Scene) draw.Text {
	switch {
	case scene.BandManager.Unreachable:
		return verdict("api", draw.Bad, "off")
	case scene.API == "":
		return verdict("api", draw.Dim, "off")
	}
	return verdict("api", draw.Good, strings.TrimPrefix(scene.API, "[::]"))
}

func pagingHealth(scene *pane.Scene) draw.Text {
	var failing []string
	for _, receiver := range scene.Receivers {
		if receiver.Problem != "" {
			failing = append(failing, receiver.Name)
		}
	}
	switch {
	case len(failing) > 0:
		return verdict("paging", draw.Bad, strings.Join(failing, ", ")+" failing")
	case len(scene.Receivers) == 0:
		return verdict("paging", draw.Warn, "nobody")
	case len(scene.Receivers) == 1:
		return verdict("paging", draw.Good, scene.Receivers[0].Name)
	}
	return verdict("paging", draw.Good, show.Counted(len(scene.Receivers), "receiver"))
}
