package device

import (
	"slices"
	"time"

	"spexpay/roles/internal/batch"
	"spexpay/roles/internal/rounds"
	"spexpay/roles/protocol"
)

const (
	longestCall = 20 * time.Second
	// requestsPerCall is few enough that a Pi proves them well within their nonces' life.
	requestsPerCall = 256
)

// route is the first hop of a session's messages. A ticket's zero endpoint is its issuer's own home.
func (s *session) route() protocol.Endpoint {
	if s.Relayed || s.BandManager.Local() {
		return s.radio.Endpoint
	}
	return s.BandManager
}

// lane is the sessions that may share a call, or wait for each other: those that take one way to one
// band manager, and end together. So two days of one device never do.
type lane struct {
	errand      errand
	hop         protocol.Endpoint
	bandManager protocol.Address
	relayed     bool
	mixed       bool
	end         int64 // in Unix seconds
}

func (s *session) lane(e errand) lane {
	return lane{e, s.route(), s.Terms.BandManager, s.Relayed, s.mixed(), s.End.Unix()}
}

// direct lanes go straight to another machine. Each session has its own call and its own
// connection there, since a shared one would link them.
func (l lane) direct() bool { return !l.relayed && !l.hop.Local() }

func (l lane) sessionsPerCall() int {
	switch {
	case l.direct():
		return 1
	case l.errand == requesting:
		return requestsPerCall
	}
	return protocol.MaxBatch
}

// width is how many of the lane's calls may be under way at once.
func (l lane) width() int {
	switch {
	case l.errand != requesting || l.direct():
		return 64
	case l.hop.Local() && !l.mixed:
		return 1 // proving takes every core
	}
	return 4
}

// patience is how long to wait for an answer before trying again is the better bet. Zero is for ever.
func (s *session) patience(entries int) time.Duration {
	switch {
	case s.mixed():
		// The relay gives up first, so that its clock decides when a call has failed.
		return rounds.Patience + 3*s.round() + time.Second
	case s.route().Local() && s.BandManager.Local():
		return 0
	}
	return min(max(s.interval(), time.Second)+time.Duration(entries)*20*time.Millisecond, longestCall)
}

// plan groups sessions into calls, in a fresh random order.
func (f *Fleet) plan(e errand, sessions []*session) (calls []*call) {
	batch.Shuffle(f.chance, sessions)
	groups := map[lane][]*session{}
	var lanes []lane
	for _, s := range sessions {
		l := s.lane(e)
		if groups[l] == nil {
			lanes = append(lanes, l)
		}
		groups[l] = append(groups[l], s)
	}
	for _, l := range lanes {
		for chunk := range slices.Chunk(groups[l], l.sessionsPerCall()) {
			c := &call{lane: l, sessions: chunk, patience: chunk[0].patience(len(chunk))}
			c.bandManager, c.unreachable = f.reach(chunk[0])
			calls = append(calls, c)
		}
	}
	return calls
}

func (f *Fleet) reach(s *session) (protocol.BandManager, error) {
	if s.Relayed {
		return f.config.Reach.Relay(s.route(), s.radio.Member, s.Terms.BandManager)
	}
	if s.direct == nil {
		s.direct, s.hangUp = f.config.Reach.Connect(s.route())
	}
	return s.direct, nil
}

// follow moves a session to its band manager's new address, and has it try there at once.
func (f *Fleet) follow(r *radio, route protocol.Route, now time.Time) {
	s := f.sessions[route.Session]
	if s == nil || s.radio != r || s.Relayed || route.BandManager.Local() || s.BandManager == route.BandManager {
		return
	}
	s.BandManager = route.BandManager
	if s.hangUp != nil {
		s.hangUp()
	}
	s.direct, s.hangUp = nil, nil
	for _, t := range []*turn{&s.request, &s.checkIn} {
		if t.failures > 0 {
			t.retry = retry{due: now}
		}
	}
	f.config.Store.Stage(ticketTable.Put(s.id[:], s.storedTicket))
	f.config.Wake()
}
