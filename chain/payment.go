package chain

import (
	"context"
	"fmt"

	"spexpay/chain/internal/outbox"
)

// UntilReported makes Mint, Fund and Transfer safe to repeat after a crash or an interruption.
// For a day, or until the caller calls Reported, a payment made under the returned context is
// returned in place of an equal one, even if it has been confirmed since.
func UntilReported(ctx context.Context) context.Context { return outbox.UntilReported(ctx) }

// Reported notes that the maker of these transactions has learnt their outcome.
func (s *Sender) Reported(ctx context.Context, sent []Transaction) error {
	return s.outbox.Reported(ctx, mapped(sent, func(tx Transaction) uint64 { return tx.Nonce }))
}

// sendOnce sends a payment, unless it repeats one.
func (r *round) sendOnce(ctx context.Context, d outbox.Draft) error {
	repeats, err := r.Repeats(ctx, &d)
	if repeats || err != nil {
		return err
	}
	if tokens := Amount(d.Deposits); tokens > 0 {
		free, _, err := r.freeTokens(ctx)
		if err != nil {
			return err
		}
		if tokens > free {
			return fmt.Errorf("%w: account %s has %s to spend, not %s", ErrNoTokens, r.Address(), free, tokens)
		}
	}
	return r.Send(ctx, r.NextNonce(), d)
}
