package tui

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/internal/inventory"
	"spexpay/tui/internal/draw"
)

// form is a dialog that gathers a command's values. It keeps them until the command has succeeded.
type form struct {
	title  string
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
	editor         *editor
	choices        []string
	chosen         int
	content        []byte
}

func typed(label, value, example string) *field {
	return &field{label: label, example: example, editor: newEditor(value)}
}

func choice(label string, choices ...string) *field { return &field{label: label, choices: choices} }

// fileField takes a path, or the content where the console may read no files.
func (m *model) fileField(label, example string) *field {
	if m.options.ReadFile == nil {
		return &field{label: label, example: "paste the file's content here"}
	}
	return typed(label, "", example)
}

func (f *field) pasted() bool { return f.editor == nil && f.choices == nil }

func (f *field) value() string {
	switch {
	case f.editor != nil:
		return strings.TrimSpace(f.editor.value())
	case f.choices != nil:
		return f.choices[f.chosen]
	}
	return string(f.content)
}

// answers is a form's values. Reading them notes the first that is wrong.
type answers struct {
	fields   []answer
	readFile func(path string) ([]byte, error)
	home     string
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
		if rest, ok := strings.CutPrefix(path, "~/"); ok && a.home != "" {
			path = filepath.Join(a.home, rest)
		}
		data, err := a.readFile(path)
		return door.File{Name: filepath.Base(path), Data: data}, err
	})
}

// filled is a form's command, or what is wrong with its values.
type filled struct {
	form    *form
	answers *answers
	command door.Command
}

func (f *form) submit(m *model) tea.Cmd {
	a := &answers{readFile: m.options.ReadFile, home: environment(m.options.Environ).get("HOME")}
	for _, field := range f.fields {
		a.fields = append(a.fields, answer{field.label, field.value()})
	}
	f.busy, f.problem = true, ""
	return func() tea.Msg { return filled{f, a, f.build(a)} } // it may read a file
}

func (m *model) onFilled(msg filled) tea.Cmd {
	f := msg.form
	switch {
	case !slices.Contains(m.dialogs, dialog(f)):
		return nil
	case msg.answers.err != nil:
		f.busy, f.problem, f.focus = false, msg.answers.err.Error(), max(msg.answers.wrong, 0)
		return nil
	}
	return m.submit(&job{title: f.title, command: msg.command, form: f, warnings: msg.answers.warnings})
}

func (f *form) hints() []hint {
	enter := hint{"enter", "next"}
	if f.focus == len(f.fields)-1 {
		enter.label = "submit"
	}
	switch field := f.fields[f.focus]; {
	case f.busy:
		return []hint{{"esc", "close, and let it run"}}
	case field.pasted():
		return []hint{{"ctrl+d", "done"}, {"ctrl+u", "clear"}, {"esc", "cancel"}}
	case field.choices != nil:
		return []hint{{"←→", "choose"}, enter, {"↑↓", "move"}, {"esc", "cancel"}}
	}
	return []hint{enter, {"↑↓", "move"}, {"ctrl+u", "clear"}, {"esc", "cancel"}}
}

func (f *form) update(m *model, input tea.Msg) tea.Cmd {
	key, field := keyName(input), f.fields[f.focus]
	switch {
	case key == "esc":
		m.dismiss(f)
	case f.busy:
	case key == "up", key == "shift+tab":
		f.focus = (f.focus + len(f.fields) - 1) % len(f.fields)
	case key == "down", key == "tab" && !field.pasted():
		f.focus = (f.focus + 1) % len(f.fields)
	case key == "enter" && !field.pasted(), key == "ctrl+d" && field.pasted():
		if f.focus == len(f.fields)-1 {
			return f.submit(m)
		}
		f.focus++
	case field.pasted():
		f.paste(field, input)
	case field.editor != nil:
		field.editor.update(input)
	case key == "left", key == "h":
		field.chosen = (field.chosen + len(field.choices) - 1) % len(field.choices)
	case key == "right", key == "l", key == "space":
		field.chosen = (field.chosen + 1) % len(field.choices)
	}
	return nil
}

// paste also takes content key by key, as it comes from a terminal that does not mark a paste.
func (f *form) paste(into *field, input tea.Msg) {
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
		f.problem = fmt.Sprintf("That is more than %s bytes. Split the file, and paste one part at a time.", number(int(inventory.MaxFileBytes)))
		return
	}
	into.content = append(into.content, strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(more)...)
}

func (f *form) draw(m *model, within draw.Area) {
	const width, textWidth = 72, 72 - dialogMargins
	head := append(dim(f.about).Wrap(textWidth), nil)
	foot := []draw.Text{nil}
	switch {
	case f.busy:
		foot = []draw.Text{nil, phrase(keycap(m.spinner.String()), plain("Working…"))}
		if at := slices.IndexFunc(m.jobs, func(j *job) bool { return j.form == f }); at >= 0 {
			foot[1] = phrase(foot[1], progress(m.jobs[at]))
		}
	case f.problem != "":
		foot = append(foot, draw.Hang(draw.Bad.Text("✗ "), draw.Bad.Text(f.problem), textWidth)...)
	}
	inside := dialogBox(within, width, len(head)+len(f.fields)+len(foot), draw.Accent, f.title)
	inside.Lines(slices.Concat(head, make([]draw.Text, len(f.fields)), foot)...)

	labelWidth := 0
	for _, field := range f.fields {
		labelWidth = max(labelWidth, len(field.label))
	}
	for i, field := range f.fields {
		line := inside.Part(0, len(head)+i, inside.Width, 1)
		m.onClick(line, func() tea.Cmd { f.focus = i; return nil })
		label, value := line.Left(labelWidth + 4)
		label.Put(2, 0, plain(field.label))
		if i == f.focus {
			label.Put(0, 0, keycap("▸ "+field.label))
		}
		field.draw(m, value, i == f.focus && !f.busy)
	}
}

func (f *field) draw(m *model, line draw.Area, focused bool) {
	switch {
	case f.choices != nil:
		var all []draw.Text
		for i, name := range f.choices {
			if i == f.chosen {
				all = append(all, (draw.Good | draw.Bold).Text("● "+name))
			} else {
				all = append(all, dim("○ "+name))
			}
		}
		text := draw.Between(draw.Space(2), all...)
		if text.Width() > line.Width {
			text = phrase(dim("‹"), all[f.chosen], draw.Dim.Textf("› %d of %d", f.chosen+1, len(all)))
		}
		line.Put(0, 0, text)
	case f.editor != nil && focused:
		f.editor.draw(m, line, f.example)
	case len(f.content) > 0:
		lines := bytes.Count(bytes.TrimRight(f.content, "\n"), []byte("\n")) + 1
		line.Put(0, 0, plain(counted(lines, "line")+", "+counted(len(f.content), "byte")))
	case f.value() == "":
		line.Put(0, 0, dim(f.example))
	default:
		line.Put(0, 0, plain(f.value()))
	}
}
