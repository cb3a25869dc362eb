package show

import (
	"cmp"
	"strings"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
)

// SessionState gives each state a word, a shape and a hue.
func SessionState(now time.Time, s *door.Session) draw.Text {
	word := Spaced(s.State)
	switch s.State {
	case door.OnAir:
		return draw.Good.Text("● " + word)
	case door.Late:
		if !s.Since.IsZero() {
			largest, _, _ := strings.Cut(Span(now.Sub(s.Since)), " ")
			word += " " + largest
		}
		return draw.Warn.Text("▲ " + word)
	case door.LeaseExpired:
		return draw.Warn.Text("▲ lease ran out")
	case door.Stopping, door.Suspended, door.Lapsed:
		return draw.Warn.Text("▲ " + word)
	case door.Revoked, door.Terminated:
		return draw.Bad.Text("✗ " + word)
	case door.Ended, door.Released, door.Expired:
		return draw.Brand.Text("◆ " + word)
	case door.Closed:
		return Dim("✓ " + word)
	}
	return draw.Accent.Text("○ " + word)
}

// DeviceState gives each state a word, a shape and a hue.
func DeviceState(d *door.Device) draw.Text {
	word := Spaced(d.State)
	switch d.State {
	case door.Live:
		return draw.Good.Text("● " + word)
	case door.Waiting:
		return draw.Warn.Text("▲ " + word)
	case door.Withdrawn:
		return draw.Bad.Text("✗ " + word)
	case door.Funded:
		return draw.Accent.Text("● " + word)
	case door.Idle:
		return Plain("○ " + word)
	}
	return Dim("○ " + word)
}

// LicenseState says whether a device is licensed, and until when.
func LicenseState(d *door.Device) draw.Text {
	switch {
	case d.State == door.Withdrawn:
		return draw.Bad.Text("✗ withdrawn")
	case d.Licensed:
		return draw.Good.Text("✓ until " + Date(d.LicenseExpiry))
	}
	return Dim("○ unlicensed")
}

// NameOf is a device's name, or else its serial.
func NameOf(d *door.Device) string { return cmp.Or(d.Name, d.Serial) }

// Crowd is how many devices look alike. One is a warning.
func Crowd(size int) draw.Text {
	switch size {
	case 0:
		return None()
	case 1:
		return draw.Warn.Text("▲ 1")
	}
	return Plain(Number(size))
}

// Stage is how far a transaction has come.
func Stage(s chain.Stage) draw.Text {
	switch s {
	case chain.Pending:
		return draw.Warn.Text("○ pending")
	case chain.Confirmed:
		return draw.Accent.Text("● confirmed")
	case chain.Final:
		return draw.Good.Text("✓ final")
	}
	return draw.Bad.Text("✗ " + string(s))
}

// AlertTone is the hue of an alert's severity.
func AlertTone(a door.Alert) draw.Tone {
	if a.Severity == door.Critical {
		return draw.Bad
	}
	return draw.Warn
}

// Severity is an alert's badge.
func Severity(a door.Alert) string { return strings.ToUpper(string(a.Severity)) }

// NoteOn says why a session is off air, while that still matters.
func NoteOn(s *door.Session) draw.Text {
	if s == nil || s.State == door.Closed {
		return nil
	}
	return draw.Warn.Text(s.Note)
}

// Price is what a session's beat costs, and how long it lasts.
func Price(s *door.Session) draw.Text {
	return Phrase(Money(draw.Plain, s.UnitPrice), Dim("for"), Plain(Span(time.Duration(s.BeatSeconds)*time.Second)))
}

// License is what a session discloses of its license.
func License(s *door.Session) draw.Text {
	if s.Tier == "" {
		return nil
	}
	return Dotted(Plain(string(s.Tier)), Plain("category "+string(s.Category)), Plain("zone "+string(s.Zone)))
}

// Grant is a session's channel and power.
func Grant(s *door.Session) draw.Text {
	if IsZero(s.Channel) {
		return nil
	}
	return draw.Plain.Textf("%s, up to %d dBm/MHz", s.Channel, s.MaxEIRP)
}

// RefusedSession is the session that a refusal is about, if any.
func RefusedSession(r *door.Refusal) draw.Text {
	if IsZero(r.Session) {
		return None()
	}
	return Plain(r.Session.Short())
}

// BeatsLegend explains a session's bar.
func BeatsLegend() draw.Text {
	return draw.Between(
		draw.Space(2),
		Strong("Beats"),
		Phrase(
			draw.Good.Text("■"),
			Dim("claimed"),
		),
		Phrase(draw.Warn.Text("□"), Dim("revealed, not yet claimed")),
		Dim("· still secret"),
	)
}
