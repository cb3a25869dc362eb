package issuer

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// chores is what the issuer has to send.
type chores struct {
	open, revoke, close []*Session
	next                time.Time
}

// Settle follows the chain, then revokes, closes and opens what is due, and moves
// what is settled to the disk. It returns when more falls due.
func (s *Issuer) Settle(ctx context.Context) (time.Time, error) {
	s.settling.Lock()
	defer s.settling.Unlock()
	if err := s.observe(ctx); err != nil {
		return time.Time{}, err
	}
	quiet := !s.config.Sender.Unsettled()
	s.mu.Lock()
	due := s.chores(s.config.Now(), quiet)
	revocations, closes := termsOf(due.revoke), termsOf(due.close)
	openings, deadline := s.openings(due.open)
	s.mu.Unlock()
	// Whatever is opened must first be in the books.
	if err := s.config.Store.Commit(); err != nil {
		return due.next, err
	}

	revoking := s.note("revoking ")(s.config.Sender.Revoke(ctx, revocations))
	closing := s.note("closing ")(s.config.Sender.CloseSessions(ctx, closes))
	if errors.Is(closing, chain.ErrTooEarly) {
		closing = nil // the chain's time has yet to reach ours
	}
	opening := s.note("opening ")(s.config.Sender.Open(ctx, openings, deadline))
	untidy := s.tidy()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.trouble.Opening, s.trouble.Closing = opening, errors.Join(revoking, closing)
	return due.next, errors.Join(revoking, closing, opening, untidy)
}

func (s *Issuer) note(doing string) func([]chain.Transaction, error) error {
	return func(sent []chain.Transaction, err error) error {
		if len(sent) > 0 {
			s.config.Log(protocol.Note{Text: doing + batch.Sent(sent)})
		}
		return err
	}
}

// chores also drops the sessions that were never opened, if no transaction of ours could still open them.
func (s *Issuer) chores(now time.Time, quiet bool) (due chores) {
	for _, session := range s.sessions {
		state := session.Escrow
		switch {
		case state.Closed:
		case !state.Opened && s.head.AsOf.After(session.Terms.Expiry):
			if quiet {
				s.forget(session) // it can never be opened now
				s.config.Store.Stage(sessionTable.Delete(session.Session[:]))
			}
		case !state.Opened && (!session.Accepted() || !session.live(now)):
		case !state.Opened && session.OpenAt.After(now):
			due.next = batch.Earlier(due.next, session.OpenAt)
		case !state.Opened:
			due.open = append(due.open, session)
		case session.Closable(batch.Later(now, s.head.Time)):
			if !session.ByHand {
				due.close = append(due.close, session)
			}
		case !state.Revoked && s.mustRevoke(session):
			due.revoke = append(due.revoke, session)
		default:
			due.next = batch.Earlier(due.next, session.Terms.Expiry)
		}
	}
	return due
}

// mustRevoke covers every session of a withdrawn license that is not over, shelved or not, since
// the device may hold its credential B.
func (s *Issuer) mustRevoke(session *Session) bool {
	return session.Revoking || s.withdrawn[session.DeviceID] && session.End.After(s.head.AsOf)
}

// openings go in a fresh random order, so that a session's place says nothing of its device.
func (s *Issuer) openings(sessions []*Session) (openings []chain.Opening, deadline time.Time) {
	slices.SortFunc(sessions, func(a, b *Session) int { return cmp.Compare(a.Device, b.Device) })
	batch.Shuffle(s.config.Chance, sessions)
	for _, session := range sessions {
		openings = append(openings, chain.Opening{Terms: session.Terms, Root: session.Root})
		deadline = batch.Earlier(deadline, batch.Earlier(session.Start, session.End))
	}
	return openings, deadline
}

// termsOf orders sessions by their IDs, which are hashes.
func termsOf(sessions []*Session) (terms []chain.Terms) {
	slices.SortFunc(sessions, func(a, b *Session) int { return bytes.Compare(a.Session[:], b.Session[:]) })
	for _, session := range sessions {
		terms = append(terms, session.Terms)
	}
	return terms
}

// Close is step 5, by hand.
func (s *Issuer) Close(ctx context.Context, ids []hashchain.SessionID) ([]chain.Transaction, error) {
	return s.byHand(ctx, ids, func(*Session) {}, s.config.Sender.CloseSessions)
}

// Revoke flags sessions on the chain. Beats already revealed stay claimable.
func (s *Issuer) Revoke(ctx context.Context, ids []hashchain.SessionID) ([]chain.Transaction, error) {
	defer s.config.News()
	return s.byHand(ctx, ids, func(session *Session) {
		if session.Escrow.Opened && !session.Escrow.Closed {
			session.Revoking = true
			s.save(session)
		}
	}, s.config.Sender.Revoke)
}

func (s *Issuer) byHand(ctx context.Context, ids []hashchain.SessionID, mark func(*Session),
	send func(context.Context, []chain.Terms) ([]chain.Transaction, error),
) ([]chain.Transaction, error) {
	s.settling.Lock()
	defer s.settling.Unlock()
	defer s.config.Wake()
	var chosen []*Session
	s.mu.Lock()
	for _, id := range ids {
		if session := s.sessions[id]; session != nil {
			mark(session)
			chosen = append(chosen, session)
		}
	}
	terms := termsOf(chosen)
	s.mu.Unlock()
	if err := s.config.Store.Commit(); err != nil {
		return nil, err
	}
	return send(ctx, terms)
}
