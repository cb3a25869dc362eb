package tui

import (
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/pane"
)

// tell hands a pane a message, and carries out its answer.
func (m *model) tell(p pane.Pane, msg tea.Msg) tea.Cmd { return m.carryOut(p.Update(m.scene(), msg)) }

// carryOut does what a pane or a dialog asks.
func (m *model) carryOut(request pane.Request) tea.Cmd {
	switch r := request.(type) {
	case pane.All:
		var commands []tea.Cmd
		for _, one := range r {
			commands = append(commands, m.carryOut(one))
		}
		return tea.Batch(commands...)
	case pane.Open:
		m.dialogs = append(m.dialogs, r.Dialog)
	case pane.Close:
		m.dismiss(r.Dialog)
	case pane.GoTo:
		return m.goTo(r)
	case pane.Reread:
		return m.refreshRows()
	case pane.Follow:
		m.follow(pane.Subject(r))
	case pane.Submit:
		return m.submit(r)
	case pane.Say:
		m.message = message{text: string(r)}
	case pane.Refuse:
		m.message = message{text: string(r), failed: true}
	case pane.Copy:
		m.message = message{text: "Sent " + r.Name + " to the terminal's clipboard."}
		return tea.SetClipboard(strings.ToValidUTF8(r.Text, "?"))
	case pane.Prompt:
		m.prompt = &prompt{r, dialog.NewEditor("")}
	case pane.Press:
		return m.input(keyPress(string(r)))
	case pane.Later:
		return func() tea.Msg { return late{r()} }
	case pane.Work:
		return m.work(r)
	case pane.After:
		return m.home.after(r.Delay, delivery{to: r.For, msg: r.Msg})
	case shellRequest:
		return r.run()
	}
	return nil
}

// shellRequest lets the shell's own bindings do what no pane may.
type shellRequest struct {
	pane.Request
	run func() tea.Cmd
}

func inShell(run func() tea.Cmd) pane.Request { return shellRequest{run: run} }

// late carries the message of a pane.Later.
type late struct{ msg tea.Msg }

func (m *model) onLate(l late) tea.Cmd {
	commands := []tea.Cmd{m.tell(m.front, l.msg)}
	for _, d := range slices.Clone(m.dialogs) {
		commands = append(commands, m.carryOut(d.Update(m.scene(), l.msg)))
	}
	return tea.Batch(commands...)
}

// topDialog is nil if none is open.
func (m *model) topDialog() pane.Dialog {
	if len(m.dialogs) == 0 {
		return nil
	}
	return m.dialogs[len(m.dialogs)-1]
}

func (m *model) dismiss(d pane.Dialog) {
	m.dialogs = slices.DeleteFunc(m.dialogs, func(open pane.Dialog) bool { return open == d })
}
