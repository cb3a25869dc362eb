package draw

import (
	"image"
	"unicode/utf8"

	tea "charm.land/bubbletea/v2"
	"charm.land/lipgloss/v2"
	uv "github.com/charmbracelet/ultraviolet"
)

// Area is a rectangle of a canvas. Nothing put in it lands outside it.
type Area struct {
	canvas        *Canvas
	x, y          int
	Width, Height int
}

// Theme is that of the terminal on which the area lies.
func (a Area) Theme() *Theme { return a.canvas.theme }

// Bounds is where the area lies on the screen.
func (a Area) Bounds() image.Rectangle { return image.Rect(a.x, a.y, a.x+a.Width, a.y+a.Height) }

// Part is a rectangle within the area, clipped to it.
func (a Area) Part(x, y, width, height int) Area {
	x, y = min(max(x, 0), a.Width), min(max(y, 0), a.Height)
	return Area{a.canvas, a.x + x, a.y + y, min(max(width, 0), a.Width-x), min(max(height, 0), a.Height-y)}
}

// Row is one line of the area.
func (a Area) Row(y int) Area { return a.Part(0, y, a.Width, 1) }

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

// OnClick makes a click in the area send a message.
func (a Area) OnClick(msg tea.Msg) {
	a.canvas.hotspots = append(a.canvas.hotspots, hotspot{a.Bounds(), msg})
}

// PlaceCursor shows the terminal's own cursor at a cell.
func (a Area) PlaceCursor(x, y int) { a.canvas.cursor = tea.NewCursor(a.x+x, a.y+y) }

// Paint lays what Lip Gloss or a Bubbles component has rendered over the area, as a layer that
// hides what was there. Users' text must have gone in through Theme.Render.
func (a Area) Paint(rendered string) {
	if a.Width > 0 && a.Height > 0 {
		lipgloss.NewLayer(rendered).Draw(a.canvas.cells, a.Bounds())
	}
}

// Put writes a text, cut at the area's edge, and returns the cells that it took.
//
// It sets the cells itself, since to render each row of a list and parse it again as a layer
// takes several times as long: see BenchmarkRow.
func (a Area) Put(x, y int, text Text) Area {
	if x < 0 || y < 0 || y >= a.Height {
		return Area{canvas: a.canvas}
	}
	const mostCellBytes = 12 // a letter and a few accents, however many a name piles on it
	at := x
	var last *uv.Cell
	for _, s := range text.Cut(a.Width - x) {
		for i, r := range s.text {
			glyph, width := s.text[i:i+utf8.RuneLen(r)], runeWidth(r)
			if width == 0 {
				if last != nil && len(last.Content) < mostCellBytes {
					last.Content += glyph
				}
				continue
			}
			cell := uv.Cell{Content: glyph, Width: width, Style: a.canvas.theme.cells[s.tone]}
			a.canvas.cells.SetCell(a.x+at, a.y+y, &cell)
			last = a.canvas.cells.CellAt(a.x+at, a.y+y)
			at += width
		}
	}
	return a.Part(x, y, at-x, 1)
}

// PutRight writes a text that ends at the area's right edge.
func (a Area) PutRight(y int, text Text) Area { return a.Put(max(a.Width-text.Width(), 0), y, text) }

// PutCentered writes a text in the middle of a line.
func (a Area) PutCentered(y int, text Text) Area {
	return a.Put(max(a.Width-text.Width(), 0)/2, y, text)
}

// Lines writes texts from the top down.
func (a Area) Lines(lines ...Text) {
	for y, line := range lines {
		a.Put(0, y, line)
	}
}

// Fill writes as many lines as fit, and says how many did not.
func (a Area) Fill(lines []Text) {
	if len(lines) > a.Height && a.Height > 1 {
		shown := a.Height - 1
		lines = append(lines[:shown:shown], Dim.Textf("and %d more", len(lines)-shown))
	}
	a.Lines(lines...)
}

// Notice writes a sentence in the middle of the area.
func (a Area) Notice(text Text) {
	var lines []string
	for _, line := range text.Wrap(a.Width) {
		lines = append(lines, lipgloss.PlaceHorizontal(a.Width, lipgloss.Center, a.Theme().Render(line)))
	}
	a.Paint(lipgloss.PlaceVertical(a.Height, lipgloss.Center, lipgloss.JoinVertical(lipgloss.Left, lines...)))
}

func (a Area) restyle(change func(*uv.Cell)) {
	for y := a.y; y < a.y+a.Height; y++ {
		for x := a.x; x < a.x+a.Width; x++ {
			// The second half of a wide glyph has no width, and must stay empty.
			if cell := a.canvas.cells.CellAt(x, y); cell != nil && cell.Width > 0 {
				change(cell)
			}
		}
	}
}

// Fade sets the area back, behind a dialog.
func (a Area) Fade() {
	a.restyle(func(cell *uv.Cell) {
		cell.Style = uv.Style{}
		if cell.Content != " " {
			cell.Style = a.Theme().cells[Frame]
		}
	})
}

// Select marks a row as the selected one: with a pointer, and with a tint or else in
// reverse over its first columns.
func (a Area) Select(columns int) {
	theme := a.Theme()
	a.Put(0, 0, (Accent | Bold).Text("▸"))
	if !theme.tints {
		a.Part(0, 0, columns, 1).restyle(func(cell *uv.Cell) { cell.Style = theme.cells[Accent|Bold|Reverse] })
		return
	}
	a.restyle(func(cell *uv.Cell) {
		cell.Style.Bg = theme.cells[tinted].Bg
		cell.Style.Attrs |= uv.AttrBold
	})
}
