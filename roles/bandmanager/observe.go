package bandmanager

import (
	"context"
	"errors"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/watch"
	"spexpay/roles/protocol"
)

// Observe brings the books up to date with the chain, and starts nothing new.
func (b *BandManager) Observe(ctx context.Context) error {
	b.settling.Lock()
	defer b.settling.Unlock()
	return b.observe(ctx)
}

func (b *BandManager) observe(ctx context.Context) error {
	return errors.Join(b.config.Sender.Step(ctx), b.watch.CatchUp(ctx, observer{b}))
}

// observer keeps the methods of watch.Books out of the band manager's own.
type observer struct{ *BandManager }

func (b observer) Concerns(event chain.Event) bool {
	if b.concernsLive(event) {
		return true
	}
	unclosed, err := b.shelf.IsUnclosed(event.Session)
	b.unreadable(err)
	return unclosed
}

func (b observer) concernsLive(event chain.Event) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	caughtUp, end := b.head.Latest > 0, event.Terms.Expiry.Add(-b.policy.Tariff.ClaimWindow())
	if event.Kind == chain.Opened && event.Terms.BandManager == b.address && caughtUp &&
		b.mayHaveLost(event.Session, end) {
		b.sinceRestore[event.Session] = true
	}
	return b.sessions.byID[event.Session] != nil
}

func (b observer) Awaited() []hashchain.SessionID {
	b.mu.Lock()
	ids := b.unchecked
	b.unchecked = nil
	b.mu.Unlock()
	b.walk(func(s *session) {
		if b.claimable(s) && (s.Phase == Finished || b.overThreshold(s)) || !s.Escrow.Opened {
			ids = append(ids, s.ID)
		}
	})
	return ids
}

func (b observer) Unsettled() []hashchain.SessionID {
	ids, err := b.shelf.Unclosed()
	b.unreadable(err)
	b.walk(func(s *session) {
		if !s.Escrow.Closed || b.head.AsOf.Before(s.Terms.Expiry) {
			ids = append(ids, s.ID)
		}
	})
	return ids
}

func (b observer) Revisable() []hashchain.SessionID {
	ids, err := b.revisable()
	b.unreadable(err)
	return ids
}

func (b observer) Record(stretch watch.Stretch) (changed bool) {
	b.unreadable(b.recall(stretch.States))
	b.mu.Lock()
	defer b.mu.Unlock()
	now := b.config.Now()
	for _, event := range stretch.Events {
		// After a restore, the chain may hold a later link than the meter does.
		if s := b.sessions.byID[event.Session]; s != nil && event.Kind == chain.Claimed &&
			s.spec().Verify(s.Last, event.Beat) == nil {
			s.Last, changed = event.Beat, true
			b.saveMeter(s)
		}
	}
	for id, state := range stretch.States {
		s := b.sessions.byID[id]
		if s == nil || s.Escrow == state {
			continue
		}
		revoked := state.Revoked && !s.Escrow.Revoked
		s.Escrow, changed = state, true
		b.saveDeal(s)
		if revoked && s.Phase != Finished {
			b.enter(s, Finished, b.over(&s.Session, now), now)
			b.config.Log(protocol.Note{Session: id, Text: "revoked by its issuer: the grant is ended"})
		}
	}
	if stretch.CaughtUp {
		b.head = stretch.Head
	}
	return changed
}
