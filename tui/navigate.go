package tui

import (
	"slices"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/pane"
)

// shown is the pane with an ID, or nil if the operator may not see it.
func (m *model) shown(id pane.ID) pane.Pane {
	for _, p := range m.panes {
		if tab := p.Tab(); tab.ID == id && m.shared.Sees(tab.Party) {
			return p
		}
	}
	return nil
}

// views lists each view once, in the order of the panes.
func (m *model) views() (views []pane.View) {
	for _, p := range m.panes {
		views = append(views, p.Tab().View)
	}
	return slices.Compact(views)
}

// tabs are the panes of a view that the operator may see.
func (m *model) tabs(view pane.View) (tabs []pane.Pane) {
	for _, p := range m.panes {
		if tab := p.Tab(); tab.View == view && m.shared.Sees(tab.Party) {
			tabs = append(tabs, p)
		}
	}
	return tabs
}

// firstPane is where the story's device shows best, or else the first that the operator may see.
// One who sees only a band manager is on call for it, and gets the overview.
func (m *model) firstPane() pane.Pane {
	if m.onCall() {
		return m.shown(pane.Overview)
	}
	order := []pane.ID{pane.Fleet, pane.Meter, pane.Devices, pane.Regulator}
	if m.shared.Story != "" {
		order = slices.Insert(order, 0, pane.Devices)
	}
	for _, id := range order {
		if p := m.shown(id); p != nil {
			return p
		}
	}
	return m.shown(pane.Ledger)
}

// onCall counts a regulator out, since a band manager that made its own network runs one too.
func (m *model) onCall() bool {
	return m.shared.Sees(door.BandManager) && !m.shared.Sees(door.Issuer) && !m.shared.Sees(door.DeviceRole)
}

func (m *model) turnTo(p pane.Pane) tea.Cmd {
	m.front, m.prompt = p, nil
	m.lastTab[p.Tab().View] = p
	return m.tell(p, pane.Shown{})
}

func (m *model) goTo(request pane.GoTo) tea.Cmd {
	p := m.shown(request.Pane)
	if p == nil {
		return m.turnTo(m.shown(pane.Ledger))
	}
	if request.Seek == "" {
		return m.turnTo(p)
	}
	return tea.Batch(m.tell(p, pane.Seek{Key: request.Seek}), m.turnTo(p))
}

func (m *model) showView(view pane.View) tea.Cmd {
	if view == pane.StageView {
		return m.showStage()
	}
	tabs := m.tabs(view)
	if last := m.lastTab[view]; slices.Contains(tabs, last) {
		return m.turnTo(last)
	}
	if view == pane.BandManagerView {
		return m.turnTo(m.shown(pane.Meter)) // whoever is on call has opened on the overview
	}
	return m.turnTo(tabs[0])
}

func (m *model) turnTab(by int) tea.Cmd {
	tabs := m.tabs(m.front.Tab().View)
	return m.turnTo(tabs[(slices.Index(tabs, m.front)+by+len(tabs))%len(tabs)])
}
