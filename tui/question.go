package tui

import (
	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/draw"
)

// question asks before a command. Its answer is no until the operator makes it yes.
type question struct {
	job  *job
	text string
	yes  bool
}

func (q *question) hints() []hint {
	return []hint{{"y", "yes"}, {"n", "no"}, {"←→", "choose"}, {"enter", "answer " + yesOrNo(q.yes)}}
}

func (q *question) update(m *model, input tea.Msg) tea.Cmd {
	switch keyName(input) {
	case "y", "Y":
		return q.answer(m, true)
	case "n", "N", "esc", "q":
		return q.answer(m, false)
	case "enter":
		return q.answer(m, q.yes)
	case "left", "right", "tab", "shift+tab", "h", "l":
		q.yes = !q.yes
	}
	return nil
}

func (q *question) answer(m *model, yes bool) tea.Cmd {
	m.dismiss(q)
	if yes {
		return m.run(q.job)
	}
	if q.job.form != nil {
		q.job.form.busy = false
	}
	m.say("Nothing was done.")
	return nil
}

func (q *question) draw(m *model, within draw.Area) {
	const width = 68
	lines := []draw.Text{nil}
	for _, warning := range q.job.warnings {
		lines = append(lines, draw.Hang(draw.Warn.Text("▲ "), draw.Warn.Text(warning), width-dialogMargins-2)...)
	}
	lines = append(lines, strong(q.text).Wrap(width-dialogMargins-2)...)
	inside := dialogBox(within, width, len(lines)+2, draw.Warn, q.job.title).Inset(1)
	text, buttons := inside.Bottom(1)
	text.Lines(lines...)
	x := buttons.Width - len("[ No ]  [ Yes ]")
	for _, yes := range []bool{false, true} {
		label := dim("  " + capitalized(yesOrNo(yes)) + "  ")
		if yes == q.yes {
			label = (draw.Warn | draw.Bold | draw.Reverse).Text("[ " + capitalized(yesOrNo(yes)) + " ]")
		}
		m.onClick(buttons.Put(x, 0, label), func() tea.Cmd { return q.answer(m, yes) })
		x += label.Width() + 2
	}
}
