package bandmanager

import (
	"context"
	"errors"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// claimsAtOnce bounds the claims of one Settle. A rollover brings a claim for every session, and the
// chain must still be read, and memory kept level, while those go out.
const claimsAtOnce = 7200

// Settle follows the chain, claims what is due, and moves what is settled to the disk. It
// returns when it should run again: at the next end of service, or at once if more claims are due.
func (b *BandManager) Settle(ctx context.Context) (time.Time, error) {
	b.settling.Lock()
	defer b.settling.Unlock()
	// An unreadable log must not hold up a claim.
	unseen := b.observe(ctx)

	now := b.config.Now()
	if len(b.backlog) == 0 {
		b.backlog = b.dueSessions(now)
	}
	size := min(len(b.backlog), b.claimsAtOnce)
	claims, deadline := b.prepare(b.backlog[:size], false, now)
	b.backlog = b.backlog[size:]
	if len(b.backlog) == 0 {
		b.backlog = nil // or it would keep settled sessions in memory
	}

	sent, err := b.send(ctx, claims, deadline)
	if len(sent) > 0 {
		b.config.Log(protocol.Note{Text: "claiming " + batch.Sent(sent)})
	}
	b.mu.Lock()
	b.tally.ClaimTrouble = err
	next := b.nextEnd
	b.mu.Unlock()
	if len(b.backlog) > 0 {
		return now, errors.Join(unseen, err)
	}
	return next, errors.Join(unseen, err, b.tidy())
}

// dueSessions lists those that are to be finished or claimed, in the order of their IDs. It notes the
// next end of service among the rest.
func (b *BandManager) dueSessions(now time.Time) (due []*session) {
	b.mu.Lock()
	b.nextEnd = time.Time{} // a session that is granted during the walk sets it
	b.mu.Unlock()
	var next time.Time
	b.walk(func(s *session) {
		switch {
		case s.Phase == Finished && !b.claimable(s):
		case b.over(&s.Session, now) != nil || b.overThreshold(s):
			due = append(due, s)
		default:
			next = batch.Earlier(next, s.End)
		}
	})
	slices.SortFunc(due, compareIDs)
	b.mu.Lock()
	defer b.mu.Unlock()
	b.nextEnd = batch.Earlier(next, b.nextEnd)
	return due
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
	b.mu.Unlock()
	claims, deadline := b.prepare(chosen, final, b.config.Now())
	return b.send(ctx, claims, deadline)
}

func (b *BandManager) overThreshold(s *session) bool {
	return b.policy.Threshold > 0 && s.Unclaimed() >= b.policy.Threshold
}

// prepare makes the claims of sessions, and finishes each whose claim is final. They go
// in the order of their IDs, which are hashes and so say nothing of any other day.
func (b *BandManager) prepare(
	sessions []*session, final bool, now time.Time,
) (claims []chain.Claim, deadline time.Time) {
	slices.SortFunc(sessions, compareIDs)
	b.walkAmong(sessions, func(s *session) {
		cause := b.over(&s.Session, now)
		if cause == nil && final {
			cause = protocol.Refuse(protocol.Terminated, "ended by a final claim")
		}
		// With a stale view it may be our own clock that is wrong, and an end is for good.
		if cause != nil && s.Phase != Finished && (cause.Reason != protocol.ServiceOver || b.selling(now)) {
			if !b.horizon(now).Before(s.End) {
				b.noteEnd(s, now)
			}
			b.enter(s, Finished, cause, now)
		}
		if b.claimable(s) && (s.Phase == Finished || s.Unclaimed() > 0) {
			claims = append(claims, chain.Claim{Terms: s.Terms, Beat: s.Last, Final: s.Phase == Finished})
			deadline = batch.Earlier(deadline, s.Terms.Expiry)
		}
	})
	if len(sessions) > 0 {
		b.saveOutages()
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
