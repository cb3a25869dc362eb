package bandmanager

import (
	"slices"
	"time"

	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// keptOutage is how long an issuer may stay away before it is taken to have left.
const keptOutage = 24 * time.Hour

// Outage is one issuer's paying sessions whose service has ended, with none to take their place. The band
// manager cannot tell which new sessions are the same radios, so it lasts until any of that issuer's is on air.
type Outage struct {
	Issuer   protocol.Address `json:"issuer"`
	Sessions int              `json:"sessions"`
	// Since is when the first of them went off air, and Ended when the service of the last ended.
	Since time.Time `json:"since"`
	Ended time.Time `json:"ended"`
	// Due is set if they were on air to the end, as at every rollover. Until then the next sessions have
	// time to check in, and it is no outage yet.
	Due time.Time `json:"due,omitzero"`
}

// SilentSince returns when a session that was paying went off air with no word from its device. It is
// zero for one that is on air, that gave its channel back, or that this band manager told to stop.
// A device gets protocol.OffAirGrace to come back first.
func (s *Session) SilentSince(now time.Time) time.Time {
	if !s.expectedOnAir() {
		return time.Time{}
	}
	since := batch.Later(s.LeaseEnds, s.Start)
	if s.LeaseEnds.IsZero() || s.Phase == Granted && s.Cause == nil {
		since = batch.Later(since, s.Since) // it has just been given its channel, or given it again
	}
	if batch.Earlier(now, s.End).Sub(since) < protocol.OffAirGrace(s.beat()) {
		return time.Time{}
	}
	return since
}

func (s *Session) expectedOnAir() bool {
	holding := s.Phase == Granted || s.Phase == Running || s.Phase == Lapsed
	return holding && s.Last.Index > 0 && !s.Escrow.Revoked
}

// noteEnd keeps a paying session in mind as its service ends. Otherwise every rollover would look like
// a recovery, and a fleet that never came back from one would not be missed.
func (b *BandManager) noteEnd(s *session, now time.Time) {
	if !s.expectedOnAir() {
		return
	}
	since, due := s.SilentSince(now), time.Time{}
	if since.IsZero() {
		since, due = s.End, now.Add(protocol.OffAirGrace(s.beat()))
	}
	at := slices.IndexFunc(b.books.Outages, func(o Outage) bool {
		return o.Issuer == s.Terms.Issuer && o.Due.IsZero() == due.IsZero()
	})
	if at < 0 {
		at = len(b.books.Outages)
		b.books.Outages = append(b.books.Outages, Outage{Issuer: s.Terms.Issuer, Due: due})
	}
	outage := &b.books.Outages[at]
	outage.Sessions++
	outage.Since = batch.Earlier(outage.Since, since)
	outage.Ended = batch.Later(outage.Ended, s.End)
}

// saveOutages is apart from noteEnd so that a rollover writes them once, and not for each session.
func (b *BandManager) saveOutages() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.books.Outages) > 0 {
		b.config.Store.Stage(booksCell.Put(b.books))
	}
}

// outages leaves out those that are not due yet.
func (b *BandManager) outages(now time.Time) []Outage {
	return slices.DeleteFunc(slices.Clone(b.books.Outages), func(o Outage) bool { return o.Due.After(now) })
}

// endOutages forgets the outages that are over.
func (b *BandManager) endOutages(over func(Outage) bool) {
	before := len(b.books.Outages)
	b.books.Outages = slices.DeleteFunc(b.books.Outages, over)
	if len(b.books.Outages) < before {
		b.config.Store.Stage(booksCell.Put(b.books))
	}
}
