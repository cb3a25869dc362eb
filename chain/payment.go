package chain

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"
)

// The escrow refuses to do a thing twice, but a mint or a transfer has no such guard. This file is theirs.

// unreportedLife is how long a payment whose outcome nobody learnt stands in for an equal one.
const unreportedLife = 24 * time.Hour

type untilReportedKey struct{}

// UntilReported makes Mint, Fund and Transfer safe to repeat after a crash or an interruption.
// For a day, or until the caller calls Reported, a payment made under the returned context is
// returned in place of an equal one, even if it has been confirmed since.
func UntilReported(ctx context.Context) context.Context {
	return context.WithValue(ctx, untilReportedKey{}, true)
}

// Reported notes that the maker of these transactions has learnt their outcome.
func (s *Sender) Reported(ctx context.Context, sent []Transaction) error {
	done, err := takeTurn(ctx, s.turn)
	if err != nil {
		return err
	}
	defer done()
	var changed []record
	for _, tx := range sent {
		if rec := s.records[tx.Nonce]; rec.Unreported != (common.Hash{}) {
			rec.Unreported = common.Hash{}
			changed = append(changed, rec)
		}
	}
	return s.save(changed...)
}

// sendOnce sends a payment, unless an equal one may still go through or has gone through unreported.
func (r *round) sendOnce(ctx context.Context, d draft) error {
	value := d.call.Value.ToInt()
	if ctx.Value(untilReportedKey{}) != nil {
		d.unreported = crypto.Keccak256Hash(d.call.To[:], common.BigToHash(value).Bytes(), d.call.Data)
	}
	isEqual := func(rec record) bool {
		if rec.Stage != Pending {
			unreported := rec.Unreported != common.Hash{} && rec.Unreported == d.unreported
			return unreported && rec.Stage != Failed && r.conn.during(rec.Sent, unreportedLife)
		}
		tx := rec.signed
		return tx.To() != nil && *tx.To() == *d.call.To && tx.Value().Cmp(value) == 0 && bytes.Equal(tx.Data(), d.call.Data)
	}
	if slices.ContainsFunc(r.unfinished(), isEqual) {
		// It may have been confirmed since the last step.
		if err := r.track(ctx); err != nil {
			return err
		}
	}
	for _, rec := range inOrder(r.records) {
		if isEqual(rec) {
			r.sent = append(r.sent, rec.Transaction)
			return nil
		}
	}
	if d.deposits > 0 {
		free, _, err := r.freeTokens(ctx)
		if err != nil {
			return err
		}
		if d.deposits > free {
			return fmt.Errorf("%w: account %s has %s to spend, not %s", ErrNoTokens, r.address, free, d.deposits)
		}
	}
	return r.send(ctx, r.nextNonce(), d)
}
