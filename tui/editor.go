package tui

import (
	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/draw"
)

// editor is one line being typed, with the usual editing keys.
type editor struct{ input textinput.Model }

func newEditor(value string) *editor {
	const mostRunes = 4096 // an invitation or an RSA key fits
	input := textinput.New()
	input.CharLimit = mostRunes
	input.KeyMap.Paste.SetEnabled(false) // it would read the host's clipboard, whoever is typing
	input.SetVirtualCursor(false)
	input.SetValue(value)
	input.Focus()
	return &editor{input}
}

func (e *editor) value() string { return e.input.Value() }

func (e *editor) update(msg tea.Msg) { e.input, _ = e.input.Update(msg) }

// draw shows the part around the cursor, and puts the terminal's own cursor there.
func (e *editor) draw(m *model, line draw.Area, placeholder string) {
	runes := []rune(e.value())
	before := draw.Plain.Text(string(runes[:e.input.Position()])).Tail(line.Width - 1)
	line.Put(0, 0, draw.Join(before, draw.Plain.Text(string(runes[e.input.Position():]))))
	if len(runes) == 0 {
		line.Put(0, 0, dim(placeholder))
	}
	corner := line.Bounds().Min
	m.cursor = tea.NewCursor(corner.X+before.Width(), corner.Y)
}
