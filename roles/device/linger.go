package device

import "time"

// A radio gives its grant back when it loses its channel, and so stops its device. A band manager could
// mistreat today's session, and see which of tomorrow's stops too, or time each radio's reaction. So after
// a stop that a band manager may have provoked, the device lingers: today's session and the next go on as
// if it were started, each for one more link. A radio that is back by then has shown nothing.

// troubleCheckIns is how long a radio may take to react to a break in its lease.
const troubleCheckIns = 10

// lingerFor returns the rollover through which a device lingers if its radio stops it now, or zero.
func (r *radio) lingerFor(now time.Time) time.Time {
	if !r.Started {
		return r.Lingers
	}
	s := r.current(now)
	if s == nil || !s.mixed() {
		return time.Time{} // without a mixer there is no crowd to stay in
	}
	lately := now.Add(-troubleCheckIns * s.interval())
	switch {
	case !s.LeaseEnds.After(now), s.troubledAt.After(lately):
		return s.End
	case s.start().After(lately):
		return s.Start // it may be reacting to the session before, or to a change of channel
	}
	return time.Time{}
}

func (s *session) lingers() bool {
	return !s.radio.Lingers.IsZero() && !s.Start.After(s.radio.Lingers) && s.mixed()
}

// noteTrouble remembers a lease that came after a break, or that may run out before a radio hears of the next.
func (s *session) noteTrouble(before, now time.Time) {
	broken := s.served && !before.After(now)
	short := s.LeaseEnds.Before(now.Add(s.interval()*3/2)) && !s.LeaseEnds.Equal(s.fullLease)
	if broken || short {
		s.troubledAt = now
	}
	s.served = true
}
