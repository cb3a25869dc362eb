package device

import (
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/roles/internal/shelf"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// A session whose service is over moves from memory to the shelf, without its secrets. It is deleted
// when its retention is over.

func labelOf(s *Session) shelf.Label {
	spent := chain.Amount(s.Last.Index) * s.Terms.UnitPrice
	var ending protocol.Ending
	if s.Refusal != nil {
		ending.Revoked = s.Refusal.Reason == protocol.Revoked
		ending.Terminated = s.Over && s.Refusal.Reason != protocol.ServiceOver
	}
	return shelf.Label{
		ID: s.Funding.Session, Paid: spent, Deposit: s.Terms.Deposit,
		Brief: protocol.Brief{
			Key: protocol.KeyOf(s.Funding.Session, &s.Terms), Ending: ending, End: s.End.Unix(),
			Beats: s.Last.Index, Zone: shelf.ZoneOf(s.License.Zone), Tier: s.License.Tier, Channel: s.Channel,
			Device: s.Device, Spent: spent,
		},
	}
}

func (f *Fleet) openShelf() (err error) {
	f.shelf, err = shelf.Open(f.config.Store, shelf.InJSON(labelOf))
	if err != nil {
		return err
	}
	return f.shelf.EachBrief(func(brief *protocol.Brief) { f.countSettled(brief, +1) })
}

func (f *Fleet) countSettled(brief *protocol.Brief, change int) {
	if r := f.radios[brief.Device]; r != nil {
		r.settled.Count(brief, change)
	}
}

// settled reports whether a session may leave memory. A device's latest stays, for its row in a list.
func (f *Fleet) settled(s *session, now time.Time) bool {
	if now.Sub(s.End) < shelf.Grace {
		return false
	}
	if f.retention > 0 && now.Sub(s.Terms.Expiry) > f.retention {
		return true
	}
	return slices.ContainsFunc(s.radio.sessions, func(other *session) bool {
		return other.End.After(s.End) && !other.Start.After(now)
	})
}

// tidy lets go of what sessions past their end hold, moves the settled ones to the shelf, and deletes
// those that it has kept long enough.
func (f *Fleet) tidy() error {
	f.mu.Lock()
	now, retention := f.config.Now(), f.retention
	var leaving []*Session
	for _, r := range f.ordered {
		for _, s := range r.sessions {
			if s.End.After(now) {
				break
			}
			s.letGo()
			if f.settled(s, now) {
				view := s.view()
				leaving = append(leaving, &view)
			}
		}
	}
	f.mu.Unlock()
	if err := f.shelf.Put(leaving, f.forget); err != nil || retention == 0 {
		return err
	}
	ends := func(expiry, _ time.Time) time.Time { return expiry.Add(retention) }
	return f.shelf.Expire(ends, now, func(moved []*Session, changes []wallet.Change) {
		f.mu.Lock()
		defer f.mu.Unlock()
		for _, s := range moved {
			label := labelOf(s)
			f.countSettled(&label.Brief, -1)
		}
		f.config.Store.Stage(changes...)
	})
}

func (s *session) letGo() {
	s.links = nil
	if s.hangUp != nil {
		s.hangUp()
		s.direct, s.hangUp = nil, nil
	}
}

// forget drops from memory the sessions that have reached the shelf.
func (f *Fleet) forget(moved []*Session, changes []wallet.Change) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, view := range moved {
		label := labelOf(view)
		f.countSettled(&label.Brief, +1)
		if s := f.sessions[label.ID]; s != nil {
			s.radio.sessions = slices.DeleteFunc(s.radio.sessions, func(other *session) bool { return other == s })
			delete(f.sessions, s.id)
		}
		changes = append(changes, ticketTable.Delete(label.ID[:]), accountTable.Delete(label.ID[:]))
	}
	f.config.Store.Stage(changes...)
}

// unreadable logs a failure to read the shelf, for callers that have no way to return one.
func (f *Fleet) unreadable(err error) {
	if err != nil {
		f.config.Log(shelf.Failure(err))
	}
}
