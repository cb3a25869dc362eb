package dialog

import (
	"slices"
	"time"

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
	case a.Kind == door.MoneyLost:
		return pane.GoTo{Pane: pane.Earnings}
	case a.Kind == door.OffAir && a.Role == door.DeviceRole:
		return pane.GoTo{Pane: pane.Devices}
	case aboutSession && a.Role == door.DeviceRole:
		// With no subject, the pane lists the sessions of every device.
		return pane.All{pane.Follow{}, pane.GoTo{Pane: pane.History, Seek: a.Session.String()}}
	case aboutSession && (a.Role == door.Issuer || a.Role == door.BandManager):
		return pane.GoTo{Pane: pane.For(a.Role, true), Seek: a.Session.String()}
	case a.Kind == door.ClaimStuck, a.Kind == door.TransactionStuck, a.Kind == door.GasLow:
		return pane.GoTo{Pane: pane.Ledger}
	}
	return pane.GoTo{Pane: pane.For(a.Role, false)}
}

// AlertAction is something to do with one alert, in the list of alerts or on the overview.
type AlertAction struct {
	Key   key.Binding
	Title string
	Verb  door.Verb
	Do    func(door.Alert) pane.Request
}

// AlertActions are in the order of the footer.
func AlertActions() []AlertAction {
	return []AlertAction{
		{pane.Hint("runbook", "r"), "Read the alert's runbook entry", door.ExplainAlert{}.Verb(), explain},
		{pane.Hint("acknowledge", "x"), "Acknowledge the alert", door.Acknowledge{}.Verb(), acknowledge},
		{
			pane.Hint("silence", "s"), "Silence the alert for an hour, or end its silence",
			door.SilenceAlert{}.Verb(), silence,
		},
		{pane.Hint("go to it", "enter"), "Go to what the alert is about", "", FollowAlert},
	}
}

func explain(a door.Alert) pane.Request {
	return pane.Submit{Title: "Runbook", Command: door.ExplainAlert{Kind: string(a.Kind)}}
}

func acknowledge(a door.Alert) pane.Request {
	return pane.Submit{Title: "Acknowledge", Command: door.Acknowledge{Alert: a.ID}}
}

func silence(a door.Alert) pane.Request {
	if a.Silence != nil {
		return pane.Submit{Title: "End the silence", Command: door.UnsilenceAlert{Alert: a.ID}}
	}
	return pane.Submit{Title: "Silence", Command: door.SilenceAlert{Alert: a.ID, For: time.Hour}}
}

// AlertReader shows alerts whole, with one selected. The selection stays on its alert as others come and go.
type AlertReader struct{ id string }

// alertID is a click on an alert.
type alertID string

func (r *AlertReader) index(alerts []door.Alert) int {
	return max(slices.IndexFunc(alerts, func(a door.Alert) bool { return a.ID == r.id }), 0)
}

// Act applies an action to the selected alert. If that has just cleared, the key was not meant for the next one.
func (r *AlertReader) Act(alerts []door.Alert, action AlertAction) pane.Request {
	if len(alerts) == 0 {
		return nil
	}
	selected := alerts[r.index(alerts)]
	if r.id != "" && r.id != selected.ID {
		return pane.Refuse("That alert has cleared.")
	}
	return action.Do(selected)
}

// Move takes a moving key or a click.
func (r *AlertReader) Move(alerts []door.Alert, msg tea.Msg) {
	if clicked, isClick := msg.(alertID); isClick {
		r.id = string(clicked)
	} else if _, isKey := msg.(tea.KeyPressMsg); isKey && len(alerts) > 0 {
		r.id = alerts[moved(msg, r.index(alerts), len(alerts), len(alerts)-1)].ID
	}
}

// Reset goes back to the worst alert.
func (r *AlertReader) Reset() { r.id = "" }

// layOut returns every alert's lines, and where each alert starts and the last ends.
func layOut(scene *pane.Scene, alerts []door.Alert, width int) (lines []draw.Text, starts []int) {
	for i, a := range alerts {
		if i > 0 {
			lines = append(lines, nil)
		}
		starts = append(starts, len(lines))
		lines = append(lines, alertLines(scene, a, width)...)
	}
	return lines, append(starts, len(lines)+1)
}

// Height is the lines that the alerts take at a width.
func (r *AlertReader) Height(scene *pane.Scene, alerts []door.Alert, width int) int {
	lines, _ := layOut(scene, alerts, width)
	return len(lines)
}

// Draw fills a box with the alerts, scrolled so that the selected one is whole.
func (r *AlertReader) Draw(scene *pane.Scene, alerts []door.Alert, frame, inside draw.Area) {
	at := r.index(alerts)
	r.id = alerts[at].ID
	lines, starts := layOut(scene, alerts, inside.Width)
	top := min(max(starts[at+1]-1-inside.Height, 0), starts[at])
	inside.Lines(lines[top:]...)
	for i, a := range alerts {
		if starts[i] >= top {
			inside.Part(0, starts[i]-top, inside.Width, starts[i+1]-starts[i]).OnClick(alertID(a.ID))
		}
	}
	inside.Row(starts[at] - top).Select(1)
	frame.Scrollbar(top, inside.Height, len(lines))
	if len(alerts) > 1 {
		frame.Caption(draw.Dim.Textf("↑↓ %d of %d", at+1, len(alerts)))
	}
}

func alertLines(scene *pane.Scene, a door.Alert, width int) []draw.Text {
	var seen, silenced draw.Text
	if a.AcknowledgedBy != "" {
		seen = draw.Good.Text("✓ seen by " + a.AcknowledgedBy)
	}
	stake := show.Strong(a.AtStake)
	if a.Deadline.After(scene.Now()) {
		stake = show.Phrase(stake, draw.Warn.Textf("(in %s)", show.Span(a.Deadline.Sub(scene.Now()))))
	}
	if s := a.Silence; s != nil {
		silenced = show.Dotted(draw.Plain.Textf("for %s more, by %s", show.Span(s.Until.Sub(scene.Now())), s.By),
			show.Plain(s.Comment))
	}
	margin := draw.Space(2)
	name := show.Phrase((show.AlertTone(a) | draw.Bold).Text(show.Severity(a)), show.Strong(a.ID))
	age := show.Dim("for " + show.Span(scene.Now().Sub(a.Since)))
	lines := []draw.Text{draw.Join(margin, show.Dotted(name, age, seen))}
	lines = append(lines, draw.Hang(margin, show.Plain(a.Message), width)...)
	for _, line := range show.Facts(width-margin.Width(),
		show.Fact{Label: "at stake", Value: stake},
		show.Fact{Label: "do", Value: show.Prose(a.Action)},
		show.Fact{Label: "silenced", Value: silenced},
	) {
		lines = append(lines, draw.Join(margin, line))
	}
	return lines
}

// Alerts is the live list of alerts.
type Alerts struct{ reader AlertReader }

var closeAlerts = pane.Hint("close", "esc", "q", "a", "!")

// Keys implements pane.Dialog.
func (l *Alerts) Keys() (keys []key.Binding) {
	for _, action := range AlertActions() {
		keys = append(keys, action.Key)
	}
	return append(keys, closeAlerts)
}

// Update implements pane.Dialog.
func (l *Alerts) Update(scene *pane.Scene, msg tea.Msg) pane.Request {
	if pane.Pressed(msg, closeAlerts) {
		return pane.Close{Dialog: l}
	}
	for _, action := range AlertActions() {
		if !pane.Pressed(msg, action.Key) || len(scene.Alerts) == 0 {
			continue
		}
		request := l.reader.Act(scene.Alerts, action)
		if leaves := action.Verb == ""; leaves {
			return pane.All{pane.Close{Dialog: l}, request}
		}
		return request
	}
	l.reader.Move(scene.Alerts, msg)
	return nil
}

// Draw implements pane.Dialog.
func (l *Alerts) Draw(scene *pane.Scene, within draw.Area) {
	if len(scene.Alerts) == 0 {
		l.reader.Reset()
		Box(within, 60, 3, draw.Accent, "Alerts").Notice(draw.Good.Text("✓ Nothing needs attention."))
		return
	}
	width := min(within.Width, 100)
	frame := Frame(within, width, l.reader.Height(scene, scene.Alerts, width-Margins))
	l.reader.Draw(scene, scene.Alerts, frame, frame.Box(draw.Accent, show.Keycap("Alerts")).Inset(1))
}
