package stage

import (
	"time"

	"spexpay/internal/door"
	"spexpay/tui/internal/pane"
)

// dwell is how long the tour leaves a moment on the stage: enough to read its sentence.
const dwell = 8 * time.Second

// tour plays a fresh device's story, the start of its second day and every drill, round and round.
type tour struct {
	running bool
	// number tells this tour's cues from those of one that was stopped.
	number int
	// steps and drills count those of this round.
	steps, drills int
	// lost means that the round cannot go on.
	lost bool
}

// cue says that it is time for a tour's next moment.
type cue struct{ tour int }

// StartTour turns to the stage, and plays it until StopTour.
func (s *Stage) StartTour(scene *pane.Scene) pane.Request {
	s.tour = tour{running: true, number: s.tour.number + 1}
	if scene.Tab.ID == pane.Stage && s.current && s.present.device().State == door.Unlicensed {
		return s.Play(door.Next{})
	}
	return pane.All{pane.GoTo{Pane: pane.Stage}, s.Play(door.FreshDevice{})}
}

// StopTour reports whether a tour was running.
func (s *Stage) StopTour() (wasRunning bool) {
	wasRunning, s.tour.running = s.tour.running, false
	return wasRunning
}

func (s *Stage) awaitCue(p played) pane.Request {
	if !s.tour.running || len(s.queue) > 0 {
		return nil
	}
	if _, isDrill := p.command.(door.RunDrill); p.err != nil && !isDrill {
		s.tour.lost = true
	}
	return pane.After{For: s, Delay: dwell, Msg: cue{s.tour.number}}
}

func (s *Stage) onCue(c cue) pane.Request {
	if !s.tour.running || c.tour != s.tour.number {
		return nil
	}
	return s.Play(s.tour.next(s.present))
}

// next goes by the picture, since the parties may have taken a step by themselves.
func (t *tour) next(p picture) door.Command {
	drills := door.Drills()
	storyTold := t.drills > 0 || p.secondDay() && p.session().Beats > 0 || t.steps >= 2*stepCount
	switch {
	case t.lost || t.drills == len(drills):
		*t = tour{running: true, number: t.number}
		return door.FreshDevice{}
	case !storyTold:
		t.steps++
		return door.Next{}
	}
	t.drills++
	return door.RunDrill{Drill: drills[t.drills-1]}
}
