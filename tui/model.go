package tui

import tea "charm.land/bubbletea/v2"

type model struct {
	home  *backend
	fatal error
}

func newModel(home *backend, _ Options, _ Size) *model { return &model{home: home} }

func (m *model) Init() tea.Cmd { return m.home.nextPulse(0) }

func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case pulse:
		return m, m.home.nextPulse(0)
	case homeStopped:
		m.fatal = errHomeStopped
		return m, tea.Quit
	case tea.KeyPressMsg:
		if msg.String() == "q" || msg.String() == "ctrl+c" {
			return m, tea.Quit
		}
	}
	return m, nil
}

func (m *model) View() tea.View { return tea.View{Content: " SpexPay   q quit", AltScreen: true} }
