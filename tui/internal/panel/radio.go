package panel

import (
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// RadioState gives each state of a CBRS radio a word, a shape and a hue.
func RadioState(radio *door.Radio) draw.Text {
	if radio == nil {
		return show.None()
	}
	word := string(radio.State)
	switch radio.State {
	case door.RadioAuthorized:
		return draw.Good.Text("● " + word)
	case door.RadioSilent:
		return draw.Bad.Text("✗ " + word)
	case door.RadioGranted, door.RadioUnregistered:
		return draw.Warn.Text("▲ " + word)
	}
	return show.Plain("○ " + word)
}

// DrawRadio shows what the gateway knows of a CBRS radio. It needs five rows.
func DrawRadio(scene *pane.Scene, area draw.Area, radio *door.Radio) {
	inside := area.Panel(show.Dotted(show.Strong("Radio"), RadioState(radio), registration(radio)))
	heartbeat := show.Labelled("heartbeat", lastHeartbeat(scene, radio))
	lines := show.Facts(inside.Width,
		show.Fact{Label: "grant", Value: show.Dotted(grants(radio), heartbeat)},
		show.Fact{Label: "refused", Value: lastRefusal(scene, radio)},
	)
	inside.Lines(lines...)
	if len(lines) > inside.Height {
		area.Caption(show.Dim("enter for more"))
	}
}

// RadioFacts are all that the gateway knows of a CBRS radio, which may be nil.
func RadioFacts(scene *pane.Scene, radio *door.Radio) []show.Fact {
	if radio == nil {
		return nil
	}
	return []show.Fact{
		{Label: "radio", Value: show.Dotted(RadioState(radio), registration(radio))},
		{Label: "CBSD ID", Value: show.Plain(radio.CBSD)},
		{Label: "its grant", Value: grants(radio)},
		{Label: "heartbeat", Value: lastHeartbeat(scene, radio)},
		{Label: "refused", Value: lastRefusal(scene, radio)},
	}
}

func registration(radio *door.Radio) draw.Text {
	if radio.Registered.IsZero() {
		return nil
	}
	return show.Labelled("registered", show.Moment(radio.Registered))
}

func grants(radio *door.Radio) draw.Text {
	if len(radio.Grants) == 0 {
		return show.Dim("none")
	}
	var each []draw.Text
	for _, grant := range radio.Grants {
		each = append(each, show.Plain(grant.String()))
	}
	return draw.Between(show.Plain(", "), each...)
}

func lastHeartbeat(scene *pane.Scene, radio *door.Radio) draw.Text {
	if radio.LastHeartbeat.IsZero() {
		return show.Dim("none yet")
	}
	return show.Plain(show.Span(scene.Now().Sub(radio.LastHeartbeat)) + " ago")
}

// lastRefusal is dim once the radio has recovered.
func lastRefusal(scene *pane.Scene, radio *door.Radio) draw.Text {
	refusal := radio.LastRefusal
	if refusal.Time.IsZero() {
		return nil
	}
	tone := draw.Warn
	if radio.State == door.RadioAuthorized {
		tone = draw.Dim
	}
	return tone.Textf("%s ago: %s", show.Span(scene.Now().Sub(refusal.Time)), refusal)
}
