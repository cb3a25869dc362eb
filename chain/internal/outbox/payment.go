package outbox

import (
	"bytes"
	"context"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain/internal/eth"
)

// The escrow refuses to do a thing twice, but a mint or a transfer has no such guard. This file is theirs.

// unreportedLife is how long a payment whose outcome nobody learnt stands in for an equal one.
const unreportedLife = 24 * time.Hour

type untilReportedKey struct{}

// UntilReported marks the payments made under the returned context. For a day, or until Reported,
// each stands in for an equal one even if it has been confirmed.
func UntilReported(ctx context.Context) context.Context {
	return context.WithValue(ctx, untilReportedKey{}, true)
}

// Reported notes that the maker of the transactions with these nonces has learnt their outcome.
func (o *Outbox) Reported(ctx context.Context, nonces []uint64) error {
	done, err := eth.TakeTurn(ctx, o.turn)
	if err != nil {
		return err
	}
	defer done()
	var changed []Record
	for _, nonce := range nonces {
		if rec := o.records[nonce]; rec.Unreported != (common.Hash{}) {
			rec.Unreported = common.Hash{}
			changed = append(changed, rec)
		}
	}
	return o.save(changed...)
}

// Repeats reports whether an equal payment may still go through, or has gone through unreported, and
// then adds that one to Sent. It also marks a draft that is made under UntilReported.
func (r *Round) Repeats(ctx context.Context, d *Draft) (bool, error) {
	value := d.Call.Value.ToInt()
	if ctx.Value(untilReportedKey{}) != nil {
		d.unreported = crypto.Keccak256Hash(d.Call.To[:], common.BigToHash(value).Bytes(), d.Call.Data)
	}
	isEqual := func(rec Record) bool {
		if rec.Stage != Pending {
			unreported := rec.Unreported != common.Hash{} && rec.Unreported == d.unreported
			return unreported && rec.Stage != Failed && r.conn.During(rec.Sent, unreportedLife)
		}
		tx := rec.signed
		return tx.To() != nil && *tx.To() == *d.Call.To && tx.Value().Cmp(value) == 0 &&
			bytes.Equal(tx.Data(), d.Call.Data)
	}
	if slices.ContainsFunc(r.unfinished(), isEqual) {
		// It may have been confirmed since the last step.
		if err := r.track(ctx); err != nil {
			return false, err
		}
	}
	for _, rec := range inOrder(r.records) {
		if isEqual(rec) {
			r.Sent = append(r.Sent, rec.Transaction)
			return true, nil
		}
	}
	return false, nil
}
