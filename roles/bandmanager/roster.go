package bandmanager

import (
	"slices"

	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
)

// roster holds the live sessions. A walk follows all, which is in the order of their
// allocation: a map's order would miss the processor's cache at every step.
type roster struct {
	byID   map[hashchain.SessionID]*session
	byZone map[credential.Zone][]*session
	all    []*session
}

func (r *roster) add(s *session) {
	if r.byID == nil {
		r.byID, r.byZone = map[hashchain.SessionID]*session{}, map[credential.Zone][]*session{}
	}
	r.byID[s.ID], r.all = s, append(r.all, s)
	r.byZone[s.License.Zone] = append(r.byZone[s.License.Zone], s)
}

// remove is quick, and leaves the session in the lists, marked as gone, until the next sweep.
func (r *roster) remove(s *session) {
	delete(r.byID, s.ID)
	s.gone = true
}

// sweep makes new lists, since a walk may be following the old ones.
func (r *roster) sweep() {
	without := func(sessions []*session) []*session {
		return slices.DeleteFunc(slices.Clone(sessions), func(s *session) bool { return s.gone })
	}
	r.all = without(r.all)
	for zone, sessions := range r.byZone {
		r.byZone[zone] = without(sessions)
	}
}

// stride is how many sessions a walk visits before it lets heartbeats through.
const stride = 2048

// walk visits the live sessions under the lock, which the caller must not hold.
func (b *BandManager) walk(visit func(*session)) {
	b.mu.Lock()
	all := b.sessions.all
	b.mu.Unlock()
	b.walkAmong(all, visit)
}

func (b *BandManager) walkAmong(sessions []*session, visit func(*session)) {
	for some := range slices.Chunk(sessions, stride) {
		b.mu.Lock()
		for _, s := range some {
			if !s.gone {
				visit(s)
			}
		}
		b.mu.Unlock()
	}
}
