package tui

import (
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
)

func alertTone(a door.Alert) draw.Tone {
	if a.Severity == door.Critical {
		return draw.Bad
	}
	return draw.Warn
}

func severity(a door.Alert) string { return strings.ToUpper(string(a.Severity)) }

func (m *model) showAlerts() tea.Cmd { return m.open(&alertList{}) }

// followAlert goes to the session concerned, or else to where the cause shows.
func (m *model) followAlert(a door.Alert) tea.Cmd {
	id := ledgerPage
	switch {
	case a.Kind == door.RefusalBurst:
		id = refusalsPage
	case !isZero(a.Session) && a.Role == door.DeviceRole:
		id, m.story = historyPage, story{steps: m.story.steps} // with no device, it lists them all
	case !isZero(a.Session), a.Kind == door.CannotOpen, a.Kind == door.DeviceStopped:
		id = stageFor(a.Role, !isZero(a.Session))
	}
	if !m.shows(id) {
		id = ledgerPage
	}
	if m.pages[id].source == fromSessions {
		m.lists[id].seek(a.Session.String())
	}
	return m.goTo(id)
}

// alertList is the live list of alerts. Its selection follows one alert.
type alertList struct{ id string }

func (l *alertList) index(m *model) int {
	return max(slices.IndexFunc(m.snapshot.Alerts, func(a door.Alert) bool { return a.ID == l.id }), 0)
}

func (l *alertList) hints() []hint {
	return []hint{{"enter", "go to it"}, {"x", "acknowledge"}, {"esc", "close"}}
}

func (l *alertList) update(m *model, input tea.Msg) tea.Cmd {
	key, alerts := keyName(input), m.snapshot.Alerts
	if slices.Contains([]string{"esc", "q", "a", "!"}, key) {
		m.dismiss(l)
	}
	if len(alerts) == 0 {
		return nil
	}
	at := l.index(m)
	switch key {
	case "enter":
		m.dismiss(l)
		return m.followAlert(alerts[at])
	case "x":
		command := door.Acknowledge{Alert: alerts[at].ID}
		if !m.may(command.Verb()) {
			return m.refuse(m.whyNot(command.Verb()))
		}
		return m.submit(&job{title: "Acknowledge", command: command})
	}
	l.id = alerts[scrolled(key, at, len(alerts), len(alerts)-1)].ID
	return nil
}

func (l *alertList) draw(m *model, within draw.Area) {
	alerts, width := m.snapshot.Alerts, min(within.Width, 100)
	if len(alerts) == 0 {
		dialogBox(within, 60, 3, draw.Accent, "Alerts").Notice(draw.Good.Text("✓ Nothing needs attention."))
		return
	}
	at := l.index(m)
	l.id = alerts[at].ID
	var lines []draw.Text
	starts := make([]int, len(alerts)+1)
	for i, a := range alerts {
		var party, sessions, seen draw.Text
		if a.Role != "" {
			party = dim(spaced(a.Role))
		}
		if a.Count > 1 {
			sessions = dim(counted(a.Count, "session"))
		}
		if a.AcknowledgedBy != "" {
			seen = draw.Good.Text("✓ seen by " + a.AcknowledgedBy)
		}
		head := phrase((alertTone(a) | draw.Bold).Text(severity(a)).Left(len("CRITICAL")), strong(capitalized(spaced(a.Kind))))
		lines = append(lines, draw.Join(draw.Space(2), dotted(head, party, sessions, dim("for "+span(m.now().Sub(a.Since))), seen)))
		lines = append(lines, draw.Hang(draw.Space(len("  CRITICAL ")), plain(a.Message), width-dialogMargins)...)
		starts[i+1] = len(lines)
	}
	inside := dialogBox(within, width, len(lines), draw.Accent, "Alerts")
	top := min(max(starts[at+1]-inside.Height, 0), starts[at])
	inside.Lines(lines[top:]...)
	for i, a := range alerts {
		if starts[i] >= top {
			m.onClick(inside.Part(0, starts[i]-top, inside.Width, starts[i+1]-starts[i]), func() tea.Cmd { l.id = a.ID; return nil })
		}
	}
	inside.Part(0, starts[at]-top, inside.Width, 1).Select(1)
}
