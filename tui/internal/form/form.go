// Package form gathers values in a dialog. The form of a command is made from its declaration.
package form

import (
	"slices"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// Form is a dialog of fields. It keeps their values until what they are for has succeeded.
type Form struct {
	title, about string
	fields       []*field
	// finish turns the values into a request. It runs beside the console, since it may read a file.
	finish func(values []string) (pane.Request, *fault)

	focus   int
	problem string
	busy    bool
}

// fault is what is wrong with a form's values, and the field to mend first.
type fault struct {
	field int
	err   error
}

// finished is the outcome of a form's finish.
type finished struct {
	form    *Form
	request pane.Request
	fault   *fault
}

// clickedField is a click on a line.
type clickedField int

// Reopen implements pane.Form.
func (f *Form) Reopen(problem string) { f.busy, f.problem = false, problem }

func (f *Form) submit() pane.Request {
	var values []string
	for _, field := range f.fields {
		values = append(values, field.value())
	}
	f.busy, f.problem = true, ""
	return pane.Later(func() tea.Msg {
		request, fault := f.finish(values)
		return finished{f, request, fault}
	})
}

func (f *Form) onFinished(msg finished) pane.Request {
	switch {
	case msg.form != f:
		return nil
	case msg.fault != nil:
		f.Reopen(msg.fault.err.Error())
		f.focus = msg.fault.field
		return nil
	}
	return msg.request
}

var (
	cancelKey   = pane.Hint("cancel", "esc")
	clearKey    = pane.Hint("clear", "ctrl+u")
	pastedKey   = pane.Hint("done", "ctrl+d")
	enterKey    = pane.Hint("next", "enter")
	submitKey   = pane.Hint("submit", "ctrl+s")
	previousKey = pane.Keys("up", "shift+tab")
	downKey     = pane.Keys("down")
	tabKey      = pane.Keys("tab")
)

func (f *Form) onLastField() bool { return f.focus == len(f.fields)-1 }

// Keys implements pane.Dialog.
func (f *Form) Keys() []key.Binding {
	enter, submit, move := enterKey, submitKey, dialog.Legend("↑↓", "move")
	if f.onLastField() {
		enter.SetHelp("enter", "submit")
		submit.SetEnabled(false)
	}
	switch field := f.fields[f.focus]; {
	case f.busy:
		return []key.Binding{pane.Hint("close, and let it run", "esc")}
	case field.pasted():
		return []key.Binding{pastedKey, clearKey, cancelKey}
	case field.choices != nil:
		return []key.Binding{dialog.Legend("←→", "choose"), enter, submit, move, cancelKey}
	}
	return []key.Binding{enter, submit, move, clearKey, cancelKey}
}

// Update implements pane.Dialog.
func (f *Form) Update(_ *pane.Scene, msg tea.Msg) pane.Request {
	switch msg := msg.(type) {
	case finished:
		return f.onFinished(msg)
	case clickedField:
		f.focus = int(msg)
	}
	switch field := f.fields[f.focus]; {
	case pane.Pressed(msg, cancelKey):
		return pane.Close{Dialog: f}
	case f.busy:
	case pane.Pressed(msg, submitKey):
		return f.submit()
	case pane.Pressed(msg, previousKey):
		f.focus = (f.focus + len(f.fields) - 1) % len(f.fields)
	case pane.Pressed(msg, downKey), pane.Pressed(msg, tabKey) && !field.pasted():
		f.focus = (f.focus + 1) % len(f.fields)
	case pane.Pressed(msg, enterKey) && !field.pasted(), pane.Pressed(msg, pastedKey) && field.pasted():
		if f.onLastField() {
			return f.submit()
		}
		f.focus++
	default:
		if err := field.update(msg); err != nil {
			f.problem = err.Error()
		}
	}
	return nil
}

// foot is what stands under the fields: the work under way, a problem, or the help of the field in focus.
func (f *Form) foot(scene *pane.Scene, width int) []draw.Text {
	const leastLines = 2 // so that the box keeps its height as the focus moves
	var lines []draw.Text
	switch field := f.fields[f.focus]; {
	case f.busy:
		lines = append(lines, show.Phrase(scene.Spinner, show.Plain("Working…"), scene.Progress))
	case f.problem != "":
		lines = draw.Hang(draw.Bad.Text("✗ "), draw.Bad.Text(f.problem), width)
	case field.help != "":
		lines = show.Dim(field.label + ": " + field.help).Wrap(width)
	}
	return slices.Concat([]draw.Text{nil}, lines, make([]draw.Text, max(leastLines-len(lines), 0)))
}

// Draw implements pane.Dialog.
func (f *Form) Draw(scene *pane.Scene, within draw.Area) {
	const width, textWidth = 76, 76 - dialog.Margins
	head, foot := append(show.Dim(f.about).Wrap(textWidth), nil), f.foot(scene, textWidth)
	rows := max(min(len(f.fields), within.Height-2-len(head)-len(foot)), 1)
	first := max(f.focus-rows+1, 0)
	inside := dialog.Box(within, width, len(head)+rows+len(foot), draw.Accent, f.title)
	inside.Lines(slices.Concat(head, make([]draw.Text, rows), foot)...)
	if hidden := len(f.fields) - first - rows; hidden > 0 {
		inside.PutRight(len(head)+rows, draw.Dim.Textf("▾ %d more", hidden))
	}

	labelWidth := 0
	for _, field := range f.fields {
		labelWidth = max(labelWidth, len(field.label))
	}
	for row, field := range f.fields[first : first+rows] {
		line, focused := inside.Row(len(head)+row), first+row == f.focus
		line.OnClick(clickedField(first + row))
		label, value := line.Left(labelWidth + 4)
		label.Put(2, 0, show.Plain(field.label))
		if focused {
			label.Put(0, 0, show.Keycap("▸ "+field.label))
		}
		field.draw(value, focused && !f.busy)
	}
}
