package issuer

import (
	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

// Session returns a listed session, live or settled, and how many devices' sessions look like it that day.
func (s *Issuer) Session(id hashchain.SessionID) (session Session, crowd int, found bool) {
	session, crowd, found = s.liveSession(id)
	if found {
		return session, crowd, true
	}
	defer s.shelf.Hold()()
	session, crowd, found = s.liveSession(id)
	if found {
		return session, crowd, true // it was recalled meanwhile
	}
	session, found = s.shelved(s.shelf.Get(id))
	return session, session.Crowd, found
}

func (s *Issuer) liveSession(id hashchain.SessionID) (_ Session, crowd int, found bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if live := s.sessions[id]; live != nil {
		return *live, s.crowdOf(live), true
	}
	return Session{}, 0, false
}

// SettledAt returns the session of a brief.
func (s *Issuer) SettledAt(key protocol.BriefKey) (Session, bool) {
	defer s.shelf.Hold()()
	return s.shelved(s.shelf.At(key))
}

func (s *Issuer) shelved(session *Session, err error) (Session, bool) {
	s.unreadable(err)
	if session == nil {
		return Session{}, false
	}
	return *session, true
}

// SessionsOf returns a device's listed sessions, in no order. It reads the settled ones from the disk.
func (s *Issuer) SessionsOf(device protocol.DeviceKey) []Session {
	defer s.shelf.Hold()()
	sessions, past := s.LiveSessionsOf(device)
	if past.Sessions == 0 {
		return sessions
	}
	settled, err := s.shelf.Where(func(brief *protocol.Brief) bool { return brief.Device == device })
	s.unreadable(err)
	for _, session := range settled {
		sessions = append(sessions, *session)
	}
	return sessions
}

// LiveSessionsOf returns a device's sessions that are not settled, in no order, and sums up the rest.
func (s *Issuer) LiveSessionsOf(device protocol.DeviceKey) (sessions []Session, settled protocol.Past) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if m := s.members[device]; m != nil {
		for _, session := range m.sessions {
			sessions = append(sessions, *session)
		}
		settled = m.settled
	}
	return sessions, settled
}

// Each is ReadAll that logs its error.
func (s *Issuer) Each(visit func(*Session)) chain.Head {
	head, err := s.ReadAll(visit)
	s.unreadable(err)
	return head
}

// ReadAll is EachLive that goes on to read every settled session from the disk.
func (s *Issuer) ReadAll(visit func(*Session)) (chain.Head, error) {
	defer s.shelf.Hold()()
	head := s.eachLive(visit)
	return head, s.shelf.Each(visit)
}

// EachLive shows the sessions that are not settled, in no order. It returns the chain's end as of which
// they are current, and the sums of the settled ones. visit must be quick, and must neither call the
// issuer nor change or keep a session.
func (s *Issuer) EachLive(visit func(*Session)) (chain.Head, []protocol.SettledSum) {
	defer s.shelf.Hold()()
	return s.eachLive(visit), s.shelf.Sums()
}

// EachListed is EachLive that goes on to show each settled session's brief.
func (s *Issuer) EachListed(live func(*Session), settled func(*protocol.Brief)) error {
	defer s.shelf.Hold()()
	s.eachLive(live)
	return s.shelf.EachBrief(settled)
}

func (s *Issuer) eachLive(visit func(*Session)) chain.Head {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, session := range s.sessions {
		visit(session)
	}
	return s.head
}

// EachArchived reads the sessions that are no longer listed. They are kept for good.
func (s *Issuer) EachArchived(visit func(*Session)) error {
	return archiveTable.Each(s.config.Store, func(_ []byte, session *Session) error {
		visit(session)
		return nil
	})
}
