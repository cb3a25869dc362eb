package dialog

import (
	"slices"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// FollowAlert goes to the session concerned, or else to where the cause shows.
func FollowAlert(a door.Alert) pane.Request {
	aboutSession := !show.IsZero(a.Session)
	switch {
	case a.Kind == door.RefusalBurst:
		return pane.GoTo{Pane: pane.Refusals}
	case aboutSession && a.Role == door.DeviceRole:
		// With no subject, the pane lists the sessions of every device.
		return pane.All{pane.Follow{}, pane.GoTo{Pane: pane.History, Seek: a.Session.String()}}
	case aboutSession && (a.Role == door.Issuer || a.Role == door.BandManager):
		return pane.GoTo{Pane: pane.For(a.Role, true), Seek: a.Session.String()}
	case a.Kind == door.CannotOpen, a.Kind == door.DeviceStopped:
		return pane.GoTo{Pane: pane.For(a.Role, false)}
	}
	return pane.GoTo{Pane: pane.Ledger}
}

// Alerts is the live list of alerts. Its selection follows one alert.
type Alerts struct{ id string }

// alertID is a click on an alert.
type alertID string

var (
	followKey      = pane.Hint("go to it", "enter")
	acknowledgeKey = pane.Hint("acknowledge", "x")
	closeAlerts    = pane.Hint("close", "esc", "q", "a", "!")
)

func (l *Alerts) index(scene *pane.Scene) int {
	return max(slices.IndexFunc(scene.Alerts, func(a door.Alert) bool { return a.ID == l.id }), 0)
}

// Keys implements pane.Dialog.
func (l *Alerts) Keys() []key.Binding { return []key.Binding{followKey, acknowledgeKey, closeAlerts} }

// Update implements pane.Dialog.
func (l *Alerts) Update(scene *pane.Scene, msg tea.Msg) pane.Request {
	alerts, at := scene.Alerts, l.index(scene)
	clicked, isClick := msg.(alertID)
	switch {
	case pane.Pressed(msg, closeAlerts):
		return pane.Close{Dialog: l}
	case len(alerts) == 0:
	case isClick:
		l.id = string(clicked)
	case pane.Pressed(msg, followKey):
		return pane.All{pane.Close{Dialog: l}, FollowAlert(alerts[at])}
	case pane.Pressed(msg, acknowledgeKey):
		return pane.Submit{Title: "Acknowledge", Command: door.Acknowledge{Alert: alerts[at].ID}}
	default:
		l.id = alerts[moved(msg, at, len(alerts), len(alerts)-1)].ID
	}
	return nil
}

func alertLines(scene *pane.Scene, a door.Alert, width int) []draw.Text {
	var party, sessions, seen draw.Text
	if a.Role != "" {
		party = show.Dim(show.Spaced(a.Role))
	}
	if a.Count > 1 {
		sessions = show.Dim(show.Counted(a.Count, "session"))
	}
	if a.AcknowledgedBy != "" {
		seen = draw.Good.Text("✓ seen by " + a.AcknowledgedBy)
	}
	severity := (show.AlertTone(a) | draw.Bold).Text(show.Severity(a)).Left(len("CRITICAL"))
	name := show.Phrase(severity, show.Strong(show.Capitalized(show.Spaced(a.Kind))))
	age := show.Dim("for " + show.Span(scene.Now().Sub(a.Since)))
	head := draw.Join(draw.Space(2), show.Dotted(name, party, sessions, age, seen))
	return append([]draw.Text{head}, draw.Hang(draw.Space(len("  CRITICAL ")), show.Plain(a.Message), width)...)
}

// Draw implements pane.Dialog.
func (l *Alerts) Draw(scene *pane.Scene, within draw.Area) {
	alerts, width := scene.Alerts, min(within.Width, 100)
	if len(alerts) == 0 {
		Box(within, 60, 3, draw.Accent, "Alerts").Notice(draw.Good.Text("✓ Nothing needs attention."))
		return
	}
	at := l.index(scene)
	l.id = alerts[at].ID
	var lines []draw.Text
	starts := make([]int, len(alerts)+1)
	for i, a := range alerts {
		lines = append(lines, alertLines(scene, a, width-Margins)...)
		starts[i+1] = len(lines)
	}
	inside := Box(within, width, len(lines), draw.Accent, "Alerts")
	top := min(max(starts[at+1]-inside.Height, 0), starts[at])
	inside.Lines(lines[top:]...)
	for i, a := range alerts {
		if starts[i] >= top {
			inside.Part(0, starts[i]-top, inside.Width, starts[i+1]-starts[i]).OnClick(alertID(a.ID))
		}
	}
	inside.Row(starts[at] - top).Select(1)
}
