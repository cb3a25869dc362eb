package tui

import (
	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// story is how far n has taken the subject, as the operators' views tell it.
type story struct {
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
	shown := []bool{true, true, !show.IsZero(s.Channel), s.Beats > 0, s.ClaimedBeats > 0, s.State == door.Closed}
	for !shown[len(shown)-1] {
		shown = shown[:len(shown)-1]
	}
	return len(shown)
}

// trail is the way from license to refund, as far as the story has come.
func (s *story) trail() draw.Text {
	stops := make([]draw.Text, len(milestones))
	for i, name := range milestones {
		stops[i] = show.Dim("○ " + name)
		if i < s.reached {
			stops[i] = draw.Good.Text("● " + name)
		}
	}
	return draw.Between(draw.Frame.Text(" ── "), stops...)
}

func (m *model) nextStep() tea.Cmd {
	if m.onStage() {
		return m.play(pane.Submit{Command: door.Next{}})
	}
	if m.shared.Subject.Key == "" {
		return m.carryOut(pane.Refuse("There is no device to take a step. Add one with d, in the Issuer view."))
	}
	m.story.steps = append(m.story.steps, m.shared.Subject.Key)
	if len(m.story.steps) > 1 {
		return nil
	}
	return m.runStep()
}

// runStep asks no question: the demo clock's money is play money.
func (m *model) runStep() tea.Cmd {
	if !m.message.told {
		m.message = message{}
	}
	return m.run(&job{Submit: pane.Submit{Title: "Next step", Command: door.Next{Device: m.story.steps[0]}}})
}

func (m *model) onStep(f finished) tea.Cmd {
	if f.err != nil {
		m.story.steps = nil // they would fail alike, or hide this
		m.message = message{text: f.err.Error(), failed: true, lasting: true}
		if m.scene().Anonymous() {
			m.message.private = true
			return m.turnTo(m.firstPane())
		}
		return nil
	}
	result, device := f.result, m.story.steps[0]
	m.message = message{text: result.Summary, lasting: true, told: true, private: result.Actor != door.BandManager}
	if device == m.shared.Subject.Key {
		m.story.upcoming, m.story.reached = result.Upcoming, reached(result)
	}
	turn := m.turnToActor(result)
	m.story.steps = m.story.steps[1:]
	if len(m.story.steps) == 0 {
		return turn
	}
	return tea.Batch(turn, m.runStep())
}

// turnToActor shows the view of whoever acted, and selects the session concerned.
func (m *model) turnToActor(result door.Result) tea.Cmd {
	if m.onStage() {
		return nil // the operator has turned to it while the step ran
	}
	var commands []tea.Cmd
	aboutSession := len(result.Sessions) > 0
	for _, id := range []pane.ID{pane.Funds, pane.Meter, pane.History} {
		if p := m.shown(id); p != nil && aboutSession {
			commands = append(commands, m.tell(p, pane.Seek{Key: result.Sessions[0].RowKey()}))
		}
	}
	if p := m.shown(pane.For(result.Actor, aboutSession)); p != nil && result.Actor != "" {
		commands = append(commands, m.turnTo(p))
	}
	return tea.Batch(commands...)
}

// follow makes a device the one that n acts on. The story starts over for a new one.
func (m *model) follow(subject pane.Subject) {
	if subject.Key != m.shared.Subject.Key {
		m.story = story{steps: m.story.steps}
	}
	m.shared.Subject = subject
}

// followDevice makes a new device the subject, and selects it if the pane in front lists devices.
func (m *model) followDevice(device door.Device) tea.Cmd {
	m.follow(pane.Subject{Key: device.RowKey(), Name: show.NameOf(&device)})
	if !m.front.Tab().ListsDevices {
		return nil
	}
	return m.tell(m.front, pane.Seek{Key: device.RowKey(), Picked: true})
}
