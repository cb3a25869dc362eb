package list

import (
	"cmp"
	"slices"

	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panel"
	"spexpay/tui/internal/show"
)

const (
	// From these widths on, panels stand in pairs, and extras have a column of their own.
	pairedWidth = 110
	wideWidth   = 170

	sideWidth = 72
	// chromeHeight is a list's border and heading.
	chromeHeight   = 3
	leastLogHeight = 5
)

// clicked is the index of a row that was clicked on.
type clicked int

// Draw gives the list the rows that it needs, the extras what is left, and the log the rest.
func (l *List[Row]) Draw(scene *pane.Scene, body draw.Area) {
	const leastHeight, comfortableHeight = 8, 13
	above, below := l.spec.Above, l.spec.Below
	extras := slices.DeleteFunc(slices.Clone(l.spec.Extras), func(p panel.Panel) bool { return !scene.Sees(p.Of) })
	if body.Width >= wideWidth {
		var side draw.Area
		body, side = body.Left(body.Width - sideWidth)
		panel.Stack(scene, side, extras)
		extras = nil
	}
	next := func(height int) (area draw.Area) {
		area, body = body.Top(height)
		return area
	}
	height := body.Height - above.Height - below.Height
	var tiers [][]panel.Panel
	if scene.Roomy() {
		height -= leastLogHeight
		wanted := max(l.total+chromeHeight, leastHeight)
		for tier := range slices.Chunk(extras, min(body.Width/pairedWidth, 1)+1) {
			if height-panel.Tallest(tier) < min(wanted, comfortableHeight) {
				break
			}
			tiers = append(tiers, tier)
			height -= panel.Tallest(tier)
		}
		height = min(height, wanted)
	}

	if above.Draw != nil {
		above.Draw(scene, next(above.Height))
	}
	l.drawTable(scene, next(height))
	if below.Draw != nil {
		below.Draw(scene, next(below.Height))
	}
	for _, tier := range tiers {
		panel.SideBySide(scene, next(panel.Tallest(tier)), tier...)
	}
	if scene.Roomy() {
		panel.DrawEvents(scene, body)
	}
}

func (l *List[Row]) drawTable(scene *pane.Scene, box draw.Area) {
	inside := box.Box(draw.Accent, nil)
	l.drawTabs(scene, box.Inset(1))
	l.height = max(inside.Height-1, 1)
	rows := l.inSight(l.height)
	box.Caption(l.caption())
	switch {
	case len(l.rows) > 0:
	case !l.settled():
		return
	case l.filter != "":
		inside.Inset(2).Notice(draw.Dim.Textf("Nothing matches %q. Press esc to clear the filter.", l.filter))
		return
	default:
		inside.Inset(2).Notice(show.Dim(l.spec.Empty))
		return
	}

	const margin = 2
	lines, firstWidth := draw.Table(inside.Width-margin-1, l.spec.Columns(scene), rows)
	inside.Part(margin, 0, inside.Width-margin-1, inside.Height).Lines(lines...)
	for i := range rows {
		line, index := inside.Row(1+i), l.top+i
		if index == l.index {
			line.Select(margin + firstWidth + 1)
			line.OnClick(pane.Press("enter"))
		} else {
			line.OnClick(clicked(index))
		}
	}
	box.Scrollbar(l.top, len(rows), l.matches)
}

func (l *List[Row]) drawTabs(scene *pane.Scene, border draw.Area) {
	name := l.spec.Tab.Name
	if l.spec.Title != nil {
		name = l.spec.Title(scene)
	}
	taken := pane.DrawTabs(scene, border, name)
	if l.filter != "" {
		filter := show.Strong(l.filter).Cut(border.Width - taken - 6)
		border.Inset(1).PutRight(0, draw.Join(show.Keycap(" /"), filter, draw.Space(1)))
	}
}

func (l *List[Row]) caption() draw.Text {
	var sorted, position draw.Text
	if !show.IsZero(l.shown) {
		arrow := " ▴"
		if l.shown.descending {
			arrow = " ▾"
		}
		sorted = show.Dim("by " + cmp.Or(string(l.shown.sort), "default") + arrow)
	}
	if l.matches > 0 {
		position = show.Dim(show.Number(l.place+1) + " of " + show.Number(l.matches))
	}
	if l.matches < l.total {
		position = show.Phrase(position, show.Dim("("+show.Number(l.total)+" in all)"))
	}
	return show.Dotted(sorted, position)
}
