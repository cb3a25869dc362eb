package stage

import (
	"context"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/pane"
)

// Plays reports whether the stage acts a command out, where the shell would only say what it did.
func Plays(command door.Command) bool {
	switch command.(type) {
	case door.Next, door.RunDrill, door.FreshDevice:
		return true
	}
	return false
}

// Play runs a command in its turn. It asks no question: the demo clock's money is play money.
func (s *Stage) Play(command door.Command) pane.Request {
	s.queue = append(s.queue, command)
	if len(s.queue) > 1 {
		return nil
	}
	s.waiting = true
	return s.resume()
}

// resume starts the queue once it is known whom the stage follows. A key that was typed ahead would
// otherwise act on the device before, or on none.
func (s *Stage) resume() pane.Request {
	unread := !s.current && s.query == door.StageQuery{}
	if !s.waiting || s.choosing || unread {
		return nil
	}
	s.waiting = false
	return s.runFirst()
}

// played is a command's outcome, with the picture that it left.
type played struct {
	command door.Command
	result  door.Result
	after   picture
	err     error
}

// runFirst reads the picture before any other command can run, so that each moment keeps its own.
func (s *Stage) runFirst() pane.Request {
	command, title := s.aimed(s.queue[0])
	work := func(ctx context.Context, home door.Door, progress func(door.Progress)) tea.Msg {
		result, err := home.Do(ctx, command, progress)
		if err != nil {
			return played{command: command, err: err}
		}
		after, err := home.Stage(ctx, queryFor(result))
		return played{command, result, picture{after}, err}
	}
	return pane.Work{For: s, Title: title, Do: work}
}

// aimed points a command at the device on the stage. A drill takes another's session if this one has none on air.
func (s *Stage) aimed(command door.Command) (_ door.Command, title string) {
	switch command := command.(type) {
	case door.Next:
		if command.Device == "" {
			command.Device = string(s.query.Device)
		}
		return command, "Next step"
	case door.RunDrill:
		if session := s.present.session(); command.Session == "" && session.SuitsDrill() {
			command.Session = session.RowKey()
		}
		return command, "Drill"
	}
	return command, "A fresh device"
}

func queryFor(result door.Result) (query door.StageQuery) {
	if len(result.Devices) > 0 {
		query.Device = result.Devices[0].Key()
	}
	if len(result.Sessions) > 0 {
		query.Session = result.Sessions[0].ID
	}
	return query
}

func (s *Stage) onPlayed(p played) pane.Request {
	s.revision++
	s.queue = s.queue[1:]
	if p.err != nil {
		s.queue = nil // they would fail alike, or hide this
		return pane.All{pane.Refuse(p.err.Error()), s.awaitCue(p)}
	}
	s.back = 0
	requests := pane.All{pane.Say(""), s.act(p), s.awaitCue(p)}
	if len(s.queue) > 0 {
		requests = append(requests, s.runFirst())
	}
	return requests
}

// act turns an outcome into a moment.
func (s *Stage) act(p played) pane.Request {
	before := s.present
	sameDevice := before.device().Key() == p.after.device().Key()
	if !sameDevice {
		before = p.after
	}
	var m moment
	switch command := p.command.(type) {
	case door.FreshDevice:
		s.ask(queryFor(p.result))
		m = opening(p.after)
	case door.Next:
		if len(s.moments) == 0 && sameDevice {
			s.moments = []moment{opening(before)}
		}
		s.query = queryFor(p.result)
		m = stepMoment(p.result.Step, before, p.after)
	case door.RunDrill:
		m = drillMoment(command.Drill, p.result.Summary, before, p.after)
		if !sameDevice {
			m.cost, m.incumbent = p.result.Cost, ""
			return s.add(m) // the story keeps its own device
		}
	}
	m.cost, m.upcoming = p.result.Cost, p.result.Upcoming
	return pane.All{s.take(p.after), s.add(m)}
}
