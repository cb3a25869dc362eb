package tui

import (
	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
)

const nextKey = "n"

// story is the guided tour that n gives of one device.
type story struct {
	device   string // its key
	name     string
	upcoming string
	// reached is how many milestones lie behind it. It is zero before the first press.
	reached int
	// steps are the presses not yet finished, each as the device that was selected then. The first is running.
	steps []string
}

var milestones = []string{"license", "deposit", "grant", "beats", "claim", "refund"}

// reached counts the milestones that a step's session shows.
func reached(step door.Result) int {
	if len(step.Sessions) == 0 {
		return 1
	}
	s := step.Sessions[0]
	shown := []bool{true, true, !isZero(s.Channel), s.Beats > 0, s.ClaimedBeats > 0, s.State == door.Closed}
	for !shown[len(shown)-1] {
		shown = shown[:len(shown)-1]
	}
	return len(shown)
}

// trail is the way from license to refund, as far as the story has come.
func (s *story) trail() draw.Text {
	stops := make([]draw.Text, len(milestones))
	for i, name := range milestones {
		if stops[i] = dim("○ " + name); i < s.reached {
			stops[i] = draw.Good.Text("● " + name)
		}
	}
	return draw.Between(draw.Frame.Text(" ── "), stops...)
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
	if !m.message.told {
		m.message = message{}
	}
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
	m.message = message{text: result.Summary, lasting: true, told: true, private: result.Actor != door.BandManager}
	if device == m.story.device {
		m.story.upcoming, m.story.reached = result.Upcoming, reached(result)
	}
	m.stage(result)
	if m.story.steps = m.story.steps[1:]; len(m.story.steps) == 0 {
		return nil
	}
	return m.runStep()
}

// stage turns to the view of whoever acted, and selects the session concerned.
func (m *model) stage(result door.Result) {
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
