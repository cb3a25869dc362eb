// Package shelf keeps a party's settled sessions on disk, so that its memory follows only the live ones.
//
// Sessions are filed in drawers, by the day of their expiry and the start of their ID. A drawer is two
// records of the keystore: the sessions, and their briefs for lists. Memory holds only a few sums for each day.
package shelf

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

const (
	sessionTable wallet.RawTable       = "settled"
	briefTable   wallet.RawTable       = "settled-briefs"
	dayTable     wallet.Table[daySums] = "settled-days"
)

// Label is what a shelf needs to know of a session.
type Label struct {
	ID hashchain.SessionID
	protocol.Brief
	Paid, Deposit chain.Amount
}

// Codec is a party's format for its sessions.
type Codec[Session any] struct {
	Label  func(*Session) Label
	Encode func(*Session) ([]byte, error)
	// Decode must not keep the bytes.
	Decode func(hashchain.SessionID, []byte) (*Session, error)
}

// InJSON is the codec of a session that is stored as JSON.
func InJSON[Session any](label func(*Session) Label) Codec[Session] {
	return Codec[Session]{
		Label:  label,
		Encode: func(session *Session) ([]byte, error) { return json.Marshal(session) },
		Decode: func(_ hashchain.SessionID, stored []byte) (*Session, error) {
			session := new(Session)
			if json.Unmarshal(stored, session) != nil {
				return nil, errDamaged // the decoder's own words may quote a secret
			}
			return session, nil
		},
	}
}

// Shelf is one party's settled sessions.
//
// One task at a time changes it, with Put, Take and Expire. Any other reader calls Hold first, and can
// then walk the party's live sessions too and meet each session once. A hold lasts across the disk, so it
// is taken before the party's own lock, and never on the way to a lease.
type Shelf[Session any] struct {
	moving sync.RWMutex
	store  *wallet.Handle
	codec  Codec[Session]
	days   map[day]daySums
	// open is the drawer that was read last, since a list reads its neighbours next.
	open atomic.Pointer[openDrawer]
}

type openDrawer struct {
	at      drawer
	entries []entry
}

// Grace is how long a session stays in memory after its service, so that late calls still find it.
const Grace = 5 * time.Minute

// Hold keeps every session where it is until release is called. Holds do not nest.
func (s *Shelf[Session]) Hold() (release func()) {
	s.moving.RLock()
	return s.moving.RUnlock
}

// Open reads the sums of each day.
func Open[Session any](store *wallet.Handle, codec Codec[Session]) (*Shelf[Session], error) {
	s := &Shelf[Session]{store: store, codec: codec, days: map[day]daySums{}}
	err := dayTable.Each(store, func(key []byte, sums *daySums) error {
		d, err := parseDay(key)
		s.days[d] = *sums
		return err
	})
	return s, err
}

// Sums adds up all that is on the shelf.
func (s *Shelf[Session]) Sums() (sums []protocol.SettledSum) {
	for _, d := range s.latestFirst() {
		for _, sum := range s.days[d].Sums {
			sums = append(sums, sum.exported())
		}
	}
	return sums
}

// Count is the number of sessions.
func (s *Shelf[Session]) Count() (count int) {
	for _, sum := range s.Sums() {
		count += sum.Sessions
	}
	return count
}

func (s *Shelf[Session]) latestFirst() []day {
	return slices.SortedFunc(maps.Keys(s.days), func(a, b day) int { return cmp.Compare(b, a) })
}

// Get returns a session, or nil.
func (s *Shelf[Session]) Get(id hashchain.SessionID) (*Session, error) {
	if open := s.open.Load(); open != nil {
		if e := entryWith(open.entries, id[:]); e != nil {
			return s.codec.Decode(e.id, e.session)
		}
	}
	brief, err := s.briefOf(id, s.latestFirst())
	if brief == nil || err != nil {
		return nil, err
	}
	return s.find(dayOf(brief.Key.Expiry), id[:])
}

// briefOf looks for a session's brief in some days, and returns nil if they lack it.
func (s *Shelf[Session]) briefOf(id hashchain.SessionID, days []day) (found *protocol.Brief, _ error) {
	for _, d := range days {
		err := s.briefs(drawerOf(d, id[:]).key(), func(brief *protocol.Brief) {
			if bytes.HasPrefix(id[:], brief.Key.Prefix[:]) {
				match := *brief
				found = &match
			}
		})
		if found != nil || err != nil {
			return found, err
		}
	}
	return nil, nil
}

// At returns the session of a brief, or nil.
func (s *Shelf[Session]) At(key protocol.BriefKey) (*Session, error) {
	return s.find(dayOf(key.Expiry), key.Prefix[:])
}

func (s *Shelf[Session]) find(d day, prefix []byte) (*Session, error) {
	at := drawerOf(d, prefix)
	open := s.open.Load()
	if open == nil || open.at != at || entryWith(open.entries, prefix) == nil {
		stored, err := sessionTable.Get(s.store, at.key())
		if err != nil {
			return nil, err
		}
		entries, err := unpackSessions(stored)
		if err != nil {
			return nil, err
		}
		open = &openDrawer{at, entries}
		s.open.Store(open)
	}
	if e := entryWith(open.entries, prefix); e != nil {
		return s.codec.Decode(e.id, e.session)
	}
	return nil, nil
}

func entryWith(entries []entry, prefix []byte) *entry {
	for i := range entries {
		if bytes.HasPrefix(entries[i].id[:], prefix) {
			return &entries[i]
		}
	}
	return nil
}

// Where returns the sessions whose briefs pass a test.
func (s *Shelf[Session]) Where(passes func(*protocol.Brief) bool) (sessions []*Session, _ error) {
	var keys []protocol.BriefKey
	err := s.EachBrief(func(brief *protocol.Brief) {
		if passes(brief) {
			keys = append(keys, brief.Key)
		}
	})
	for i := 0; err == nil && i < len(keys); i++ {
		var session *Session
		session, err = s.At(keys[i])
		if session != nil {
			sessions = append(sessions, session)
		}
	}
	return sessions, err
}

// Each visits every session.
func (s *Shelf[Session]) Each(visit func(*Session)) error {
	return sessionTable.Scan(s.store, nil, func(_, stored []byte) error {
		entries, err := unpackSessions(stored)
		for _, e := range entries {
			session, err := s.codec.Decode(e.id, e.session)
			if err != nil {
				return err
			}
			visit(session)
		}
		return err
	})
}

// EachBrief visits every brief. visit must not keep it.
func (s *Shelf[Session]) EachBrief(visit func(*protocol.Brief)) error { return s.briefs(nil, visit) }

// briefs visits those of the drawers whose keys start with a prefix.
func (s *Shelf[Session]) briefs(prefix []byte, visit func(*protocol.Brief)) error {
	var brief protocol.Brief
	return briefTable.Scan(s.store, prefix, func(key, stored []byte) error {
		d, err := parseDay(key)
		for err == nil && len(stored) > 0 {
			stored, err = readBrief(&brief, d, stored)
			if err == nil {
				visit(&brief)
			}
		}
		return err
	})
}

// Unclosed lists the sessions that the escrow has yet to close.
func (s *Shelf[Session]) Unclosed() ([]hashchain.SessionID, error) {
	return s.ids(s.unclosedDays(), func(brief *protocol.Brief) bool { return !brief.Ending.Closed })
}

// IDs lists the sessions whose briefs pass a test.
func (s *Shelf[Session]) IDs(passes func(*protocol.Brief) bool) ([]hashchain.SessionID, error) {
	return s.ids(s.latestFirst(), passes)
}

func (s *Shelf[Session]) ids(days []day, passes func(*protocol.Brief) bool) (ids []hashchain.SessionID, _ error) {
	drawers := map[drawer]bool{}
	for _, d := range days {
		err := s.briefs(d.key(), func(brief *protocol.Brief) {
			if passes(brief) {
				drawers[drawerOf(d, brief.Key.Prefix[:])] = true
			}
		})
		if err != nil {
			return nil, err
		}
	}
	for _, at := range slices.SortedFunc(maps.Keys(drawers), compareDrawers) {
		entries, err := s.pull(at)
		if err != nil {
			return nil, err
		}
		for i := range entries {
			if passes(&entries[i].brief) {
				ids = append(ids, entries[i].id)
			}
		}
	}
	return ids, nil
}

func (s *Shelf[Session]) unclosedDays() []day {
	return slices.DeleteFunc(s.latestFirst(), func(d day) bool { return s.days[d].allClosed() })
}

// IsUnclosed reports whether a session is on the shelf and not closed. It reads nothing if all are closed.
func (s *Shelf[Session]) IsUnclosed(id hashchain.SessionID) (bool, error) {
	brief, err := s.briefOf(id, s.unclosedDays())
	return brief != nil && !brief.Ending.Closed, err
}

// Changed returns those of some sessions that are on the shelf and out of date.
func (s *Shelf[Session]) Changed(ids []hashchain.SessionID, outdated func(*Session) bool) ([]*Session, error) {
	slices.SortFunc(ids, func(a, b hashchain.SessionID) int { return bytes.Compare(a[:], b[:]) })
	var changed []*Session
	for _, id := range ids {
		session, err := s.Get(id)
		if err != nil {
			return nil, err
		}
		if session != nil && outdated(session) {
			changed = append(changed, session)
		}
	}
	return changed, nil
}

// Failure is what a party logs when it cannot read its shelf.
func Failure(err error) protocol.Note {
	return protocol.Note{Text: "settled sessions cannot be read, so run `spexpay check`: " + err.Error(), Failed: true}
}
