package bandmanager

import (
	"sync"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

// Session returns one session, live or settled.
func (b *BandManager) Session(id hashchain.SessionID) (Session, bool) {
	if s, live := b.liveSession(id); live {
		return s, true
	}
	defer b.shelf.Hold()()
	if s, recalled := b.liveSession(id); recalled {
		return s, true
	}
	return b.shelved(b.shelf.Get(id))
}

func (b *BandManager) liveSession(id hashchain.SessionID) (Session, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if s := b.sessions.byID[id]; s != nil {
		return s.Session, true
	}
	return Session{}, false
}

// SettledAt returns the session of a brief.
func (b *BandManager) SettledAt(key protocol.BriefKey) (Session, bool) {
	defer b.shelf.Hold()()
	return b.shelved(b.shelf.At(key))
}

func (b *BandManager) shelved(s *session, err error) (Session, bool) {
	b.unreadable(err)
	if s == nil {
		return Session{}, false
	}
	return s.Session, true
}

// Count is the number of sessions kept, live or settled.
func (b *BandManager) Count() int {
	defer b.shelf.Hold()()
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.sessions.byID) + b.shelf.Count()
}

// Each is ReadAll that logs its error.
func (b *BandManager) Each(visit func(*Session)) chain.Head {
	head, err := b.ReadAll(visit)
	b.unreadable(err)
	return head
}

// ReadAll is EachLive that goes on to read every settled session from the disk.
func (b *BandManager) ReadAll(visit func(*Session)) (chain.Head, error) {
	defer b.shelf.Hold()()
	head := b.eachLive(visit)
	return head, b.shelf.Each(func(s *session) { visit(&s.Session) })
}

// EachLive shows the sessions that are not settled, in no order. It returns the Head as of which they
// are current, and the sums of the settled ones. Metering waits for visit, which must be quick, and
// must neither call the band manager nor change or keep a session.
func (b *BandManager) EachLive(visit func(*Session)) (chain.Head, []protocol.SettledSum) {
	defer b.shelf.Hold()()
	return b.eachLive(visit), b.shelf.Sums()
}

// EachListed is EachLive that also shows each settled session's brief. There can be millions, so it
// calls live on one core while it calls settled on another.
func (b *BandManager) EachListed(live func(*Session), settled func(*protocol.Brief)) error {
	defer b.shelf.Hold()()
	var walking sync.WaitGroup
	defer walking.Wait()
	walking.Go(func() { b.eachLive(live) })
	return b.shelf.EachBrief(settled)
}

func (b *BandManager) eachLive(visit func(*Session)) chain.Head {
	head := b.Head()
	b.walk(func(s *session) { visit(&s.Session) })
	return head
}
