package shelf

import (
	"bytes"
	"iter"
	"maps"
	"math"
	"slices"
	"time"

	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// sessionsPerCommit is about how many a commit rewrites, so that it holds up no other writer of the keystore.
const sessionsPerCommit = 4096

// Mover is the party's side of a move. Under the party's own lock it notes that the sessions have moved,
// and it stages the shelf's changes in one call with its own, so that a crash leaves each session in one place.
type Mover[Session any] func(moved []*Session, changes []wallet.Change)

// edit is one commit's changes to the shelf.
type edit[Session any] struct {
	shelf   *Shelf[Session]
	days    map[day]daySums
	changes []wallet.Change
	moved   []*Session
	// rewritten counts the sessions of the drawers that have changed.
	rewritten int
}

// Put adds sessions, in as many commits as it takes. After an error some may have moved.
func (s *Shelf[Session]) Put(sessions []*Session, move Mover[Session]) error {
	arrivals := s.byDrawer(sessions)
	return s.change(maps.Keys(arrivals), move, func(e *edit[Session], at drawer, entries []entry) ([]entry, error) {
		for _, session := range arrivals[at] {
			encoded, err := s.codec.Encode(session)
			if err != nil {
				return nil, err
			}
			label := s.codec.Label(session)
			fresh := entry{id: label.ID, session: encoded, brief: label.Brief}
			place, replaces := slices.BinarySearchFunc(entries, fresh, compareIDs)
			if replaces {
				if _, err := e.takeOut(entries[place]); err != nil {
					return nil, err
				}
				entries[place] = fresh
			} else {
				entries = slices.Insert(entries, place, fresh)
			}
			e.count(label, +1)
			e.moved = append(e.moved, session)
		}
		return entries, nil
	})
}

// Take removes sessions that Get has returned, because their party has work to do for them again.
func (s *Shelf[Session]) Take(sessions []*Session, move Mover[Session]) error {
	leavers := s.byDrawer(sessions)
	return s.change(maps.Keys(leavers), move, func(e *edit[Session], at drawer, entries []entry) ([]entry, error) {
		for _, session := range leavers[at] {
			label := s.codec.Label(session)
			if place, found := slices.BinarySearchFunc(entries, entry{id: label.ID}, compareIDs); found {
				entries = slices.Delete(entries, place, place+1)
				e.count(label, -1)
				e.moved = append(e.moved, session)
			}
		}
		return entries, nil
	})
}

func (s *Shelf[Session]) byDrawer(sessions []*Session) map[drawer][]*Session {
	drawers := map[drawer][]*Session{}
	for _, session := range sessions {
		label := s.codec.Label(session)
		at := drawerOf(dayOf(label.Key.Expiry), label.ID[:])
		drawers[at] = append(drawers[at], session)
	}
	return drawers
}

func compareIDs(a, b entry) int { return bytes.Compare(a.id[:], b.id[:]) }

// Retention says when a session leaves the shelf, given its expiry and when it was seen closed.
// A later expiry or closing must not give an earlier time.
type Retention func(expiry, closedAt time.Time) time.Time

// Expire takes out the sessions whose retention ended before a moment.
func (s *Shelf[Session]) Expire(retention Retention, now time.Time, move Mover[Session]) error {
	due := func(expiry, closedAt int64) bool {
		return retention(time.Unix(expiry, 0), time.Unix(closedAt, 0)).Before(now)
	}
	for _, d := range s.latestFirst() {
		if sums := s.days[d]; !due(sums.firstExpiry(), sums.FirstClosed) {
			continue
		}
		drawers := map[drawer]bool{}
		firstStaying := int64(math.MaxInt64)
		err := s.briefs(d.key(), func(brief *protocol.Brief) {
			if due(brief.Key.Expiry, brief.ClosedAt) {
				drawers[drawerOf(d, brief.Key.Prefix[:])] = true
			} else {
				firstStaying = min(firstStaying, brief.ClosedAt)
			}
		})
		if err != nil {
			return err
		}
		err = s.change(maps.Keys(drawers), move, func(e *edit[Session], _ drawer, entries []entry) ([]entry, error) {
			var kept []entry
			for _, old := range entries {
				if !due(old.brief.Key.Expiry, old.brief.ClosedAt) {
					kept = append(kept, old)
					continue
				}
				session, err := e.takeOut(old)
				if err != nil {
					return nil, err
				}
				e.moved = append(e.moved, session)
			}
			return kept, nil
		})
		if err != nil {
			return err
		}
		// The stored bound may stay too early. That costs one needless look after a restart.
		s.moving.Lock()
		if sums, stays := s.days[d]; stays {
			sums.FirstClosed = firstStaying
			s.days[d] = sums
		}
		s.moving.Unlock()
	}
	return nil
}

// refill gives a drawer its new entries, and counts what came and went.
type refill[Session any] func(e *edit[Session], at drawer, entries []entry) ([]entry, error)

// change rewrites drawers in order, a few to a commit.
func (s *Shelf[Session]) change(drawers iter.Seq[drawer], move Mover[Session], fill refill[Session]) error {
	order := slices.SortedFunc(drawers, compareDrawers)
	if len(order) == 0 {
		return nil
	}
	// Drawers are read from the disk, which must first have what a failed commit left staged.
	if err := s.store.Commit(); err != nil {
		return err
	}
	for len(order) > 0 {
		e := &edit[Session]{shelf: s, days: map[day]daySums{}}
		for len(order) > 0 && e.rewritten < sessionsPerCommit {
			if err := e.rewrite(order[0], fill); err != nil {
				return err
			}
			order = order[1:]
		}
		if err := e.commit(move); err != nil {
			return err
		}
	}
	return nil
}

func (e *edit[Session]) rewrite(at drawer, fill refill[Session]) error {
	entries, err := e.shelf.pull(at)
	if err != nil {
		return err
	}
	before := len(entries)
	entries, err = fill(e, at, entries)
	if err != nil {
		return err
	}
	e.rewritten += max(before, len(entries))
	e.changes = append(e.changes, at.store(entries)...)
	return nil
}

func (e *edit[Session]) takeOut(old entry) (*Session, error) {
	session, err := e.shelf.codec.Decode(old.id, old.session)
	if err != nil {
		return nil, err
	}
	e.count(e.shelf.codec.Label(session), -1)
	return session, nil
}

func (e *edit[Session]) count(label Label, change int) {
	d := dayOf(label.Key.Expiry)
	sums, copied := e.days[d]
	if !copied {
		sums = e.shelf.days[d]
		sums.Sums = slices.Clone(sums.Sums)
	}
	sums.count(label, change)
	e.days[d] = sums
}

func (e *edit[Session]) commit(move Mover[Session]) error {
	e.shelf.moving.Lock()
	defer e.shelf.moving.Unlock()
	e.shelf.open.Store(nil)
	for d, sums := range e.days {
		if len(sums.Sums) == 0 {
			delete(e.shelf.days, d)
			e.changes = append(e.changes, dayTable.Delete(d.key()))
		} else {
			e.shelf.days[d] = sums
			e.changes = append(e.changes, dayTable.Put(d.key(), sums))
		}
	}
	move(e.moved, e.changes)
	return e.shelf.store.Commit()
}
