package tui

import (
	"fmt"
	"strings"
	"time"

	"spexpay/internal/door"
	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panel"
	"spexpay/tui/internal/show"
)

// mostMessageLines is the room for a message at the foot of the screen.
const mostMessageLines = 3

// message is the outcome of the operator's last command.
type message struct {
	text   string
	failed bool
	// told marks a step of the story.
	told bool
	// private may name a device, so the band manager's view leaves it out.
	private bool
	// lasting stays until it is dismissed or replaced.
	lasting bool
	// since is the first pulse that it has seen.
	since time.Time
}

func (g message) expired(now time.Time) bool {
	const lifetime = 15 * time.Second
	return g.text != "" && !g.lasting && now.Sub(g.since) > lifetime
}

func (g message) lines(width int) (lines []draw.Text) {
	mark, tone := (draw.Good | draw.Bold).Text("✓ "), draw.Bold
	if g.failed {
		mark, tone = (draw.Bad | draw.Bold).Text("✗ "), draw.Bad
	}
	for line := range strings.Lines(g.text) {
		lines = append(lines, draw.Hang(mark, tone.Text(strings.TrimSuffix(line, "\n")), width)...)
	}
	return lines
}

func (g message) overlong() bool { return len(g.lines(leastSize.Width-2)) > mostMessageLines }

// spellOut moves a message that the foot of the screen might cut into a sheet.
func (m *model) spellOut(title string) {
	if m.message.overlong() {
		m.dialogs = append(m.dialogs, &dialog.Sheet{
			Title: title, Lines: dialog.Text(m.message.lines), Copy: pane.Copy{Name: "the text", Text: m.message.text},
		})
		m.message = message{}
	}
}

// narration is the foot of the screen: what has just happened, and what n will do.
// On a short screen it keeps its height, and shows the log while there is nothing to say.
func (m *model) narration(width int) (lines []draw.Text) {
	const height = 3
	next := m.activity(width)
	if g := m.message; !g.private || !m.shared.Anonymous() {
		lines = g.lines(width)
	}
	switch note := show.NoteOn(m.shared.Selected.Session); {
	case len(lines) > 0 && m.message.told && m.story.reached > 0:
		lines = append(lines, draw.Join(draw.Space(2), m.story.trail()))
	case len(lines) == 0 && len(note) > 0:
		lines = draw.Hang(draw.Warn.Text("▲ "), note, width)
		lines = lines[:min(len(lines), mostMessageLines)]
	}
	if invitation := m.stageInvitation(); len(lines) == 0 && len(invitation) > 0 {
		lines = []draw.Text{nil, invitation}
	}
	if m.shared.Roomy() {
		return append(lines, next...)
	}
	if len(lines) == 0 {
		lines = panel.LatestEvents(&m.shared, height-len(next))
	}
	for len(lines)+len(next) < height {
		lines = append(lines, nil)
	}
	return append(lines, next...)
}

// activity is the work under way, or else the next step of the story.
func (m *model) activity(width int) []draw.Text {
	if len(m.jobs) > 0 {
		j := m.jobs[len(m.jobs)-1]
		line := show.Phrase(m.spinner.text(), show.Plain(j.Title+"…"), j.progressText())
		if waiting := len(m.jobs) - 1 + max(len(m.story.steps)-1, 0); waiting > 0 {
			line = show.Dotted(line, draw.Dim.Textf("%d more to go", waiting))
		}
		return []draw.Text{line}
	}
	if !m.shared.May(door.Next{}.Verb()) || m.shared.Subject.Key == "" {
		return nil
	}
	anonymous := m.shared.Anonymous()
	next := "to " + m.story.upcoming
	switch {
	case m.story.upcoming != "" && (!anonymous || !strings.Contains(next, m.shared.Subject.Name)):
	case anonymous || m.shared.Subject.Name == "":
		next = "to take the selected device one step on"
	default:
		next = fmt.Sprintf("to take %s one step on, from license to refund", show.Plain(m.shared.Subject.Name).Cut(24))
	}
	var aside draw.Text
	if m.shared.Clock.Held {
		aside = show.Dim("the clock waits for you")
	} else if m.story.reached == len(milestones) {
		aside = show.Dotted(show.Hint("p", "who saw what"), show.Hint("D", "drills"))
	}
	line := show.Phrase(draw.Accent.Text("▸ Press"), show.Keycap(nextKey.Help().Key), draw.Accent.Text(next))
	if len(aside) > 0 {
		line = draw.Fitting(width, show.Dim(" · "), line, aside)
	}
	return []draw.Text{line}
}
