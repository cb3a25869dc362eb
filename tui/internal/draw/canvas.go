package draw

import (
	"image"
	"slices"

	tea "charm.land/bubbletea/v2"
	"charm.land/lipgloss/v2"
	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"
)

// Canvas is one frame: its cells, the parts that answer a click, and the cursor.
type Canvas struct {
	theme    *Theme
	cells    cells
	hotspots []hotspot
	cursor   *tea.Cursor
}

// cells measures as Bubble Tea's renderer does. Lip Gloss measures by graphemes, and a name in
// which the two differ would push a border out of line.
type cells struct{ *lipgloss.Canvas }

func (cells) WidthMethod() uv.WidthMethod { return ansi.WcWidth }

type hotspot struct {
	image.Rectangle
	msg tea.Msg
}

// NewCanvas makes a blank frame.
func NewCanvas(theme *Theme, width, height int) *Canvas {
	return &Canvas{theme: theme, cells: cells{lipgloss.NewCanvas(width, height)}}
}

// Clear makes the frame blank again, which costs less than a new one.
func (c *Canvas) Clear() {
	c.cells.Clear()
	c.Deafen()
}

// Deafen forgets the clicks and the cursor of all that has been drawn, as a dialog over it needs.
func (c *Canvas) Deafen() { c.hotspots, c.cursor = c.hotspots[:0], nil }

// Area is the whole frame.
func (c *Canvas) Area() Area { return Area{c, 0, 0, c.cells.Width(), c.cells.Height()} }

// Cursor is where the terminal's cursor belongs, or nil to hide it.
func (c *Canvas) Cursor() *tea.Cursor { return c.cursor }

// Clicked returns the message of the topmost part that answers a click at a cell, or nil.
func (c *Canvas) Clicked(x, y int) tea.Msg {
	for _, spot := range slices.Backward(c.hotspots) {
		if image.Pt(x, y).In(spot.Rectangle) {
			return spot.msg
		}
	}
	return nil
}

// String is the frame as lines with escape sequences.
func (c *Canvas) String() string {
	if c.theme.ascii {
		return toASCII(c.cells.Render())
	}
	return c.cells.Render()
}
