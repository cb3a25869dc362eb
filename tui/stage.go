package tui

import (
	"context"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panes/stage"
	"spexpay/tui/internal/show"
)

func (m *model) onStage() bool { return m.front == pane.Pane(m.stage) }

// showStage brings along the selected session, for an operator who has no device to follow.
func (m *model) showStage() tea.Cmd {
	var selected string
	if session := m.front.Selection().Session; session != nil {
		selected = session.RowKey()
	}
	return m.goTo(pane.GoTo{Pane: pane.Stage, Seek: selected})
}

// playsOnStage reports a command that the stage takes from the shell.
func (m *model) playsOnStage(command door.Command) bool { return m.onStage() && stage.Plays(command) }

func (m *model) play(request pane.Submit) tea.Cmd {
	if request.Form != nil {
		m.dismiss(request.Form)
	}
	m.story = story{steps: m.story.steps} // the other views' narration would be a step behind
	return m.carryOut(m.stage.Play(request.Command))
}

// startTour is for a console that was opened with Options.Tour.
func (m *model) startTour() tea.Cmd {
	if verb := (door.Next{}).Verb(); !m.shared.May(verb) {
		return tea.Batch(m.showStage(), m.carryOut(m.whyNot(verb)))
	}
	return m.carryOut(m.stage.StartTour(m.scene()))
}

// stageInvitation leads a newcomer to the stage, until they have been there or taken a step.
func (m *model) stageInvitation() draw.Text {
	begun := m.lastTab[pane.StageView] != nil || m.story.reached > 0
	if begun || m.shared.Story == "" || !m.shared.May(door.Next{}.Verb()) {
		return nil
	}
	return show.Phrase((draw.Accent | draw.Bold | draw.Reverse).Text(" Press 0 for the stage "),
		show.Strong("to see how it all works, in one moving picture."))
}

// drawOverStage lays a message over the stage's caption, so that the picture keeps its place.
func (m *model) drawOverStage(body draw.Area) {
	lines := m.message.lines(body.Width - 2)
	if len(lines) == 0 {
		return
	}
	if len(lines) > 1 {
		lines = append(make([]draw.Text, max(stage.CaptionRows-len(lines), 0)), lines...)
	}
	_, strip := body.Bottom(len(lines))
	for y, line := range lines {
		strip.Inset(1).Put(0, y, line.Left(strip.Width-2))
	}
}

// delivery is a message that a pane has asked for.
type delivery struct {
	to  pane.Pane
	msg tea.Msg
	// job is the work that made it, if any did.
	job *job
}

func (m *model) work(request pane.Work) tea.Cmd {
	j := &job{Submit: pane.Submit{Title: request.Title}, running: true}
	return m.track(j, func(ctx context.Context, home door.Door) tea.Msg {
		msg := request.Do(ctx, home, func(p door.Progress) { j.progress.Store(&p) })
		return delivery{request.For, msg, j}
	})
}

func (m *model) deliver(d delivery) tea.Cmd {
	if d.job == nil {
		return m.tell(d.to, d.msg)
	}
	m.untrack(d.job)
	cmd := m.tell(d.to, d.msg)
	m.spellOut(d.job.Title)
	return tea.Batch(cmd, m.refreshAll())
}
