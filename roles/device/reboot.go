package device

import (
	"time"

	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// A lease ends at a moment by this home's clock, so it means nothing once that clock has been set.
// A Pi has no clock of its own while it is off. It boots at the time of its last shutdown, or
// earlier, when a lease that ran out long ago would look valid again.

// runs reports whether a lease has yet to end. One with more time left than any is given shows that
// the clock has gone back.
func runs(leaseEnds, now time.Time) bool {
	return leaseEnds.After(now) && leaseEnds.Sub(now) <= protocol.MaxLease
}

// distrustLease takes a session off air until its band manager answers again.
func (f *Fleet) distrustLease(s *session, now time.Time) {
	if s.Over != nil && !s.LeaseEnds.After(now) {
		return
	}
	if s.Revealed > 0 && s.End.After(now) {
		// Nobody here knows how much paid time has passed meanwhile. The band manager does.
		s.forgiving = true
	}
	if !s.LeaseEnds.After(now) && !s.Counted.After(now) {
		return
	}
	// With the clock set back, a session that has ended looks alive. It pays nothing before an answer.
	s.Paused = s.Paused || s.Counted.After(now)
	s.LeaseEnds, s.Counted = batch.Earlier(s.LeaseEnds, now), batch.Earlier(s.Counted, now)
	f.save(s)
}

// ClockSet says that Config.Now has jumped, either way. Every lease ends, and every call is due again.
func (f *Fleet) ClockSet() error {
	f.mu.Lock()
	now := f.config.Now()
	for _, r := range f.ordered {
		r.sync, r.renewal = retry{}, retry{}
	}
	f.renewalDue, f.issuerHeard = time.Time{}, false
	for _, s := range f.sessions {
		f.distrustLease(s, now)
		// A new turn also drops the answer to any call that left by the old time.
		s.request = turn{retry: retry{due: s.firstRequest()}}
		s.checkIn = turn{retry: retry{due: s.firstCheckIn(now)}}
	}
	f.mu.Unlock()
	f.config.Wake()
	return f.config.Store.Commit()
}

// noteIssuersClock keeps the latest reading of an issuer's clock in another home.
func (f *Fleet) noteIssuersClock(e *exchange) {
	if !e.answer.Time.IsZero() && !e.Endpoint.Local() {
		f.issuersLead, f.issuerHeard = e.answer.Time.Sub(e.heard), true
	}
}

// IssuersLead is how far the clock of the latest issuer to answer from another home was ahead of
// this home's. A home of devices has no chain, so that is its only witness of the time.
func (f *Fleet) IssuersLead() (lead time.Duration, heard bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.issuersLead, f.issuerHeard
}
