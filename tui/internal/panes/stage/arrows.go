package stage

import (
	"image"

	"spexpay/tui/internal/draw"
)

// strokes are the glyphs of an arrow. One in use is heavy, so that color is not the only sign.
type strokes struct{ level, upright, turnRight, turnLeft string }

var (
	light = strokes{"─", "│", "╰", "╯"}
	heavy = strokes{"━", "┃", "┗", "┛"}
)

func (c cargo) tone() draw.Tone {
	switch c {
	case money:
		return moneyTone
	case forgery, refusal:
		return draw.Bad
	}
	return draw.Accent
}

// drawArrows shows the flights that have landed, and the one in the air. Of two on a lane, the later shows.
func drawArrows(area draw.Area, lanes map[route]lane, flights []flight, landed, frames int) {
	for _, l := range lanes {
		l.stroke(area, light, draw.Frame, len(l.cells))
	}
	latest := map[route]int{}
	for i := range min(landed+1, len(flights)) {
		latest[flights[i].route] = i
	}
	for way, i := range latest {
		f, l := flights[i], lanes[way]
		reached := len(l.cells)
		if i == landed {
			reached = 1 + (len(l.cells)-1)*frames/framesPerFlight
		}
		tone, tip := f.kind.tone(), l.cells[reached-1]
		l.stroke(area, heavy, tone, reached)
		switch {
		case i == landed:
			area.Put(tip.X, tip.Y, (tone | draw.Bold).Text("●"))
		case f.kind == forgery:
			area.Put(tip.X, tip.Y, (tone | draw.Bold).Text("✗"))
		}
		l.write(area, l.labelRow, tip.X, (tone | draw.Bold).Text(f.label))
		l.write(area, l.detailRow, tip.X, tone.Text(f.detail))
	}
}

// stroke draws a lane's first cells.
func (l lane) stroke(area draw.Area, with strokes, tone draw.Tone, cells int) {
	for i, cell := range l.cells[:cells] {
		area.Put(cell.X, cell.Y, tone.Text(l.glyph(i, with)))
	}
}

func (l lane) glyph(i int, with strokes) string {
	cell := l.cells[i]
	if i == len(l.cells)-1 {
		return map[image.Point]string{{X: 1}: "▸", {X: -1}: "◂", {Y: -1}: "▴"}[cell.Sub(l.cells[i-1])]
	}
	previous, next := l.cells[max(i-1, 0)], l.cells[i+1]
	switch {
	case previous.Y == next.Y:
		return with.level
	case previous.X == next.X:
		return with.upright
	case max(previous.X, next.X) > cell.X:
		return with.turnRight
	}
	return with.turnLeft
}

// write carries a text along with the message, as far as the lane's level part goes.
func (l lane) write(area draw.Area, row, nearX int, text draw.Text) {
	first, last := l.cells[0], l.cells[len(l.cells)-1]
	left, right := min(first.X, last.X), max(first.X, last.X)+1
	if first.Y != last.Y { // an elbow, whose upright and whose neighbour's are in the way
		const clear = 2
		left, right = left+clear, right-clear
	}
	margin := min(max(right-left-text.Width(), 0)/2, 3)
	x := max(min(nearX-text.Width()/2, right-margin-text.Width()), left+margin)
	area.Put(x, row, text)
}
