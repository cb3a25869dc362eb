package tui

import (
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
)

func (m *model) page() *page { return &m.pages[m.at] }
func (m *model) list() *list { return &m.lists[m.at] }

func (m *model) shows(id pageID) bool { return m.sees(m.pages[id].as) }

// sees reports whether this home runs a party, and the operator may see it.
func (m *model) sees(party door.Role) bool {
	s := &m.snapshot
	present := map[door.Role]bool{
		door.Regulator: s.Regulator != nil, door.Issuer: s.Issuer != nil,
		door.BandManager: s.BandManager != nil, door.DeviceRole: s.Device != nil,
	}
	return party == "" || present[party] && slices.Contains(s.Roles, party)
}

func (m *model) tabs(v view) (tabs []pageID) {
	for id := range pageCount {
		if m.pages[id].view == v && m.shows(id) {
			tabs = append(tabs, id)
		}
	}
	return tabs
}

// firstPage is where the story's device shows best, or else the first that the operator may see.
func (m *model) firstPage() pageID {
	if m.snapshot.Story != "" && m.shows(devicesPage) {
		return devicesPage
	}
	for _, id := range []pageID{fleetPage, meterPage, devicesPage, regulatorPage} {
		if m.shows(id) {
			return id
		}
	}
	return ledgerPage
}

func (m *model) turnTo(id pageID) {
	m.at, m.filter = id, nil
	m.lastTab[m.page().view] = id
	l := m.list()
	l.revision++
	switch {
	case m.page().source == fromDevices && m.story.device != "" && l.key != m.story.device:
		l.seek(m.story.device)
	case id == historyPage:
		l.window = window{} // it may be another device's
	}
}

func (m *model) goTo(id pageID) tea.Cmd {
	m.turnTo(id)
	return m.refreshRows()
}

func (m *model) showView(v view) tea.Cmd {
	tabs := m.tabs(v)
	if last, visited := m.lastTab[v]; visited && slices.Contains(tabs, last) {
		return m.goTo(last)
	}
	return m.goTo(tabs[0])
}

func (m *model) turnTab(by int) tea.Cmd {
	tabs := m.tabs(m.page().view)
	return m.goTo(tabs[(slices.Index(tabs, m.at)+by+len(tabs))%len(tabs)])
}

func (m *model) moveTo(index int) tea.Cmd {
	l := m.list()
	l.moveTo(index)
	if len(noteOn(m.session())) > 0 && !m.message.failed {
		m.message = message{} // the note needs its place
	}
	m.followSelection()
	if !l.settled() || l.nearEdge() || m.at == devicesPage {
		return m.refreshRows()
	}
	return nil
}

// followSelection makes a device that the operator has picked the one that n acts on.
func (m *model) followSelection() {
	l := m.list()
	if !l.settled() {
		return
	}
	if r, ok := l.selected(); ok && r.device != nil {
		if r.key != m.story.device && (l.chosen || m.story.device == "") {
			m.story = story{device: r.key, steps: m.story.steps}
		}
		if r.key == m.story.device {
			m.story.name = nameOf(r.device)
		}
	}
	l.chosen = false
}

// fillFromSnapshot answers a short list's question on the spot.
func (m *model) fillFromSnapshot() {
	p, l := m.page(), m.list()
	rows := p.rows(&m.snapshot)
	total := len(rows)
	if words := strings.Fields(strings.ToLower(l.filter)); len(words) > 0 {
		columns := p.columns(m)
		rows = slices.DeleteFunc(rows, func(r row) bool {
			text := draw.Plain.Text(r.key)
			for _, column := range columns {
				text = draw.Join(text, draw.Space(1), column.Cell(r, column.Most))
			}
			return !holdsAll(text.String(), words)
		})
	}
	if l.descending {
		slices.Reverse(rows)
	}
	l.accept(window{rows, 0, len(rows), total}, l.key)
	l.chosen = false
}

func holdsAll(text string, words []string) bool {
	text = strings.ToLower(text)
	return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) })
}

func (m *model) startFilter() tea.Cmd {
	m.filter = newEditor("")
	return m.setFilter("")
}

func (m *model) editFilter(msg tea.Msg) tea.Cmd {
	switch keyName(msg) {
	case "esc":
		m.filter = nil
		return m.setFilter("")
	case "enter":
		m.filter = nil
		return nil
	case "up", "down":
		m.filter = nil
		if m.mustWait(msg) {
			m.held = slices.Insert(m.held, 0, msg)
			return nil
		}
		return m.dispatch(msg)
	}
	m.filter.update(msg)
	return m.setFilter(m.filter.value())
}

func (m *model) setFilter(filter string) tea.Cmd {
	l := m.list()
	switch filter = strings.TrimSpace(filter); filter {
	case l.filter:
		return nil
	case "":
		l.filter = ""
		l.revision++
	default:
		l.filter = filter
		l.restart()
	}
	return m.refreshRows()
}

func (m *model) nextSort() tea.Cmd {
	l := m.list()
	orders := append([]door.Column{""}, m.page().sorts...)
	l.sort, l.descending = orders[(slices.Index(orders, l.sort)+1)%len(orders)], false
	l.revision++
	return m.refreshRows()
}

func (m *model) reverseSort() tea.Cmd {
	l := m.list()
	l.descending = !l.descending
	l.revision++
	return m.refreshRows()
}

// back undoes the nearest thing: the filter, or else the message.
func (m *model) back() tea.Cmd {
	if m.list().filter != "" {
		return m.setFilter("")
	}
	m.message = message{}
	return nil
}
