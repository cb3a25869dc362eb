package bandmanager

import (
	"slices"

	"spexpay/crypto/hashchain"
)

// roster holds the sessions. A walk follows all, which is in the order of their
// allocation: a map's order would miss the processor's cache at every step.
type roster struct {
	byID map[hashchain.SessionID]*session
	all  []*session
}

func (r *roster) add(s *session) {
	if r.byID == nil {
		r.byID = map[hashchain.SessionID]*session{}
	}
	r.byID[s.ID], r.all = s, append(r.all, s)
}

func (r *roster) drop(unwanted func(*session) bool) {
	r.all = slices.DeleteFunc(r.all, func(s *session) bool {
		if !unwanted(s) {
			return false
		}
		delete(r.byID, s.ID)
		return true
	})
}
