package issuer

import (
	"context"
	"errors"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/watch"
	"spexpay/roles/protocol"
)

// Observe brings the books up to date with the chain, and starts nothing new.
func (s *Issuer) Observe(ctx context.Context) error {
	s.settling.Lock()
	defer s.settling.Unlock()
	return s.observe(ctx)
}

func (s *Issuer) observe(ctx context.Context) error {
	return errors.Join(s.config.Sender.Step(ctx), s.watch.CatchUp(ctx, &observer{s, map[hashchain.SessionID]bool{}}))
}

// observer keeps the methods of watch.Books out of the issuer's own.
type observer struct {
	*Issuer
	found map[hashchain.SessionID]bool // openings of ours that the books lack
}

func (s *observer) Concerns(event chain.Event) bool {
	s.mu.Lock()
	listed := s.sessions[event.Session] != nil
	s.mu.Unlock()
	if !listed && event.Kind == chain.Opened && event.Terms.Issuer == s.address {
		s.found[event.Session] = !s.stored(event.Session)
	}
	return listed || s.found[event.Session]
}

func (s *observer) Awaited() []hashchain.SessionID {
	now := s.config.Now()
	return s.listed(func(session *Session) bool {
		revoking := session.Revoking && !session.Escrow.Revoked && !session.Escrow.Closed
		return !session.Escrow.Opened || session.Closable(now) || revoking
	})
}

func (s *observer) Unsettled() []hashchain.SessionID {
	return s.listed(func(*Session) bool { return true })
}

func (s *observer) Revisable() []hashchain.SessionID {
	ids, err := s.revisable()
	s.unreadable(err)
	return ids
}

func (s *observer) listed(keep func(*Session) bool) (ids []hashchain.SessionID) {
	s.eachLive(func(session *Session) {
		if keep(session) {
			ids = append(ids, session.Session)
		}
	})
	return ids
}

func (s *observer) Record(stretch watch.Stretch) bool {
	s.unreadable(s.recall(stretch.States))
	s.mu.Lock()
	defer s.mu.Unlock()
	if stretch.Skipped {
		const gap = "the nodes did not give the events of some blocks, so its sessions were read " +
			"from the escrow's state: `spexpay audit` through an archive node shows any that the books lack"
		s.config.Log(protocol.Note{Text: gap})
	}
	changed := map[*Session]bool{}
	for _, event := range stretch.Events {
		session := s.sessions[event.Session]
		if session == nil && event.Kind == chain.Opened {
			proposal := protocol.Proposal{Session: event.Session, Terms: event.Terms}
			session = &Session{Proposal: proposal, End: event.Terms.Expiry}
			s.add(session)
		}
		switch {
		case session == nil:
		case event.Kind == chain.Opened:
			session.Root, changed[session] = event.Beat.Link, true
		case event.Kind == chain.Claimed && event.Beat.Index > session.Claimed.Index:
			session.Claimed, changed[session] = event.Beat, true
		}
	}
	now, news := s.config.Now(), false
	for id, state := range stretch.States {
		session := s.sessions[id]
		if session == nil || session.Escrow == state {
			continue
		}
		if state.Closed && !session.Escrow.Closed {
			session.ClosedAt = now
		}
		if state.Index < session.Escrow.Index && session.Claimed.Index > state.Index {
			// A reorg has undone a claim. Its link still leads back to the one that stands.
			spec := hashchain.Spec{Hash: session.Terms.Hash, Session: id}
			session.Claimed = hashchain.Beat{Index: state.Index, Link: spec.Rewind(session.Claimed, state.Index)}
		}
		news = news || state.Opened != session.Escrow.Opened || state.Revoked != session.Escrow.Revoked
		session.Escrow, changed[session] = state, true
	}
	for session := range changed {
		s.save(session)
	}
	adopted := false
	if stretch.CaughtUp {
		wasAdrift := s.adrift(now)
		s.head = stretch.Head
		adopted = s.adoptStrays()
		news = news || adopted || wasAdrift && !s.adrift(now)
	}
	if news {
		s.config.News()
	}
	return len(changed) > 0 || adopted
}
