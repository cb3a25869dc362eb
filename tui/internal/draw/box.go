package draw

import (
	"charm.land/lipgloss/v2"
	uv "github.com/charmbracelet/ultraviolet"
)

// Box lays a border with a title over the area, and returns the blank room inside it.
func (a Area) Box(tone Tone, title Text) Area {
	return a.Bordered(lipgloss.RoundedBorder(), tone, title)
}

// Bordered is Box with any of Lip Gloss's borders.
func (a Area) Bordered(border lipgloss.Border, tone Tone, title Text) Area {
	if a.Width < 3 || a.Height < 3 {
		return Area{canvas: a.canvas}
	}
	a.Paint(lipgloss.NewStyle().Border(border).Width(a.Width).Height(a.Height).Render(""))
	// A border's style can have a color, but cannot be faint, which a terminal of 16 colors needs.
	left, right := a.Part(0, 0, 1, a.Height), a.Part(a.Width-1, 0, 1, a.Height)
	for _, edge := range []Area{a.Row(0), a.Row(a.Height - 1), left, right} {
		edge.restyle(func(cell *uv.Cell) { cell.Style = a.Theme().cells[tone] })
	}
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
