package chain

import (
	"context"
	"fmt"
	"math/big"
	"time"

	"github.com/ethereum/go-ethereum/accounts/abi"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/outbox"
	"spexpay/chain/internal/provider"
)

// Open locks the deposits of sessions. It lets the escrow take the account's
// tokens first, if need be. With too few it opens as many as they cover, and returns
// ErrNoTokens. Fees rise as the deadline nears; a zero deadline is none.
//
// Like Claim, Revoke and CloseSessions, it keeps the entries' order and is safe to
// repeat: it skips those that are done, in flight, or sure to be refused. If nothing
// is sent and an entry is refused, it returns the first refusal.
func (s *Sender) Open(ctx context.Context, openings []Opening, deadline time.Time) ([]Transaction, error) {
	op := operation[Opening]{ToOpen, func(o Opening) Terms { return o.Terms }, judgeOpen, packOpen, []error{ErrIDUsed}}
	return batch(ctx, s, op, openings, deadline,
		func(b *batcher[Opening], items []item[Opening]) ([]item[Opening], error) {
			return coverDeposits(ctx, b, items)
		})
}

// Claim collects payment for beats, and releases the sessions whose claim is final.
func (s *Sender) Claim(ctx context.Context, claims []Claim, deadline time.Time) ([]Transaction, error) {
	op := operation[Claim]{
		ToClaim, func(c Claim) Terms { return c.Terms }, judgeClaim, packClaim, []error{ErrNotNewer, ErrReleased},
	}
	return batch(ctx, s, op, claims, deadline, nil)
}

// Revoke flags sessions, so that band managers end their service.
func (s *Sender) Revoke(ctx context.Context, sessions []Terms) ([]Transaction, error) {
	op := operation[Terms]{ToRevoke, itself, judgeRevoke, packRevoke, []error{ErrRevoked}}
	return batch(ctx, s, op, sessions, time.Time{}, nil)
}

// CloseSessions takes back what released or expired sessions did not spend.
func (s *Sender) CloseSessions(ctx context.Context, sessions []Terms) ([]Transaction, error) {
	op := operation[Terms]{ToClose, itself, judgeClose, packClose, []error{ErrClosed}}
	return batch(ctx, s, op, sessions, time.Time{}, nil)
}

func itself(terms Terms) Terms { return terms }

// coverDeposits returns the openings that the account's tokens pay for, and has
// the escrow allowed to take them.
func coverDeposits(ctx context.Context, b *batcher[Opening], items []item[Opening]) ([]item[Opening], error) {
	free, promised, err := b.freeTokens(ctx)
	if err != nil {
		return nil, err
	}

	var covered int
	var spent, needed Amount
	for i, it := range items {
		needed += min(it.deposit, ^Amount(0)-needed)
		if i == covered && it.deposit <= free-spent {
			covered, spent = covered+1, spent+it.deposit
		}
	}
	var shortfall error
	if covered < len(items) {
		shortfall = fmt.Errorf("%w: account %s has %s to spend and the deposits need %s: "+
			"ask the regulator to mint more",
			ErrNoTokens, b.Address(), free, needed)
	}
	if covered > 0 {
		b.slotGas, err = b.approve(ctx, promised+spent, b.deadline)
		if err != nil {
			return nil, err
		}
	}
	return items[:covered], shortfall
}

// approve sees that the escrow may take a sum. While the approval is in flight it
// returns its gas, which bounds an opening's: each fills one fresh slot.
func (r *round) approve(ctx context.Context, sum Amount, deadline time.Time) (slotGas uint64, _ error) {
	for _, rec := range r.InFlight() {
		if Purpose(rec.Purpose) == ToApprove {
			return rec.Estimate, nil
		}
	}
	network := r.client.network
	allowed, err := r.client.amount(ctx, tokenABI().PackAllowance(r.Address(), network.Escrow),
		eth.Numbered(r.Head.Latest))
	if err != nil || allowed >= sum {
		return 0, provider.Needed(err)
	}
	// No limit is needed: the escrow takes tokens only from the account that calls it.
	call := eth.Message{
		To: &network.Token, Data: tokenABI().PackApprove(network.Escrow, new(big.Int).Set(abi.MaxUint256)),
	}
	nonce := r.NextNonce()
	err = r.Send(ctx, nonce, outbox.Draft{Purpose: outbox.Purpose(ToApprove), Call: call, Deadline: deadline})
	return r.Record(nonce).Estimate, err
}
