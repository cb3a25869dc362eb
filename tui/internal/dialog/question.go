package dialog

import (
	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// Question asks before a command. Its answer is no until the operator makes it yes.
type Question struct {
	Title, Text string
	Warnings    []string
	Answered    func(yes bool) pane.Request

	yes, pasted bool
}

// button is a click on an answer.
type button bool

var (
	yesKey    = pane.Hint("yes", "y", "Y")
	noKey     = pane.Hint("no", "n", "N", "esc", "q")
	switchKey = pane.Keys("left", "right", "tab", "shift+tab", "h", "l")
)

func (q *Question) answerKey() key.Binding { return pane.Hint("answer "+show.YesOrNo(q.yes), "enter") }

// Keys implements pane.Dialog.
func (q *Question) Keys() []key.Binding {
	return []key.Binding{yesKey, noKey, Legend("←→", "choose"), q.answerKey()}
}

// Answers reports a key that would close the question.
func (q *Question) Answers(msg tea.Msg) bool { return pane.Pressed(msg, yesKey, noKey, q.answerKey()) }

// Cancels reports the one key for no that pasted text does not hold.
func (q *Question) Cancels(msg tea.Msg) bool { return pane.Pressed(msg, pane.Keys("esc")) }

// IgnorePaste undoes any choice that a paste's first key made, and says why the rest did nothing.
func (q *Question) IgnorePaste() { q.yes, q.pasted = false, true }

// Update implements pane.Dialog.
func (q *Question) Update(_ *pane.Scene, msg tea.Msg) pane.Request {
	clicked, isClick := msg.(button)
	switch {
	case isClick:
		return q.answer(bool(clicked))
	case pane.Pressed(msg, yesKey):
		return q.answer(true)
	case pane.Pressed(msg, noKey):
		return q.answer(false)
	case pane.Pressed(msg, q.answerKey()):
		return q.answer(q.yes)
	case pane.Pressed(msg, switchKey):
		q.yes = !q.yes
	}
	return nil
}

func (q *Question) answer(yes bool) pane.Request {
	return pane.All{pane.Close{Dialog: q}, q.Answered(yes)}
}

// Draw implements pane.Dialog.
func (q *Question) Draw(_ *pane.Scene, within draw.Area) {
	const width, textWidth = 68, 68 - Margins - 2
	lines := []draw.Text{nil}
	for _, warning := range q.Warnings {
		lines = append(lines, draw.Hang(draw.Warn.Text("▲ "), draw.Warn.Text(warning), textWidth)...)
	}
	lines = append(lines, show.Strong(q.Text).Wrap(textWidth)...)
	inside := Box(within, width, len(lines)+2, draw.Warn, q.Title).Inset(1)
	text, buttons := inside.Bottom(1)
	text.Lines(lines...)
	if q.pasted {
		buttons.Put(0, 0, draw.Warn.Text("▲ Pasted text is no answer. Press one key."))
	}
	x := buttons.Width - len("[ No ]  [ Yes ]")
	for _, yes := range []bool{false, true} {
		word := show.Capitalized(show.YesOrNo(yes))
		label := show.Dim("  " + word + "  ")
		if yes == q.yes {
			label = (draw.Warn | draw.Bold | draw.Reverse).Text("[ " + word + " ]")
		}
		buttons.Put(x, 0, label).OnClick(button(yes))
		x += label.Width() + 2
	}
}
