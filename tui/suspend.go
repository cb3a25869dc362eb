package tui

import (
	"fmt"
	"io"

	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/pane"
)

// suspend hands the terminal back to the shell until fg.
func (m *model) suspend() tea.Cmd {
	if m.options.Remote || !canSuspend || m.keyboard == nil || !m.keyboard.isTerminal() {
		return m.carryOut(pane.Refuse("Only a console on this machine's own terminal can be suspended. " +
			"Press q to quit."))
	}
	return tea.Exec(suspension{m.keyboard, m.options.Output}, func(err error) tea.Msg { return resumed{err} })
}

// resumed says that the console has the terminal again.
type resumed struct{ err error }

// suspension runs while Bubble Tea has left the screen. Its own Suspend would not do, since the
// keyboard and its raw mode are ours.
type suspension struct {
	keyboard *keyboard
	output   io.Writer
}

func (s suspension) Run() error {
	s.keyboard.restore()
	_, _ = fmt.Fprintln(s.output, "Type fg to return. If this console runs the home, "+
		"its parties stand still until then.")
	stopProcess()
	return s.keyboard.makeRaw()
}

func (suspension) SetStdin(io.Reader)  {}
func (suspension) SetStdout(io.Writer) {}
func (suspension) SetStderr(io.Writer) {}
