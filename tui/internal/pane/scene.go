package pane

import (
	"slices"
	"time"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/show"
)

// Scene is all that a pane or a dialog may know. It must not change it.
type Scene struct {
	door.Snapshot
	// Width and Height are the window's.
	Width, Height int
	// Tab is the one in front, Tabs are those of its view, and Selected is its selection.
	Tab      Tab
	Tabs     []Tab
	Selected Selection
	// Subject is the device that n acts on, which every pane keeps in sight.
	Subject Subject
	// Spinner turns while a command runs, and Progress says how far the latest has come.
	Spinner, Progress draw.Text
	// ReadFile reads a file that the operator names. It is nil where the console may read none.
	ReadFile func(path string) ([]byte, error)
	// WriteFile saves a new file. It is nil where the console may write none.
	WriteFile func(path string, content []byte) error
}

// Subject is a device, by its key. Its name is empty until a list has shown it.
type Subject struct{ Key, Name string }

// Now is the home's time.
func (s *Scene) Now() time.Time { return s.Clock.Now }

// Roomy reports a window that is tall enough for the log to have a panel.
func (s *Scene) Roomy() bool { return s.Height >= 32 }

// Sees reports whether this home runs a party, and the operator may see it.
func (s *Scene) Sees(party door.Role) bool {
	var runs bool
	switch party {
	case "":
		return true
	case door.Regulator:
		runs = s.Regulator != nil
	case door.Issuer:
		runs = s.Issuer != nil
	case door.BandManager:
		runs = s.BandManager != nil
	case door.DeviceRole:
		runs = s.Device != nil
	}
	return runs && slices.Contains(s.Roles, party)
}

// May reports whether the operator may give a command here.
func (s *Scene) May(verb door.Verb) bool { return verb == "" || slices.Contains(s.Verbs, verb) }

// Anonymous reports that the band manager's view is in front, where nothing may name a device.
func (s *Scene) Anonymous() bool { return s.Tab.View == BandManagerView }

// Log is the events, newest first. The band manager's view has only what its own operators may read.
func (s *Scene) Log() []door.Event {
	if !s.Anonymous() {
		return s.Events
	}
	return slices.DeleteFunc(slices.Clone(s.Events), func(e door.Event) bool {
		return e.Role != "" && e.Role != door.BandManager
	})
}

// Until is the time left before a moment, if it is still ahead.
func (s *Scene) Until(moment time.Time) draw.Text {
	if !moment.After(s.Now()) {
		return show.None()
	}
	return show.Plain(show.Span(moment.Sub(s.Now())))
}

// Deadline is a moment, with the time left.
func (s *Scene) Deadline(moment time.Time) draw.Text {
	if !moment.After(s.Now()) {
		return show.Moment(moment)
	}
	return show.Dotted(show.Moment(moment), show.Dim("in "+show.Span(moment.Sub(s.Now()))))
}

// Target is the selection, as commands name it.
type Target struct{ Device, Session string }

// Devices picks the selected device.
func (t Target) Devices() door.Pick { return door.Pick{One: t.Device} }

// Sessions picks the selected session.
func (t Target) Sessions() door.Pick { return door.Pick{One: t.Session} }

// Target is the selected device and session. In a pane that names no device, it has the subject.
func (s *Scene) Target() (t Target) {
	switch device, session := s.Selected.Device, s.Selected.Session; {
	case device != nil:
		t.Device = device.RowKey()
		if !show.IsZero(device.Session) {
			t.Session = device.Session.String()
		}
	case session != nil:
		t = Target{string(session.DeviceKey), session.RowKey()}
	}
	if t.Device == "" && !s.Tab.ListsDevices {
		t.Device = s.Subject.Key
	}
	return t
}
