package tui

import (
	"fmt"
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panes/bandmanager"
	"spexpay/tui/internal/panes/device"
	"spexpay/tui/internal/panes/issuer"
	"spexpay/tui/internal/panes/ledger"
	"spexpay/tui/internal/panes/stage"
)

// allPanes lists every tab of the console, in the order of the header.
func allPanes(last pane.Pane) []pane.Pane {
	return slices.Concat(issuer.Panes(), bandmanager.Panes(), device.Panes(), ledger.Panes(), []pane.Pane{last})
}

// model is the shell of one console. It reads the home, hands each key to the pane or the dialog
// in front, carries out what they ask, and draws what stands around them.
type model struct {
	home     *backend
	actions  []door.Action
	options  Options
	keyboard *keyboard
	size     Size
	theme    *draw.Theme
	fatal    error
	refresh  refresher

	// shared is the scene, of which the snapshot and the subject are kept between messages.
	shared  pane.Scene
	panes   []pane.Pane
	stage   *stage.Stage
	front   pane.Pane
	lastTab map[pane.View]pane.Pane
	dialogs []pane.Dialog
	prompt  *prompt
	// held is input that waits for the rows that it is meant for.
	held    []*keystroke
	lastKey time.Time

	story   story
	jobs    []*job
	spinner spinner
	message message

	canvas *draw.Canvas
	frame  tea.View
	drawn  bool // the frame is current
}

func newModel(home *backend, options Options, size Size) *model {
	env := environment(options.Environ)
	options.ASCII = options.ASCII || env.wantsASCII()
	options.NoMouse = options.NoMouse || env.isOn("SPEXPAY_NO_MOUSE")
	theStage := stage.New(options.NoMotion || env.isOn("SPEXPAY_NO_MOTION"))
	panes := allPanes(theStage)
	return &model{
		home:    home,
		options: options,
		size:    size,
		theme:   draw.NewTheme(env.colors(), nil, options.ASCII),
		shared:  pane.Scene{ReadFile: env.reading(options.ReadFile), WriteFile: env.writing(options.WriteFile)},
		panes:   panes,
		stage:   theStage,
		front:   panes[0],
		lastTab: map[pane.View]pane.Pane{},
	}
}

// scene is how things stand, for a pane or a dialog.
func (m *model) scene() *pane.Scene {
	scene := &m.shared
	scene.Width, scene.Height = m.size.Width, m.size.Height
	scene.Tab, scene.Selected = m.front.Tab(), m.front.Selection()
	scene.Tabs = nil
	for _, p := range m.tabs(scene.Tab.View) {
		scene.Tabs = append(scene.Tabs, p.Tab())
	}
	scene.Spinner, scene.Progress = m.spinner.text(), nil
	if len(m.jobs) > 0 {
		scene.Progress = m.jobs[len(m.jobs)-1].progressText()
	}
	return scene
}

func (m *model) Init() tea.Cmd {
	commands := []tea.Cmd{m.refreshAll(), m.home.nextPulse(m.rest())}
	if env := environment(m.options.Environ); !env.antique() && env.get("TERM") != "linux" {
		commands = append(commands, tea.Raw(ansi.RequestBackgroundColor))
	}
	return tea.Batch(commands...)
}

func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	m.drawn = m.drawn && m.leavesFrame(msg)
	return m, m.update(msg)
}

func (m *model) update(msg tea.Msg) tea.Cmd {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		m.size, m.canvas = Size(msg).bounded(), nil
	case tea.BackgroundColorMsg:
		m.theme, m.canvas = draw.NewTheme(environment(m.options.Environ).colors(), msg.Color, m.options.ASCII), nil
	case *keystroke:
		m.lastKey = msg.at
		return m.input(msg)
	case confirmation:
		return m.onConfirmation(msg)
	case resumed:
		if msg.err != nil {
			m.fatal = fmt.Errorf("cannot take the terminal back: %w", msg.err)
			return tea.Quit
		}
	case tea.MouseWheelMsg:
		return m.wheel(msg)
	case tea.MouseClickMsg:
		return m.click(msg)
	case pulse:
		return m.onPulse(time.Time(msg))
	case refreshed:
		return m.onRefreshed(msg)
	case homeStopped:
		m.fatal = errHomeStopped
		return tea.Quit
	case late:
		return m.onLate(msg)
	case delivery:
		return m.deliver(msg)
	case previewed:
		return m.onPreviewed(msg)
	case finished:
		return m.onFinished(msg)
	case spin:
		return m.onSpin()
	}
	return nil
}
