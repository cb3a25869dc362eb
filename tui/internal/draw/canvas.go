package draw

import (
	"image"
	"strings"

	"github.com/charmbracelet/x/ansi"
)

// Canvas is one frame.
type Canvas struct {
	theme         *Theme
	width, height int
	cells         []cell
}

type cell struct {
	glyph rune   // 0 is blank
	marks string // that combine with the glyph
	tone  Tone
}

// rightHalf fills the second cell of a wide glyph.
const rightHalf rune = -1

// NewCanvas makes a blank frame.
func NewCanvas(theme *Theme, width, height int) *Canvas {
	return &Canvas{theme, width, height, make([]cell, width*height)}
}

// Area is the whole frame.
func (c *Canvas) Area() Area { return Area{c, 0, 0, c.width, c.height} }

func (c *Canvas) set(x, y int, to cell) {
	row := c.cells[y*c.width:][:c.width]
	if row[x].glyph == rightHalf && to.glyph != rightHalf {
		row[x-1] = cell{}
	}
	if x+1 < c.width && row[x+1].glyph == rightHalf {
		row[x+1] = cell{}
	}
	row[x] = to
}

// String is the frame as lines with escape sequences.
func (c *Canvas) String() string {
	var out strings.Builder
	out.Grow(4 * len(c.cells))
	for y := range c.height {
		if y > 0 {
			out.WriteByte('\n')
		}
		tone := Plain
		change := func(to Tone) {
			if tone != Plain {
				out.WriteString(ansi.ResetStyle)
			}
			out.WriteString(c.theme.sequences[to])
			tone = to
		}
		for _, cell := range c.cells[y*c.width:][:c.width] {
			if cell.tone != tone {
				change(cell.tone)
			}
			switch {
			case cell.glyph == 0:
				out.WriteByte(' ')
			case c.theme.ascii && cell.glyph == rightHalf:
				out.WriteByte('?')
			case c.theme.ascii:
				out.WriteByte(toASCII(cell.glyph))
			case cell.glyph != rightHalf:
				out.WriteRune(cell.glyph)
				out.WriteString(cell.marks)
			}
		}
		change(Plain)
	}
	return out.String()
}

// Area is a rectangle of a canvas. Nothing put in it lands outside it.
type Area struct {
	canvas        *Canvas
	x, y          int
	Width, Height int
}

// Bounds is where the area lies on the screen.
func (a Area) Bounds() image.Rectangle { return image.Rect(a.x, a.y, a.x+a.Width, a.y+a.Height) }

// Part is a rectangle within the area, clipped to it.
func (a Area) Part(x, y, width, height int) Area {
	x, y = min(max(x, 0), a.Width), min(max(y, 0), a.Height)
	return Area{a.canvas, a.x + x, a.y + y, min(max(width, 0), a.Width-x), min(max(height, 0), a.Height-y)}
}

// Top splits off the first rows.
func (a Area) Top(rows int) (top, rest Area) {
	return a.Part(0, 0, a.Width, rows), a.Part(0, rows, a.Width, a.Height)
}

// Bottom splits off the last rows.
func (a Area) Bottom(rows int) (rest, bottom Area) { return a.Top(a.Height - rows) }

// Left splits off the first columns.
func (a Area) Left(columns int) (left, rest Area) {
	return a.Part(0, 0, columns, a.Height), a.Part(columns, 0, a.Width, a.Height)
}

// Inset leaves a margin at both sides.
func (a Area) Inset(columns int) Area { return a.Part(columns, 0, a.Width-2*columns, a.Height) }

// Middle is a rectangle in the middle of the area.
func (a Area) Middle(width, height int) Area {
	return a.Part((a.Width-width)/2, (a.Height-height)/2, width, height)
}

// Put writes a text, cut at the area's edge, and returns the cells that it took.
func (a Area) Put(x, y int, text Text) Area {
	if x < 0 || y < 0 || y >= a.Height {
		return Area{canvas: a.canvas}
	}
	const mostMarkBytes = 8
	at, last := x, -1
	for _, s := range text.Cut(a.Width - x) {
		for _, r := range s.text {
			width := runeWidth(r)
			if width == 0 {
				if last >= 0 && len(a.canvas.cells[last].marks) < mostMarkBytes {
					a.canvas.cells[last].marks += string(r)
				}
				continue
			}
			a.canvas.set(a.x+at, a.y+y, cell{glyph: r, tone: s.tone})
			for extra := 1; extra < width; extra++ {
				a.canvas.set(a.x+at+extra, a.y+y, cell{glyph: rightHalf, tone: s.tone})
			}
			last = (a.y+y)*a.canvas.width + a.x + at
			at += width
		}
	}
	return a.Part(x, y, at-x, 1)
}

// PutRight writes a text that ends at the area's right edge.
func (a Area) PutRight(y int, text Text) Area { return a.Put(max(a.Width-text.Width(), 0), y, text) }

// Lines writes texts from the top down.
func (a Area) Lines(lines ...Text) {
	for y, line := range lines {
		a.Put(0, y, line)
	}
}

// Notice writes a sentence in the middle of the area.
func (a Area) Notice(text Text) {
	lines := text.Wrap(a.Width)
	for i, line := range lines {
		a.Put((a.Width-line.Width())/2, max(a.Height-len(lines), 0)/2+i, line)
	}
}

func (a Area) each(change func(*cell)) {
	for y := a.y; y < a.y+a.Height; y++ {
		for x := a.x; x < a.x+a.Width; x++ {
			change(&a.canvas.cells[y*a.canvas.width+x])
		}
	}
}

// Clear blanks the area.
func (a Area) Clear() {
	for y := range a.Height {
		a.Put(0, y, Space(a.Width))
	}
}

// Fade sets the area back, behind a dialog.
func (a Area) Fade() {
	a.each(func(c *cell) {
		if c.glyph != 0 && c.glyph != ' ' {
			c.tone = Frame
		} else {
			c.tone = Plain
		}
	})
}

// Select marks a row as the selected one: with a pointer, and with a tint or else in
// reverse over its first columns.
func (a Area) Select(columns int) {
	a.Put(0, 0, (Accent | Bold).Text("▸"))
	if a.canvas.theme.tints {
		a.each(func(c *cell) { c.tone |= tinted | Bold })
		return
	}
	a.Part(0, 0, columns, 1).each(func(c *cell) { c.tone = Accent | Bold | Reverse })
}

// Box draws a border with a title, and returns what lies inside it.
func (a Area) Box(border Tone, title Text) Area {
	if a.Width < 2 || a.Height < 2 {
		return Area{canvas: a.canvas}
	}
	rule, side := border.Repeat("─", a.Width-2), border.Text("│")
	a.Put(0, 0, Join(border.Text("╭"), rule, border.Text("╮")))
	for y := 1; y < a.Height-1; y++ {
		a.Put(0, y, side)
		a.Put(a.Width-1, y, side)
	}
	a.Put(0, a.Height-1, Join(border.Text("╰"), rule, border.Text("╯")))
	a.Inset(1).Put(0, 0, padded(title.Cut(a.Width-4)))
	return a.Part(1, 1, a.Width-2, a.Height-2)
}

// Panel is a quiet box with a margin inside it.
func (a Area) Panel(title Text) Area { return a.Box(Frame, title).Inset(1) }

// Caption writes on a box's lower border, at the right.
func (a Area) Caption(text Text) { a.Inset(2).PutRight(a.Height-1, padded(text)) }

// Scrollbar shows, on a box's right border, which of many rows are in sight.
func (a Area) Scrollbar(first, shown, all int) {
	track := a.Height - 2
	if shown >= all || track < 1 {
		return
	}
	thumb := max(track*shown/all, 1)
	start := (track - thumb) * min(first, all-shown) / (all - shown)
	for y := range thumb {
		a.Put(a.Width-1, 1+start+y, Dim.Text("┃"))
	}
}

func padded(text Text) Text {
	if len(text) == 0 {
		return nil
	}
	return Join(Space(1), text, Space(1))
}
