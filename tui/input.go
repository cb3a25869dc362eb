package tui

import (
	"slices"

	tea "charm.land/bubbletea/v2"
	uv "github.com/charmbracelet/ultraviolet"

	"spexpay/internal/door"
	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/form"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// These keys work whatever is in front.
var (
	interruptKey = pane.Keys("ctrl+c")
	suspendKey   = pane.Keys("ctrl+z")
	redrawKey    = pane.Keys("ctrl+l")
)

func (m *model) tooSmall() bool {
	return m.size.Width < leastSize.Width || m.size.Height < leastSize.Height
}

// input takes a key or a paste in its turn.
func (m *model) input(key *keystroke) tea.Cmd {
	const mostHeld = 1024
	touring := m.stage.StopTour()
	switch msg := key.msg; {
	case pane.Pressed(msg, interruptKey), pane.Pressed(msg, quitKey) && (m.tooSmall() || !m.refresh.loaded):
		return tea.Quit
	case pane.Pressed(msg, redrawKey):
		return tea.ClearScreen
	case pane.Pressed(msg, suspendKey):
		return m.suspend()
	case m.tooSmall():
		return nil
	case touring:
		return nil // the key has taken over, and does nothing else
	case len(m.held) > 0 || m.mustWait(key):
		if len(m.held) < mostHeld {
			m.held = append(m.held, key)
		}
		return nil
	}
	return m.dispatch(key)
}

// mustWait reports a key that would otherwise act on a row which is about to be replaced, or
// that may be the rest of a paste whose start has led to a question.
func (m *model) mustWait(key *keystroke) bool {
	msg := key.msg
	if !m.refresh.loaded || key.crowded && m.previewing() {
		return true
	}
	selection := m.front.Selection()
	if len(m.dialogs) > 0 || m.prompt != nil || !selection.Waiting {
		return false
	}
	b, bound := m.bindingFor(msg)
	return bound && (!b.Anytime || selection.Moved && pane.Pressed(msg, nextKey))
}

func (m *model) releaseHeld() tea.Cmd {
	var commands []tea.Cmd
	for len(m.held) > 0 && !m.mustWait(m.held[0]) {
		key := m.held[0]
		m.held = m.held[1:]
		commands = append(commands, m.dispatch(key))
	}
	return tea.Batch(commands...)
}

// dispatch hands input to the top dialog, the prompt or a binding.
func (m *model) dispatch(key *keystroke) tea.Cmd {
	msg := key.msg
	if question, asking := m.topDialog().(*dialog.Question); asking {
		return m.answer(question, key)
	}
	if top := m.topDialog(); top != nil {
		return m.carryOut(top.Update(m.scene(), msg))
	}
	if m.prompt != nil {
		return m.editPrompt(key)
	}
	b, bound := m.bindingFor(msg)
	if !bound {
		if pane.Pressed(msg, cancelPrompt) {
			m.message = message{}
		}
		return nil
	}
	return m.moving(func() tea.Cmd { return m.carryOut(m.perform(b)) })
}

// moving runs what may move the selection. A session's note then takes the place of a message.
func (m *model) moving(act func() tea.Cmd) tea.Cmd {
	front, before := m.front, m.front.Selection().Key
	cmd := act()
	after := m.front.Selection()
	if m.front == front && after.Key != before && len(show.NoteOn(after.Session)) > 0 && !m.message.failed {
		m.message = message{}
	}
	return cmd
}

func (m *model) bindingFor(msg tea.Msg) (pane.Binding, bool) {
	for _, b := range slices.Concat(m.front.Bindings(), m.bindings()) {
		if pane.Pressed(msg, b.Key) && b.WorksOn(m.front.Tab().ID) {
			return b, true
		}
	}
	return pane.Binding{}, false
}

// perform is what a binding asks for now, or why it cannot work.
func (m *model) perform(b pane.Binding) pane.Request {
	scene := m.scene()
	target := scene.Target()
	switch {
	case !scene.May(b.Verb):
		return m.whyNot(b.Verb)
	case !b.Useful(scene):
		return pane.Refuse("There is no " + b.Title + " here: " +
			"this home does not run that party, or your role may not see it.")
	case b.Needs == pane.NeedsDevice && target.Device == "":
		return pane.Refuse("Select a device first.")
	case b.Needs == pane.NeedsSession && target.Session == "" && scene.Selected.Device != nil:
		return pane.Refuse("This device has no session. Press o to open one.")
	case b.Needs == pane.NeedsSession && target.Session == "":
		return pane.Refuse("Select a session first.")
	case b.Command != nil:
		return pane.Submit{Title: b.Title, Command: b.Command(target)}
	case b.Run != nil:
		return b.Run(scene)
	}
	action, _ := m.declared(b.Verb) // the operator may give it, so the home has declared it
	return form.For(scene, action)
}

// whyNot explains a verb that the snapshot does not list.
func (m *model) whyNot(verb door.Verb) pane.Refuse {
	action, _ := m.declared(verb)
	switch operator := m.shared.Operator; {
	case action.Rights.Demo && !m.shared.Clock.Demo:
		return "That works on the demo clock only, and this home is on the real clock. " +
			"Press : for the steps one by one."
	case operator.ReadOnly:
		return "You are a read-only operator, so you can change nothing here."
	case operator.Role != door.Admin:
		return pane.Refuse("An operator of the " + show.Spaced(operator.Role) + " may not do that. " +
			"Press : for what you may do.")
	}
	return "That needs a party which this home does not run. Press : for what it can do."
}

// prompt is a line being typed in the footer.
type prompt struct {
	pane.Prompt
	editor *dialog.Editor
}

var (
	keepPrompt   = pane.Hint("keep", "enter")
	cancelPrompt = pane.Hint("clear", "esc")
	leavePrompt  = pane.Keys("up", "down")
)

func (m *model) editPrompt(key *keystroke) tea.Cmd {
	p, msg := m.prompt, key.msg
	switch {
	case pane.Pressed(msg, cancelPrompt):
		m.prompt = nil
		return m.carryOut(p.Changed(m.scene(), ""))
	case pane.Pressed(msg, keepPrompt):
		m.prompt = nil
		return nil
	case pane.Pressed(msg, leavePrompt):
		m.prompt = nil
		if m.mustWait(key) {
			m.held = slices.Insert(m.held, 0, key)
			return nil
		}
		return m.dispatch(key)
	}
	p.editor.Update(msg)
	return m.carryOut(p.Changed(m.scene(), p.editor.Value()))
}

var namedKeys = map[string]rune{
	"enter": tea.KeyEnter, "esc": tea.KeyEscape, "tab": tea.KeyTab, "space": tea.KeySpace,
	"up": tea.KeyUp, "down": tea.KeyDown, "left": tea.KeyLeft, "right": tea.KeyRight,
}

// keyPress is the press of a letter or a named key.
func keyPress(name string) *keystroke {
	if code, ok := namedKeys[name]; ok {
		return &keystroke{msg: tea.KeyPressMsg{Code: code}}
	}
	return &keystroke{msg: tea.KeyPressMsg{Code: []rune(name)[0], Text: name}}
}

func (m *model) wheel(msg tea.MouseWheelMsg) tea.Cmd {
	switch msg.Button {
	case uv.MouseWheelUp:
		return m.input(keyPress("up"))
	case uv.MouseWheelDown:
		return m.input(keyPress("down"))
	}
	return nil
}

// click carries out the request that was drawn at a cell, or hands its message to what drew it.
func (m *model) click(click tea.MouseClickMsg) tea.Cmd {
	if click.Button != uv.MouseLeft || m.canvas == nil {
		return nil
	}
	m.stage.StopTour()
	switch msg := m.canvas.Clicked(click.X, click.Y).(type) {
	case nil:
		return nil
	case pane.Request:
		return m.carryOut(msg)
	default:
		if len(m.dialogs) > 0 {
			return m.dispatch(&keystroke{msg: msg})
		}
		return m.moving(func() tea.Cmd { return m.tell(m.front, msg) })
	}
}
