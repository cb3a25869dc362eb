package stage

import (
	"time"

	"spexpay/tui/internal/pane"
)

// A flight takes 0.4 s. Motion is only drawn: no key waits for it, and the sentence is there from its start.
const (
	frameTime       = 40 * time.Millisecond
	framesPerFlight = 10
)

// motion is how far the moment on the stage has played.
type motion struct {
	off bool
	// framesLeft is zero at rest.
	framesLeft int
	// ticking means that a nextFrame is on its way.
	ticking bool
}

type nextFrame struct{}

func (s *Stage) startMotion() pane.Request {
	s.motion.framesLeft = 0
	if !s.motion.off {
		s.motion.framesLeft = len(s.shown().flights) * framesPerFlight
	}
	return s.awaitFrame()
}

func (s *Stage) awaitFrame() pane.Request {
	if s.motion.ticking || s.motion.framesLeft == 0 {
		return nil
	}
	s.motion.ticking = true
	return pane.After{For: s, Delay: frameTime, Msg: nextFrame{}}
}

func (s *Stage) onFrame() pane.Request {
	s.motion.ticking = false
	s.motion.framesLeft = max(s.motion.framesLeft-1, 0)
	return s.awaitFrame()
}

// progress is how many of a moment's flights have landed, and how many frames the next has flown.
func (m motion) progress(flights int) (landed, frames int) {
	flown := max(flights*framesPerFlight-m.framesLeft, 0)
	return flown / framesPerFlight, flown % framesPerFlight
}

func (s *Stage) toggleMotion(*pane.Scene) pane.Request {
	s.motion.off, s.motion.framesLeft = !s.motion.off, 0
	if s.motion.off {
		return pane.Say("Motion is off. Press m to turn it on.")
	}
	return pane.Say("Motion is on.")
}
