package report

import (
	"context"
	"math"
	"sync"

	"spexpay/crypto/hashchain"
	"spexpay/internal/changes"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

const (
	// margin is how many lines a window keeps on each side of the page that it was made for.
	margin = 1024
	// longestStep bounds the lines that are kept on the way to a page far from any that is known.
	longestStep = 1 << 17
)

// Sessions returns a page of sessions.
func (r Reader) Sessions(_ context.Context, query door.Query) (door.Page[door.Session], error) {
	v, err := r.viewFor(query)
	if err != nil {
		return door.Page[door.Session]{}, err
	}
	if query.Device != "" {
		if !v.knowsDevices() {
			return door.Page[door.Session]{}, errNoDevices
		}
		profile, err := r.from.Fleet.FindEver(query.Device)
		if err != nil {
			return door.Page[door.Session]{}, err
		}
		query.Device = string(profile.Key())
	}
	if query.Session != "" {
		id, err := v.FindSession(query.Session)
		if err != nil {
			return door.Page[door.Session]{}, err
		}
		return page(order[hashchain.SessionID]{[]hashchain.SessionID{id}, 1}, query, id, v.Session), nil
	}
	return keptFor(v, &r.from.lists.sessions, query).page(v, query)
}

// sessionList keeps the latest window of one list, for the next page.
type sessionList struct {
	mu     sync.Mutex
	fresh  changes.Memo[struct{}]
	window window
}

func (list *sessionList) page(v View, query door.Query) (door.Page[door.Session], error) {
	list.mu.Lock()
	s := seeker{View: v, query: query, ordering: ordering{query.Sort, query.Descending}, window: list.window}
	list.fresh.Get(v.from.version(), func() struct{} {
		s.look(s.firstAim())
		return struct{}{}
	})
	offset, size := s.seek()
	list.window = s.window
	if s.err != nil || len(s.window.lines) > longestStep {
		list.window, list.fresh = window{}, changes.Memo[struct{}]{}
	}
	list.mu.Unlock()
	if s.err != nil {
		return door.Page[door.Session]{}, s.err
	}

	w := &s.window
	result := door.Page[door.Session]{Rows: make([]door.Session, 0, size), Offset: offset, Matches: w.matches, Total: w.total}
	for _, l := range w.lines[offset-w.offset:][:size] {
		if row, found := v.sessionAt(&l); found {
			result.Rows = append(result.Rows, row)
		}
	}
	return result, nil
}

func (v View) sessionAt(l *line) (door.Session, bool) {
	if !l.settled {
		return v.Session(l.id)
	}
	if id, found := v.settledID(l.key()); found {
		return v.Session(id)
	}
	return door.Session{}, false
}

// seeker moves a window until it covers the page that a query asks for.
type seeker struct {
	View
	ordering
	query  door.Query
	window window
	// lookedAround means that a window has been made round the query's Around.
	lookedAround bool
	err          error
}

// reach is enough for a page and its margin.
func (s *seeker) reach() int {
	if s.query.Limit <= 0 || s.query.Limit > math.MaxInt32-margin {
		return math.MaxInt32
	}
	return s.query.Limit + margin
}

func (s *seeker) around() (id hashchain.SessionID, named bool) {
	err := id.UnmarshalText([]byte(s.query.Around))
	return id, err == nil // a bad key is simply not listed
}

// firstAim guesses where the page is, from the query and from the window before.
func (s *seeker) firstAim() aim {
	s.lookedAround = true
	if id, named := s.around(); named {
		if row, found := s.Session(id); found {
			var l listed
			l.fromRow(&row)
			round := new(line)
			s.place(round, &l)
			return aim{round: round, reach: s.reach()}
		}
	}
	return s.aimAt(s.query.Offset)
}

// aimAt starts from whichever is nearest to an offset: the list's start, its end, or the window.
func (s *seeker) aimAt(offset int) aim {
	w := &s.window
	best, distance := aim{}, max(offset, 0)
	if fromEnd := max(w.matches-offset, 0); fromEnd < distance {
		best, distance = aim{end: true}, fromEnd
	}
	if len(w.lines) > 0 {
		at := min(max(offset-w.offset, 0), len(w.lines)-1)
		if apart := max(offset-w.offset-at, w.offset+at-offset); apart < distance {
			best, distance = aim{round: &w.lines[at]}, apart
		}
	}
	best.reach = min(s.reach(), math.MaxInt32-longestStep) + min(distance, longestStep)
	return best
}

// seek returns the page's place in the list, which the window then covers.
func (s *seeker) seek() (offset, size int) {
	id, named := s.around()
	if _, inWindow := s.window.find(id); named && !inWindow && !s.lookedAround {
		s.look(s.firstAim())
	}
	for s.err == nil {
		w := &s.window
		size = w.matches
		if s.query.Limit > 0 {
			size = min(size, s.query.Limit)
		}
		offset = s.query.Offset
		if at, inWindow := w.find(id); named && inWindow {
			offset = at - size/2
		}
		offset = max(min(offset, w.matches-size), 0)
		if w.covers(offset, size) {
			break
		}
		s.look(s.aimAt(offset))
	}
	return offset, size
}

// look makes a new window, in one pass over the list.
func (s *seeker) look(at aim) {
	first, second := s.newSieve(at), s.newSieve(at)
	if s.query.Device == "" {
		s.err = s.eachListed(first.take, second.take)
	} else {
		var one listed
		for _, row := range s.SessionsOf(protocol.DeviceKey(s.query.Device)) {
			one.fromRow(&row)
			first.take(&one)
		}
	}
	first.finder.absorb(second.finder)
	s.window = first.finder.window(first.total + second.total)
}

// sieve is one core's part of a pass.
type sieve struct {
	ordering
	filter sessionFilter
	finder *viewfinder
	line   line
	total  int
}

func (s *seeker) newSieve(at aim) *sieve {
	return &sieve{ordering: s.ordering, filter: newSessionFilter(s.query.Filter), finder: newViewfinder(s.ordering, at)}
}

func (s *sieve) take(row *listed) {
	s.total++
	if s.filter.passes(row) {
		s.place(&s.line, row)
		s.finder.offer(&s.line)
	}
}
