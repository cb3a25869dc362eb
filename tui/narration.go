package tui

import (
	"fmt"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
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
	since   time.Time
}

// expired counts a message's age from the first time that it is asked.
func (g *message) expired(now time.Time) bool {
	const lifetime = 15 * time.Second
	if g.since.IsZero() {
		g.since = now
	}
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

func (m *model) say(text string) { m.message = message{text: text} }

func (m *model) refuse(text string) tea.Cmd {
	m.message = message{text: text, failed: true}
	return nil
}

func (m *model) overlong() bool { return len(m.message.lines(leastSize.Width-2)) > mostMessageLines }

// spellOut moves a message that the foot of the screen might cut into a sheet.
func (m *model) spellOut(title string) {
	if m.overlong() {
		m.open(&sheet{title: title, lines: once(m.message.lines), copyName: "the text", copyable: m.message.text})
		m.message = message{}
	}
}

// narration is the foot of the screen: what has just happened, and what n will do.
// On a short screen it keeps its height, and shows the log while there is nothing to say.
func (m *model) narration(width int) (lines []draw.Text) {
	const height = 3
	next := m.activity(width)
	if g := m.message; !g.private || m.page().view != bandManagerView {
		lines = g.lines(width)
	}
	switch note := noteOn(m.session()); {
	case len(lines) > 0 && m.message.told && m.story.reached > 0:
		lines = append(lines, draw.Join(draw.Space(2), m.story.trail()))
	case len(lines) == 0 && len(note) > 0:
		lines = draw.Hang(draw.Warn.Text("▲ "), note, width)
		lines = lines[:min(len(lines), mostMessageLines)]
	}
	if m.roomy() {
		return append(lines, next...)
	}
	if len(lines) == 0 {
		lines = m.latestEvents(height-len(next), eventLead)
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
		line := phrase(keycap(m.spinner.String()), plain(j.title+"…"), progress(j))
		if waiting := len(m.jobs) - 1 + max(len(m.story.steps)-1, 0); waiting > 0 {
			line = dotted(line, draw.Dim.Textf("%d more to go", waiting))
		}
		return []draw.Text{line}
	}
	if !m.may(door.Next{}.Verb()) || m.story.device == "" {
		return nil
	}
	anonymous := m.page().view == bandManagerView
	next := "to " + m.story.upcoming
	switch {
	case m.story.upcoming != "" && (!anonymous || !strings.Contains(next, m.story.name)):
	case anonymous || m.story.name == "":
		next = "to take the selected device one step on"
	default:
		next = fmt.Sprintf("to take %s one step on, from license to refund", plain(m.story.name).Cut(24))
	}
	var aside draw.Text
	if m.snapshot.Clock.Held {
		aside = dim("the clock waits for you")
	} else if m.story.reached == len(milestones) {
		aside = dotted(hint{"p", "who saw what"}.text(), hint{"D", "drills"}.text())
	}
	line := phrase(draw.Accent.Text("▸ Press"), keycap(nextKey), draw.Accent.Text(next))
	if len(aside) > 0 {
		line = draw.Fitting(width, dim(" · "), line, aside)
	}
	return []draw.Text{line}
}

func progress(j *job) draw.Text {
	p := j.progress.Load()
	switch {
	case p == nil:
		return nil
	case p.Total <= 0:
		return dim(p.Doing)
	}
	done := min(max(p.Done, 0), p.Total)
	return phrase(bar(draw.Accent, 16, uint64(done), uint64(p.Total)), draw.Plain.Textf("%d%%", 100*int64(done)/int64(p.Total)), dim(p.Doing))
}
