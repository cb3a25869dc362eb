package tui

import (
	"cmp"
	"slices"

	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/draw"
)

const (
	// From these sizes on, panels stand in pairs, the log has a panel, and extras have a column.
	pairedWidth = 110
	roomyHeight = 32
	wideWidth   = 170

	sideWidth = 72
	// listChrome is a list's border and heading.
	listChrome     = 3
	leastLogHeight = 5
)

func (m *model) roomy() bool { return m.size.Height >= roomyHeight }

// drawPage gives the list the rows that it needs, the extras what is left, and the log the rest.
func (m *model) drawPage(body draw.Area) {
	const (
		leastList       = 8
		comfortableList = 13
	)
	p := m.page()
	extras := slices.DeleteFunc(slices.Clone(p.extras), func(extra panel) bool { return !m.sees(extra.of) })
	if body.Width >= wideWidth {
		var side draw.Area
		body, side = body.Left(body.Width - sideWidth)
		m.drawColumn(side, extras)
		extras = nil
	}
	next := func(height int) (area draw.Area) {
		area, body = body.Top(height)
		return area
	}
	listHeight := body.Height - p.above.height - p.below.height
	var tiers [][]panel
	if m.roomy() {
		listHeight -= leastLogHeight
		wanted := max(m.list().total+listChrome, leastList)
		for tier := range slices.Chunk(extras, min(body.Width/pairedWidth, 1)+1) {
			if listHeight-tallest(tier) < min(wanted, comfortableList) {
				break
			}
			tiers = append(tiers, tier)
			listHeight -= tallest(tier)
		}
		listHeight = min(listHeight, wanted)
	}

	if p.above.draw != nil {
		p.above.draw(m, next(p.above.height))
	}
	m.drawList(next(listHeight))
	if p.below.draw != nil {
		p.below.draw(m, next(p.below.height))
	}
	for _, tier := range tiers {
		area := next(tallest(tier))
		left, right := area.Left(area.Width / len(tier))
		for i, extra := range tier {
			extra.draw(m, []draw.Area{left, right}[i])
		}
	}
	if m.roomy() {
		drawEvents(m, body)
	}
}

func tallest(panels []panel) int {
	return slices.MaxFunc(panels, func(a, b panel) int { return a.height - b.height }).height
}

// drawColumn stacks the panels that fit, and shares the spare rows among those that stretch.
func (m *model) drawColumn(side draw.Area, panels []panel) {
	spare := side.Height
	for i, p := range panels {
		if p.height > spare {
			panels = panels[:i]
			break
		}
		spare -= p.height
	}
	stretching := 0
	for _, p := range panels {
		if p.stretches {
			stretching++
		}
	}
	for i, p := range panels {
		share := 0
		if p.stretches || i == len(panels)-1 {
			share = spare / max(stretching, 1)
			spare, stretching = spare-share, stretching-1
		}
		var area draw.Area
		area, side = side.Top(p.height + share)
		p.draw(m, area)
	}
}

func (m *model) drawList(box draw.Area) {
	p, l := m.page(), m.list()
	inside := box.Box(draw.Accent, nil)
	m.drawTabs(box.Inset(1))
	m.listRows = max(inside.Height-1, 1)
	rows := l.inSight(m.listRows)
	box.Caption(m.listCaption())
	switch {
	case len(l.rows) > 0:
	case !l.settled():
		return
	case l.filter != "":
		inside.Inset(2).Notice(draw.Dim.Textf("Nothing matches %q. Press esc to clear the filter.", l.filter))
		return
	default:
		inside.Inset(2).Notice(dim(p.empty))
		return
	}

	const margin = 2
	lines, firstWidth := draw.Table(inside.Width-margin-1, p.columns(m), rows)
	inside.Part(margin, 0, inside.Width-margin-1, inside.Height).Lines(lines...)
	for i := range rows {
		line, index := inside.Part(0, 1+i, inside.Width, 1), l.top+i
		if index == l.index {
			line.Select(margin + firstWidth + 1)
			m.onClick(line, m.showDetails)
		} else {
			m.onClick(line, func() tea.Cmd { return m.moveTo(index) })
		}
	}
	box.Scrollbar(l.top, len(rows), l.matches)
}

func (m *model) drawTabs(border draw.Area) {
	x := 0
	for _, id := range m.tabs(m.page().view) {
		label := dim(" " + m.pages[id].tab + " ")
		if id == m.at {
			label = draw.Join(keycap("["+m.pages[id].tab), keycap("]"))
			if id == historyPage && m.story.name != "" {
				label = keycap("[Sessions of " + plain(m.story.name).Cut(24).String() + "]")
			}
			label = draw.Join(draw.Space(1), label, draw.Space(1))
		}
		spot := border.Put(x, 0, label)
		m.onClick(spot, func() tea.Cmd { return m.goTo(id) })
		x += spot.Width + 1
	}
	if filter := m.list().filter; filter != "" {
		border.Inset(1).PutRight(0, draw.Join(keycap(" /"), strong(filter).Cut(border.Width-x-6), draw.Space(1)))
	}
}

func (m *model) listCaption() draw.Text {
	l := m.list()
	var sorted, position draw.Text
	if !isZero(l.shown) {
		arrow := map[bool]string{false: " ▴", true: " ▾"}[l.shown.descending]
		sorted = dim("by " + cmp.Or(string(l.shown.sort), "default") + arrow)
	}
	if l.matches > 0 {
		position = dim(number(l.place+1) + " of " + number(l.matches))
	}
	if l.matches < l.total {
		position = phrase(position, dim("("+number(l.total)+" in all)"))
	}
	return dotted(sorted, position)
}

// fact is a line of a panel or a sheet. One with no value is left out.
type fact struct {
	label string
	value draw.Text
}

// facts sets labels beside values. Values wrap at a width, or are cut if it is zero.
func facts(width int, all ...fact) (lines []draw.Text) {
	labelWidth := 0
	for _, f := range all {
		if len(f.value) > 0 {
			labelWidth = max(labelWidth, plain(f.label).Width()+2)
		}
	}
	for _, f := range all {
		switch label := dim(f.label).Left(labelWidth); {
		case len(f.value) == 0:
		case width == 0:
			lines = append(lines, draw.Join(label, f.value))
		default:
			lines = append(lines, draw.Hang(label, f.value, width)...)
		}
	}
	return lines
}

// fill writes as many lines as fit, and says how many did not.
func fill(area draw.Area, lines []draw.Text) {
	if len(lines) > area.Height && area.Height > 1 {
		shown := area.Height - 1
		lines = append(lines[:shown:shown], draw.Dim.Textf("and %d more", len(lines)-shown))
	}
	area.Lines(lines...)
}
