package tui

import (
	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
)

const nextKey = "n"

// story is the guided tour that n gives of one device.
type story struct {
	device   string // its key
	name     string
	upcoming string
	// steps are the presses not yet finished, each as the device that was selected then. The first is running.
	steps []string
}

func (m *model) nextStep() tea.Cmd {
	if m.story.device == "" {
		return m.refuse("There is no device to take a step. Add one with d, in the Issuer view.")
	}
	if m.story.steps = append(m.story.steps, m.story.device); len(m.story.steps) > 1 {
		return nil
	}
	return m.runStep()
}

// runStep asks no question: the demo clock's money is play money.
func (m *model) runStep() tea.Cmd {
	return m.run(&job{title: "Next step", command: door.Next{Device: m.story.steps[0]}})
}

func (m *model) onStep(f finished) tea.Cmd {
	if f.err != nil {
		m.story.steps = nil // they would fail alike, or hide this
		m.message = message{text: f.err.Error(), failed: true, lasting: true}
		if m.page().view == bandManagerView {
			m.message.private = true
			m.turnTo(m.firstPage())
		}
		return nil
	}
	result, device := f.result, m.story.steps[0]
	m.message = message{text: result.Summary, actor: result.Actor, lasting: true, private: result.Actor != door.BandManager}
	if device == m.story.device {
		m.story.upcoming = result.Upcoming
	}
	session := ""
	if len(result.Sessions) > 0 {
		session = result.Sessions[0].RowKey()
		for _, id := range []pageID{fundsPage, meterPage, historyPage} {
			m.lists[id].seek(session)
		}
	}
	if id := stageFor(result.Actor, session != ""); result.Actor != "" && m.shows(id) {
		m.turnTo(id)
	}
	if m.story.steps = m.story.steps[1:]; len(m.story.steps) == 0 {
		return nil
	}
	return m.runStep()
}

// stageFor is the page on which a party's doings show best.
func stageFor(party door.Role, aboutSession bool) pageID {
	switch {
	case party == door.Regulator:
		return regulatorPage
	case party == door.Issuer && aboutSession:
		return fundsPage
	case party == door.Issuer:
		return fleetPage
	case party == door.BandManager:
		return meterPage
	case party == door.DeviceRole:
		return devicesPage
	}
	return ledgerPage
}
