package bandmanager

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// Settle follows the chain, claims what is due, and prunes what is long settled. It
// returns the next end of service, by when it should run again.
func (b *BandManager) Settle(ctx context.Context) (time.Time, error) {
	b.settling.Lock()
	defer b.settling.Unlock()
	// An unreadable log must not hold up a claim.
	unseen := b.observe(ctx)

	b.mu.Lock()
	now := b.config.Now()
	var due []*session
	var next time.Time
	b.prune(now)
	for _, s := range b.sessions.all {
		if b.over(&s.Session, now) != nil || b.overThreshold(s) {
			due = append(due, s)
		} else {
			next = batch.Earlier(next, s.End)
		}
	}
	claims, deadline := b.prepare(due, false, now)
	b.nextEnd = next
	b.mu.Unlock()

	sent, err := b.send(ctx, claims, deadline)
	if len(sent) > 0 {
		b.config.Log(protocol.Note{Text: "claiming " + batch.Sent(sent)})
	}
	b.mu.Lock()
	b.tally.ClaimTrouble = err
	b.mu.Unlock()
	return next, errors.Join(unseen, err)
}

// Claim is step 4, by hand. A final claim ends the session, as any claim does once service is over.
func (b *BandManager) Claim(ctx context.Context, ids []hashchain.SessionID, final bool) ([]chain.Transaction, error) {
	b.settling.Lock()
	defer b.settling.Unlock()
	defer b.config.Wake()
	b.mu.Lock()
	var chosen []*session
	for _, id := range ids {
		if s := b.sessions.byID[id]; s != nil {
			chosen = append(chosen, s)
		}
	}
	claims, deadline := b.prepare(chosen, final, b.config.Now())
	b.mu.Unlock()
	return b.send(ctx, claims, deadline)
}

func (b *BandManager) overThreshold(s *session) bool {
	return b.policy.Threshold > 0 && s.Unclaimed() >= b.policy.Threshold
}

// prepare makes the claims of sessions, and finishes each whose claim is final. They go
// in the order of their IDs, which are hashes and so say nothing of any other day.
func (b *BandManager) prepare(sessions []*session, final bool, now time.Time) (claims []chain.Claim, deadline time.Time) {
	sessions = slices.DeleteFunc(sessions, func(s *session) bool {
		cause := b.over(&s.Session, now)
		if cause == nil && final {
			cause = protocol.Refuse(protocol.Terminated, "ended by a final claim")
		}
		// With a stale view it may be our own clock that is wrong, and an end is for good.
		if cause != nil && s.Phase != Finished && (cause.Reason != protocol.ServiceOver || b.selling(now)) {
			if cause.Reason == protocol.ServiceOver {
				b.noteOutage(s, now)
			}
			b.enter(s, Finished, cause, now)
		}
		return !b.claimable(s) || s.Phase != Finished && s.Unclaimed() == 0
	})
	slices.SortFunc(sessions, func(x, y *session) int { return bytes.Compare(x.ID[:], y.ID[:]) })
	for _, s := range sessions {
		claims = append(claims, chain.Claim{Terms: s.Terms, Beat: s.Last, Final: s.Phase == Finished})
		deadline = batch.Earlier(deadline, s.Terms.Expiry)
	}
	return claims, deadline
}

func (b *BandManager) claimable(s *session) bool {
	return s.Escrow.Opened && !s.Escrow.Released && !s.Escrow.Closed && b.head.AsOf.Before(s.Terms.Expiry)
}

// send signs nothing until the sessions that it releases are finished on disk.
func (b *BandManager) send(ctx context.Context, claims []chain.Claim, deadline time.Time) ([]chain.Transaction, error) {
	if err := b.config.Store.Commit(); err != nil {
		return nil, err
	}
	return b.config.Sender.Claim(ctx, claims, deadline)
}

func (b *BandManager) prune(now time.Time) {
	b.sessions.drop(func(s *session) bool {
		if now.Sub(s.Terms.Expiry) <= b.policy.Retention || !b.head.AsOf.After(s.Terms.Expiry) {
			return false
		}
		b.band.count(s, -1)
		b.bookLoss(s, now)
		b.books.Pruned += chain.Amount(s.Escrow.Index) * s.Terms.UnitPrice
		b.config.Store.Stage(dealTable.Delete(s.ID[:]), meterTable.Delete(s.ID[:]), booksCell.Put(b.books))
		return true
	})
}
