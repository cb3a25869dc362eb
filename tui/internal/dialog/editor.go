package dialog

import (
	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/show"
)

// Editor is one line being typed, with the usual editing keys.
type Editor struct{ input textinput.Model }

// NewEditor starts with a value, and the cursor after it.
func NewEditor(value string) *Editor {
	const mostRunes = 4096 // an invitation or an RSA key fits
	input := textinput.New()
	input.CharLimit = mostRunes
	input.KeyMap.Paste.SetEnabled(false) // it would read the host's clipboard, whoever is typing
	input.SetVirtualCursor(false)
	input.SetValue(value)
	input.Focus()
	return &Editor{input}
}

// Value is what has been typed.
func (e *Editor) Value() string { return e.input.Value() }

// Update takes a key or a paste.
func (e *Editor) Update(msg tea.Msg) { e.input, _ = e.input.Update(msg) }

// Draw shows the part around the cursor, and puts the terminal's own cursor there. The input's own
// view would pass on marks that reorder text.
func (e *Editor) Draw(line draw.Area, placeholder string) {
	runes := []rune(e.Value())
	before := show.Plain(string(runes[:e.input.Position()])).Tail(line.Width - 1)
	line.Put(0, 0, draw.Join(before, show.Plain(string(runes[e.input.Position():]))))
	if len(runes) == 0 {
		line.Put(0, 0, show.Dim(placeholder))
	}
	line.PlaceCursor(before.Width(), 0)
}
