package issuer

import (
	"bytes"
	"maps"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/internal/shelf"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// A closed session moves from memory to the shelf, where it stays listed. When its retention is over it
// moves on to the archive.

const (
	// shelvedAtOnce bounds the copies that are made on the way to the shelf.
	shelvedAtOnce = 16384
	// deepestReorg is how long after a close the issuer still checks that a reorg has not undone it.
	deepestReorg = 24 * time.Hour
)

func labelOf(s *Session) shelf.Label {
	return shelf.Label{
		ID: s.Session, Paid: s.Paid(), Deposit: s.Terms.Deposit,
		Brief: protocol.Brief{
			Key: protocol.KeyOf(s.Session, &s.Terms), Ending: protocol.EndingOf(s.Escrow), End: s.End.Unix(),
			Beats: s.Claimed.Index, Zone: shelf.ZoneOf(s.License.Zone), Tier: s.License.Tier,
			Device: s.Device, Plan: s.Plan, ClosedAt: s.ClosedAt.Unix(), Spent: s.Paid(),
		},
	}
}

func (s *Issuer) openShelf() (err error) {
	s.shelf, err = shelf.Open(s.config.Store, shelf.InJSON(labelOf))
	if err != nil {
		return err
	}
	s.settledExpiries = map[int64]int{}
	return s.shelf.EachBrief(func(brief *protocol.Brief) { s.countSettled(brief, +1) })
}

// countSettled notes that a session has come to the shelf, or with a change of -1, that it has left.
func (s *Issuer) countSettled(brief *protocol.Brief, change int) {
	s.settledExpiries[brief.Key.Expiry] += change
	if s.settledExpiries[brief.Key.Expiry] == 0 {
		delete(s.settledExpiries, brief.Key.Expiry)
	}
	if m := s.members[brief.Device]; m != nil {
		m.settled.Count(brief, change)
	}
}

// retentionEnds is when a closed session moves to the archive.
func (p Policy) retentionEnds(expiry, closedAt time.Time) time.Time {
	return batch.Later(expiry, closedAt.Add(p.Retention))
}

// settled reports whether a session may leave memory. A device's latest stays, for its row in a list.
func (s *Issuer) settled(session *Session, now time.Time) bool {
	if !session.Escrow.Closed || now.Sub(session.End) < shelf.Grace {
		return false
	}
	m := s.members[session.Device]
	if m == nil || now.After(s.policy.retentionEnds(session.Terms.Expiry, session.ClosedAt)) {
		return true
	}
	return slices.ContainsFunc(m.sessions, func(other *Session) bool {
		return other.End.After(session.End) && !other.Start.After(now)
	})
}

// tidy moves settled sessions to the shelf, and from there to the archive.
func (s *Issuer) tidy() error {
	s.mu.Lock()
	now, policy := s.config.Now(), s.policy
	var leaving []*Session
	for _, session := range s.sessions {
		if !session.End.After(now) {
			// The crowd in memory shrinks as its sessions leave.
			session.Crowd = s.crowdOf(session)
		}
		if s.settled(session, now) {
			leaving = append(leaving, session)
		}
	}
	s.mu.Unlock()
	// In the order of their IDs, sessions fill one drawer after another.
	slices.SortFunc(leaving, func(a, b *Session) int { return bytes.Compare(a.Session[:], b.Session[:]) })
	for some := range slices.Chunk(leaving, shelvedAtOnce) {
		if err := s.shelve(some); err != nil {
			return err
		}
	}
	return s.shelf.Expire(policy.retentionEnds, now, s.archive)
}

func (s *Issuer) shelve(leaving []*Session) error {
	copies := make([]*Session, len(leaving))
	s.mu.Lock()
	for i, session := range leaving {
		settled := *session
		copies[i] = &settled
	}
	s.mu.Unlock()
	return s.shelf.Put(copies, func(moved []*Session, changes []wallet.Change) {
		s.mu.Lock()
		defer s.mu.Unlock()
		for _, session := range moved {
			label := labelOf(session)
			s.countSettled(&label.Brief, +1)
			s.forget(s.sessions[session.Session])
			changes = append(changes, sessionTable.Delete(session.Session[:]))
		}
		s.config.Store.Stage(changes...)
	})
}

func (s *Issuer) archive(moved []*Session, changes []wallet.Change) {
	s.mu.Lock()
	defer s.mu.Unlock()
	sums := &s.books.Archived
	for _, session := range moved {
		label := labelOf(session)
		s.countSettled(&label.Brief, -1)
		sums.Spent += session.Paid()
		sums.Refunded += session.Terms.Deposit - session.Paid()
		if session.Escrow.Revoked {
			sums.Revocations++
		}
		changes = append(changes, archiveTable.Put(session.Session[:], *session))
	}
	s.config.Store.Stage(append(changes, booksCell.Put(s.books))...)
}

// recall brings back the settled sessions whose state a reorg has changed.
func (s *Issuer) recall(states map[hashchain.SessionID]chain.State) error {
	ids := slices.Collect(maps.Keys(states))
	s.mu.Lock()
	ids = slices.DeleteFunc(ids, func(id hashchain.SessionID) bool { return s.sessions[id] != nil })
	s.mu.Unlock()
	differs := func(session *Session) bool { return session.Escrow != states[session.Session] }
	changed, err := s.shelf.Changed(ids, differs)
	if err != nil {
		return err
	}
	return s.shelf.Take(changed, func(moved []*Session, changes []wallet.Change) {
		s.mu.Lock()
		defer s.mu.Unlock()
		for _, session := range moved {
			label := labelOf(session)
			s.countSettled(&label.Brief, -1)
			s.add(session)
			changes = append(changes, sessionTable.Put(session.Session[:], *session))
		}
		s.config.Store.Stage(changes...)
	})
}

// revisable lists the settled sessions whose close a reorg could have undone.
func (s *Issuer) revisable() ([]hashchain.SessionID, error) {
	since := s.Head().AsOf.Add(-deepestReorg).Unix()
	return s.shelf.IDs(func(brief *protocol.Brief) bool { return brief.ClosedAt > since })
}

// stored reports whether a session that is not in memory is on the shelf or in the archive.
func (s *Issuer) stored(id hashchain.SessionID) bool {
	settled, err := s.shelf.Get(id)
	s.unreadable(err)
	_, archived, _ := archiveTable.Get(s.config.Store, id[:])
	return settled != nil || archived
}

// unreadable logs a failure to read the shelf, for callers that have no way to return one.
func (s *Issuer) unreadable(err error) {
	if err != nil {
		s.config.Log(shelf.Failure(err))
	}
}
