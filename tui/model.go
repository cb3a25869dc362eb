package tui

import (
	"image"
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"
	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
)

// model is one console.
type model struct {
	home    *backend
	options Options
	size    Size
	theme   *draw.Theme
	fatal   error

	snapshot door.Snapshot
	refresh  refresher
	// funding is the selected device's session, for the Device view.
	funding *door.Session

	bindings []binding
	pages    [pageCount]page
	lists    [pageCount]list
	at       pageID
	lastTab  map[view]pageID
	filter   *editor // while it is being typed
	dialogs  []dialog
	// held is input that waits for the rows that it is meant for.
	held []tea.Msg

	story   story
	jobs    []*job
	spinner spinner
	message message

	// The rest is a by-product of drawing.
	frame    tea.View
	drawn    bool // the frame is current
	hotspots []hotspot
	cursor   *tea.Cursor
	listRows int
	rewound  rewound
}

// hotspot is a part of the screen that answers a click.
type hotspot struct {
	image.Rectangle
	click func() tea.Cmd
}

// dialog lies over the page, and takes all input.
type dialog interface {
	update(m *model, input tea.Msg) tea.Cmd
	draw(m *model, within draw.Area)
	hints() []hint
}

func newModel(home *backend, options Options, size Size) *model {
	options.ASCII = options.ASCII || environment(options.Environ).wantsASCII()
	return &model{
		home:     home,
		options:  options,
		size:     size,
		theme:    draw.NewTheme(environment(options.Environ).colors(), nil, options.ASCII),
		bindings: bindings(),
		pages:    pages(),
		lastTab:  map[view]pageID{},
	}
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
		m.size = Size(msg).bounded()
	case tea.BackgroundColorMsg:
		m.theme = draw.NewTheme(environment(m.options.Environ).colors(), msg.Color, m.options.ASCII)
	case tea.KeyPressMsg, tea.PasteMsg:
		return m.input(msg)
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
	case filled:
		return m.onFilled(msg)
	case previewed:
		return m.onPreviewed(msg)
	case finished:
		return m.onFinished(msg)
	case spin:
		return m.onSpin()
	}
	return nil
}

func (m *model) tooSmall() bool {
	return m.size.Width < leastSize.Width || m.size.Height < leastSize.Height
}

// input takes a key or a paste in its turn.
func (m *model) input(msg tea.Msg) tea.Cmd {
	const mostHeld = 1024
	key := keyName(msg)
	switch {
	case key == "ctrl+c", key == "q" && (m.tooSmall() || !m.refresh.loaded):
		return tea.Quit
	case key == "ctrl+l":
		return tea.ClearScreen
	case m.tooSmall():
		return nil
	case len(m.held) > 0 || m.mustWait(msg):
		if len(m.held) < mostHeld {
			m.held = append(m.held, msg)
		}
		return nil
	}
	return m.dispatch(msg)
}

// mustWait reports a key that would otherwise act on a row which is about to be replaced.
func (m *model) mustWait(msg tea.Msg) bool {
	if !m.refresh.loaded {
		return true
	}
	if len(m.dialogs) > 0 || m.filter != nil || m.list().settled() {
		return false
	}
	b, bound := m.bindingFor(keyName(msg))
	return bound && (!b.anytime || m.list().chosen && b.keys[0] == nextKey)
}

func (m *model) releaseHeld() tea.Cmd {
	var commands []tea.Cmd
	for len(m.held) > 0 && !m.mustWait(m.held[0]) {
		msg := m.held[0]
		m.held = m.held[1:]
		commands = append(commands, m.dispatch(msg))
	}
	return tea.Batch(commands...)
}

func (m *model) dispatch(msg tea.Msg) tea.Cmd {
	if len(m.dialogs) > 0 {
		return m.dialogs[len(m.dialogs)-1].update(m, msg)
	}
	if m.filter != nil {
		return m.editFilter(msg)
	}
	if b, bound := m.bindingFor(keyName(msg)); bound {
		return m.perform(b)
	}
	return nil
}

func keyName(msg tea.Msg) string {
	if key, ok := msg.(tea.KeyPressMsg); ok {
		return key.String()
	}
	return ""
}

// keyPress is the press that keyName calls so.
func keyPress(name string) tea.KeyPressMsg {
	named := map[string]rune{"enter": tea.KeyEnter, "esc": tea.KeyEscape, "tab": tea.KeyTab, "space": tea.KeySpace, "up": tea.KeyUp, "down": tea.KeyDown}
	if code, ok := named[name]; ok {
		return tea.KeyPressMsg{Code: code}
	}
	return tea.KeyPressMsg{Code: []rune(name)[0], Text: name}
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

func (m *model) click(msg tea.MouseClickMsg) tea.Cmd {
	for _, spot := range slices.Backward(m.hotspots) {
		if msg.Button == uv.MouseLeft && image.Pt(msg.X, msg.Y).In(spot.Rectangle) {
			return spot.click()
		}
	}
	return nil
}

func (m *model) onClick(area draw.Area, click func() tea.Cmd) {
	m.hotspots = append(m.hotspots, hotspot{area.Bounds(), click})
}

func (m *model) open(d dialog) tea.Cmd {
	m.dialogs = append(m.dialogs, d)
	return nil
}

func (m *model) dismiss(d dialog) {
	m.dialogs = slices.DeleteFunc(m.dialogs, func(open dialog) bool { return open == d })
}

func (m *model) now() time.Time { return m.snapshot.Clock.Now }

// has reports whether a binding is of any use to this operator in this home.
func (m *model) has(b *binding) bool {
	return m.may(b.verb) && (b.present == nil || b.present(m))
}

func (m *model) may(verb door.Verb) bool {
	return verb == "" || slices.Contains(m.snapshot.Verbs, verb)
}
