// Package form gathers a command's values in a dialog.
package form

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/internal/inventory"
	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// Form is a dialog that gathers a command's values. It keeps them until the command has succeeded.
type Form struct {
	Title  string
	about  string
	fields []*field
	build  func(*answers) door.Command

	focus   int
	problem string
	busy    bool
}

// field is a line of a form: typed, chosen or, for a file that cannot be named, pasted.
type field struct {
	label, example string
	editor         *dialog.Editor
	choices        []string
	chosen         int
	content        []byte
}

func typed(label, value, example string) *field {
	return &field{label: label, example: example, editor: dialog.NewEditor(value)}
}

func choice(label string, choices ...string) *field { return &field{label: label, choices: choices} }

// fileField takes a path, or the content where the console may read no files.
func fileField(scene *pane.Scene, label, example string) *field {
	if scene.ReadFile == nil {
		return &field{label: label, example: "paste the file's content here"}
	}
	return typed(label, "", example)
}

func (f *field) pasted() bool { return f.editor == nil && f.choices == nil }

func (f *field) value() string {
	switch {
	case f.editor != nil:
		return strings.TrimSpace(f.editor.Value())
	case f.choices != nil:
		return f.choices[f.chosen]
	}
	return string(f.content)
}

// answers is a form's values. Reading them notes the first that is wrong.
type answers struct {
	fields   []answer
	readFile func(path string) ([]byte, error)
	warnings []string
	wrong    int
	err      error
}

type answer struct{ label, value string }

func (a *answers) index(label string) int {
	return slices.IndexFunc(a.fields, func(f answer) bool { return f.label == label })
}

func (a *answers) text(label string) string { return a.fields[a.index(label)].value }

func (a *answers) fail(label string, err error) {
	if a.err == nil && err != nil {
		a.wrong, a.err = a.index(label), fmt.Errorf("%s: %w", label, err)
	}
}

// required parses a field that must be filled in.
func required[T any](a *answers, label string, parse func(string) (T, error)) T {
	if a.text(label) == "" {
		a.fail(label, fmt.Errorf("fill this in"))
	}
	return optional(a, label, parse)
}

// optional parses a field, or gives the zero value if it is empty.
func optional[T any](a *answers, label string, parse func(string) (T, error)) (value T) {
	if text := a.text(label); text != "" {
		var err error
		value, err = parse(text)
		a.fail(label, err)
	}
	return value
}

func asTyped(text string) (string, error) { return text, nil }

func (a *answers) file(label string) door.File {
	return required(a, label, func(text string) (door.File, error) {
		if a.readFile == nil {
			return door.File{Name: "pasted text", Data: []byte(text)}, nil
		}
		path := strings.Trim(text, `"'`) // as a terminal writes a file that is dropped on it
		data, err := a.readFile(path)
		return door.File{Name: filepath.Base(path), Data: data}, err
	})
}

// filled is a form's command, or what is wrong with its values.
type filled struct {
	form    *Form
	answers *answers
	command door.Command
}

// clickedField is a click on a line.
type clickedField int

// Opens makes a binding's Run from a form's constructor.
func Opens(build func(*pane.Scene, pane.Target) *Form) func(*pane.Scene) pane.Request {
	return func(scene *pane.Scene) pane.Request { return pane.Open{Dialog: build(scene, scene.Target())} }
}

// Reopen implements pane.Form.
func (f *Form) Reopen(problem string) { f.busy, f.problem = false, problem }

func (f *Form) submit(scene *pane.Scene) pane.Request {
	a := &answers{readFile: scene.ReadFile}
	for _, field := range f.fields {
		a.fields = append(a.fields, answer{field.label, field.value()})
	}
	f.busy, f.problem = true, ""
	return pane.Later(func() tea.Msg { return filled{f, a, f.build(a)} }) // it may read a file
}

func (f *Form) onFilled(msg filled) pane.Request {
	switch {
	case msg.form != f:
		return nil
	case msg.answers.err != nil:
		f.Reopen(msg.answers.err.Error())
		f.focus = max(msg.answers.wrong, 0)
		return nil
	}
	return pane.Submit{Title: f.Title, Command: msg.command, Form: f, Warnings: msg.answers.warnings}
}

var (
	cancelKey   = pane.Hint("cancel", "esc")
	clearKey    = pane.Hint("clear", "ctrl+u")
	pastedKey   = pane.Hint("done", "ctrl+d")
	enterKey    = pane.Hint("next", "enter")
	previousKey = pane.Keys("up", "shift+tab")
	downKey     = pane.Keys("down")
	tabKey      = pane.Keys("tab")
	leftKey     = pane.Keys("left", "h")
	rightKey    = pane.Keys("right", "l", "space")
)

// Keys implements pane.Dialog.
func (f *Form) Keys() []key.Binding {
	enter, move := enterKey, dialog.Legend("↑↓", "move")
	if f.focus == len(f.fields)-1 {
		enter.SetHelp("enter", "submit")
	}
	switch field := f.fields[f.focus]; {
	case f.busy:
		return []key.Binding{pane.Hint("close, and let it run", "esc")}
	case field.pasted():
		return []key.Binding{pastedKey, clearKey, cancelKey}
	case field.choices != nil:
		return []key.Binding{dialog.Legend("←→", "choose"), enter, move, cancelKey}
	}
	return []key.Binding{enter, move, clearKey, cancelKey}
}

// Update implements pane.Dialog.
func (f *Form) Update(scene *pane.Scene, msg tea.Msg) pane.Request {
	switch msg := msg.(type) {
	case filled:
		return f.onFilled(msg)
	case clickedField:
		f.focus = int(msg)
	}
	switch field := f.fields[f.focus]; {
	case pane.Pressed(msg, cancelKey):
		return pane.Close{Dialog: f}
	case f.busy:
	case pane.Pressed(msg, previousKey):
		f.focus = (f.focus + len(f.fields) - 1) % len(f.fields)
	case pane.Pressed(msg, downKey), pane.Pressed(msg, tabKey) && !field.pasted():
		f.focus = (f.focus + 1) % len(f.fields)
	case pane.Pressed(msg, enterKey) && !field.pasted(), pane.Pressed(msg, pastedKey) && field.pasted():
		if f.focus == len(f.fields)-1 {
			return f.submit(scene)
		}
		f.focus++
	case field.pasted():
		f.paste(field, msg)
	case field.editor != nil:
		field.editor.Update(msg)
	case pane.Pressed(msg, leftKey):
		field.chosen = (field.chosen + len(field.choices) - 1) % len(field.choices)
	case pane.Pressed(msg, rightKey):
		field.chosen = (field.chosen + 1) % len(field.choices)
	}
	return nil
}

// paste also takes content key by key, as it comes from a terminal that does not mark a paste.
func (f *Form) paste(into *field, input tea.Msg) {
	more := ""
	switch input := input.(type) {
	case tea.PasteMsg:
		more = input.Content
	case tea.KeyPressMsg:
		more = input.Text + map[string]string{"enter": "\n", "ctrl+j": "\n", "tab": "\t"}[input.String()]
		if input.String() == "ctrl+u" || input.String() == "backspace" {
			into.content = nil
		}
	}
	if len(into.content)+len(more) > inventory.MaxFileBytes {
		f.problem = fmt.Sprintf(
			"That is more than %s bytes. Split the file, and paste one part at a time.",
			show.Number(int(inventory.MaxFileBytes)),
		)
		return
	}
	into.content = append(into.content, strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(more)...)
}

// Draw implements pane.Dialog.
func (f *Form) Draw(scene *pane.Scene, within draw.Area) {
	const width, textWidth = 72, 72 - dialog.Margins
	head := append(show.Dim(f.about).Wrap(textWidth), nil)
	foot := []draw.Text{nil}
	switch {
	case f.busy:
		foot = []draw.Text{nil, show.Phrase(scene.Spinner, show.Plain("Working…"), scene.Progress)}
	case f.problem != "":
		foot = append(foot, draw.Hang(draw.Bad.Text("✗ "), draw.Bad.Text(f.problem), textWidth)...)
	}
	inside := dialog.Box(within, width, len(head)+len(f.fields)+len(foot), draw.Accent, f.Title)
	inside.Lines(slices.Concat(head, make([]draw.Text, len(f.fields)), foot)...)

	labelWidth := 0
	for _, field := range f.fields {
		labelWidth = max(labelWidth, len(field.label))
	}
	for i, field := range f.fields {
		line := inside.Part(0, len(head)+i, inside.Width, 1)
		line.OnClick(clickedField(i))
		label, value := line.Left(labelWidth + 4)
		label.Put(2, 0, show.Plain(field.label))
		if i == f.focus {
			label.Put(0, 0, show.Keycap("▸ "+field.label))
		}
		field.draw(value, i == f.focus && !f.busy)
	}
}

func (f *field) draw(line draw.Area, focused bool) {
	switch {
	case f.choices != nil:
		var all []draw.Text
		for i, name := range f.choices {
			if i == f.chosen {
				all = append(all, (draw.Good | draw.Bold).Text("● "+name))
			} else {
				all = append(all, show.Dim("○ "+name))
			}
		}
		text := draw.Between(draw.Space(2), all...)
		if text.Width() > line.Width {
			text = show.Phrase(show.Dim("‹"), all[f.chosen], draw.Dim.Textf("› %d of %d", f.chosen+1, len(all)))
		}
		line.Put(0, 0, text)
	case f.editor != nil && focused:
		f.editor.Draw(line, f.example)
	case len(f.content) > 0:
		lines := bytes.Count(bytes.TrimRight(f.content, "\n"), []byte("\n")) + 1
		line.Put(0, 0, show.Plain(show.Counted(lines, "line")+", "+show.Counted(len(f.content), "byte")))
	case f.value() == "":
		line.Put(0, 0, show.Dim(f.example))
	default:
		line.Put(0, 0, show.Plain(f.value()))
	}
}
