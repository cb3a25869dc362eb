// Package stage shows the five parties in one picture, and plays what they send each other.
//
// All that it draws comes from door.Stage, in which each party speaks for itself. A moment is a
// change from one such picture to the next: a step or a drill that the presenter asked for, or
// something that the parties did by themselves.
package stage

import (
	"context"
	"slices"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// mostMoments is how far the presenter can look back.
const mostMoments = 64

// Stage is the pane.
type Stage struct {
	query door.StageQuery
	// revision counts the changes that make a read under way out of date.
	revision int
	// searches counts the times that the operator has chosen whom to follow.
	searches int
	// choosing holds until the latest of those searches is answered.
	choosing bool
	// present is the latest picture. It is only of the query's device while current holds.
	present picture
	current bool

	// moments are oldest first, and back is how many of them the presenter has gone back.
	moments []moment
	back    int

	// queue holds the commands not yet finished. The first is running, unless they are waiting.
	queue   []door.Command
	waiting bool
	motion  motion
	tour    tour
}

// New makes the stage. A still one shows each moment's end at once.
func New(still bool) *Stage { return &Stage{motion: motion{off: still}} }

// Tab implements pane.Pane.
func (s *Stage) Tab() pane.Tab {
	return pane.Tab{ID: pane.Stage, View: pane.StageView, Name: "Stage", Summary: s.summary, ShowsAlerts: true}
}

// Bindings implements pane.Pane. The stage's are in Keys, since the tour can be started from any view.
func (*Stage) Bindings() []pane.Binding { return nil }

// Selection implements pane.Pane.
func (s *Stage) Selection() (selection pane.Selection) {
	if session := s.present.session(); held(session) {
		id := session.RowKey()
		selection = pane.Selection{Key: id, ID: id, IDName: "the session ID", Session: &session}
	}
	return selection
}

// reading is a picture as the home had it at some revision.
type reading struct {
	revision int
	picture  picture
}

// Read implements pane.Pane.
func (s *Stage) Read(*pane.Scene) pane.Read {
	query, revision := s.query, s.revision
	return func(ctx context.Context, home door.Door) (tea.Msg, error) {
		stage, err := home.Stage(ctx, query)
		return reading{revision, picture{stage}}, err
	}
}

// Update implements pane.Pane.
func (s *Stage) Update(scene *pane.Scene, msg tea.Msg) pane.Request {
	switch msg := msg.(type) {
	case pane.Shown:
		if scene.Subject.Key != string(s.query.Device) {
			s.ask(deviceQuery(scene.Subject.Key))
		}
		return pane.Reread{}
	case pane.Seek:
		s.seek(scene, msg.Key)
	case reading:
		if scene.Tab.ID == pane.Stage { // or it would take the subject from the view in front
			return pane.All{s.onReading(msg), s.resume()}
		}
	case chosen:
		return pane.All{s.onChosen(msg), s.resume()}
	case played:
		return s.onPlayed(msg)
	case nextFrame:
		return s.onFrame()
	case cue:
		return s.onCue(msg)
	}
	return nil
}

// ask turns the stage to another device or session.
func (s *Stage) ask(query door.StageQuery) {
	s.query, s.current = query, false
	s.moments, s.back = nil, 0
	s.revision++
}

// onReading plays what has changed by itself since the last picture.
func (s *Stage) onReading(r reading) pane.Request {
	if r.revision != s.revision || len(s.queue) > 0 && !s.waiting {
		return nil
	}
	before, wasCurrent := s.present, s.current
	follow := s.take(r.picture)
	if !wasCurrent || before.device().Key() != r.picture.device().Key() {
		return follow
	}
	inService := r.picture.device().Session
	if inService != before.device().Session && !show.IsZero(inService) && inService != r.picture.session().ID {
		// The story's session is no longer the one in service, so the stage goes on to that.
		s.query = door.StageQuery{Device: s.query.Device}
		s.revision++
		return pane.Reread{}
	}
	if change, found := changeBetween(before, r.picture); found {
		return s.add(change)
	}
	return nil
}

// take makes a picture the present one, and keeps to the device or the session that it shows.
func (s *Stage) take(p picture) pane.Request {
	s.present, s.current = p, true
	device := p.device()
	if device.Serial == "" {
		s.query.Session = p.session().ID
		return nil
	}
	s.query.Device = device.Key()
	return pane.Follow{Key: device.RowKey(), Name: show.NameOf(&device)}
}

// add plays a new moment, unless the presenter is looking back at another.
func (s *Stage) add(m moment) pane.Request {
	s.moments = append(s.moments, m)
	if len(s.moments) > mostMoments {
		s.moments = slices.Delete(s.moments, 0, 1)
	}
	if s.back > 0 {
		s.back = min(s.back+1, len(s.moments)-1)
		return nil
	}
	return s.startMotion()
}

// shown is the moment on the stage. The latest one is kept up to date, and the others stay as they were.
func (s *Stage) shown() moment {
	if len(s.moments) == 0 {
		return opening(s.present)
	}
	m := s.moments[len(s.moments)-1-s.back]
	if s.back == 0 && m.after.session().ID == s.present.session().ID {
		m.after = s.present
	}
	return m
}

// look goes some moments back, or forward, and plays that one again.
func (s *Stage) look(back int) pane.Request {
	to := s.back + back
	if to < 0 || to >= len(s.moments) {
		return nil
	}
	s.back = to
	return pane.All{pane.Say(""), s.startMotion()}
}
