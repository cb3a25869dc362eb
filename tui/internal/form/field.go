package form

import (
	"bytes"
	"fmt"
	"strings"

	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// field is a line of a form: typed, chosen or, for a file that cannot be named, pasted.
type field struct {
	label, help string
	// placeholder stands in an empty field.
	placeholder string

	editor *dialog.Editor
	// hidden shows a dot for each character.
	hidden bool
	// suggestion is what the editor began with.
	suggestion suggestion

	// An empty choice leaves the value to the command.
	choices []string
	chosen  int

	content  []byte
	maxBytes int
}

var (
	leftKey  = pane.Keys("left", "h")
	rightKey = pane.Keys("right", "l", "space")
)

func (f *field) pasted() bool { return f.editor == nil && f.choices == nil }

func (f *field) value() string {
	switch {
	case f.choices != nil:
		return f.choices[f.chosen]
	case f.pasted():
		return string(f.content)
	case f.hidden:
		return f.editor.Value()
	case f.suggestion.meant != "" && f.editor.Value() == f.suggestion.shown:
		return f.suggestion.meant
	}
	return strings.TrimSpace(f.editor.Value())
}

func (f *field) update(msg tea.Msg) error {
	switch {
	case f.pasted():
		return f.paste(msg)
	case f.editor != nil:
		f.editor.Update(msg)
	case pane.Pressed(msg, leftKey):
		f.chosen = (f.chosen + len(f.choices) - 1) % len(f.choices)
	case pane.Pressed(msg, rightKey):
		f.chosen = (f.chosen + 1) % len(f.choices)
	}
	return nil
}

// paste also takes content key by key, as it comes from a terminal that does not mark a paste.
func (f *field) paste(input tea.Msg) error {
	more := ""
	switch input := input.(type) {
	case tea.PasteMsg:
		more = input.Content
	case tea.KeyPressMsg:
		more = input.Text + map[string]string{"enter": "\n", "ctrl+j": "\n", "tab": "\t"}[input.String()]
		if input.String() == "ctrl+u" || input.String() == "backspace" {
			f.content = nil
		}
	}
	if len(f.content)+len(more) > f.maxBytes {
		return tooLarge(f.maxBytes)
	}
	f.content = append(f.content, strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(more)...)
	return nil
}

func tooLarge(maxBytes int) error {
	return fmt.Errorf("that is more than the %s bytes that it takes at once", show.Number(maxBytes))
}

func (f *field) draw(line draw.Area, focused bool) {
	switch {
	case f.choices != nil:
		line.Put(0, 0, f.choicesText(line.Width))
	case f.hidden:
		dots := line.Put(0, 0, draw.Plain.Repeat("•", len([]rune(f.value()))).Tail(line.Width-1))
		if focused {
			line.PlaceCursor(dots.Width, 0)
		}
	case f.editor != nil && focused:
		f.editor.Draw(line, f.placeholder)
	case f.value() == "":
		line.Put(0, 0, show.Dim(f.placeholder))
	case f.pasted():
		lines := bytes.Count(bytes.TrimRight(f.content, "\n"), []byte("\n")) + 1
		line.Put(0, 0, show.Plain(show.Counted(lines, "line")+", "+show.Counted(len(f.content), "byte")))
	default:
		line.Put(0, 0, show.Plain(f.editor.Value()))
	}
}

func (f *field) choicesText(width int) draw.Text {
	var all []draw.Text
	for i, name := range f.choices {
		if name == "" {
			name = "not set"
		}
		if i == f.chosen {
			all = append(all, (draw.Good | draw.Bold).Text("● "+name))
		} else {
			all = append(all, show.Dim("○ "+name))
		}
	}
	if text := draw.Between(draw.Space(2), all...); text.Width() <= width {
		return text
	}
	return show.Phrase(show.Dim("‹"), all[f.chosen], draw.Dim.Textf("› %d of %d", f.chosen+1, len(all)))
}
