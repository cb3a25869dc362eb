package chain

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/params"

	"spexpay/chain/internal/fee"
	"spexpay/chain/internal/provider"
	"spexpay/crypto/hashchain"
)

const (
	// maxEntries keeps the largest batch, of claims, under the 128 KiB that pools take.
	maxEntries = 360
	// maxBatchFee leaves room to double a fee under the most that nodes take.
	maxBatchFee = fee.Most / 2
)

// operation is one of the escrow's calls, with entries of type E.
type operation[E any] struct {
	purpose Purpose
	terms   func(E) Terms
	judge   func(hearing, E) ruling
	pack    func([]E) []byte
	repeat  []error // the refusals which mean that an entry is already done
}

// item is an entry that the escrow should accept.
type item[E any] struct {
	entry E
	ruling
}

// batcher turns one call's entries into transactions.
type batcher[E any] struct {
	*round
	operation[E]
	deadline time.Time
	refusal  error  // the first
	slotGas  uint64 // what an entry costs at most, while an approval in flight prevents estimates
}

// batch runs an operation. prepare may trim or precede the entries that are worth sending.
func batch[E any](ctx context.Context, s *Sender, op operation[E], entries []E, deadline time.Time,
	prepare func(*batcher[E], []item[E]) ([]item[E], error),
) ([]Transaction, error) {
	if len(entries) == 0 {
		return nil, nil
	}
	return s.play(ctx, func(r *round) error {
		if r.client == nil {
			return errNoNetwork
		}
		b := &batcher[E]{round: r, operation: op, deadline: deadline}
		items, err := b.sift(ctx, entries)
		if err != nil {
			return err
		}
		var shortfall error
		if prepare != nil && len(items) > 0 {
			items, shortfall = prepare(b, items)
		}
		if err := errors.Join(shortfall, b.sendAll(ctx, items)); err != nil || len(r.sent) > 0 {
			return err
		}
		return b.refusal
	})
}

// sift judges the entries by the chain's state plus whatever is in flight.
func (b *batcher[E]) sift(ctx context.Context, entries []E) ([]item[E], error) {
	ids := mapped(entries, func(entry E) hashchain.SessionID { return b.client.network.SessionID(b.terms(entry)) })
	read, err := b.client.States(ctx, ids, b.head.Latest)
	if err != nil {
		return nil, err
	}
	states := make(map[hashchain.SessionID]State, len(ids))
	for i, id := range ids {
		states[id] = read[i]
	}
	for _, rec := range b.inFlight() {
		for _, e := range rec.Effects {
			if state, wanted := states[e.Session]; wanted {
				states[e.Session] = e.on(state)
			}
		}
	}
	// The chain's time decides, never this machine's.
	now := b.setting(ctx, b.purpose).time

	var items []item[E]
	for i, entry := range entries {
		id := ids[i]
		verdict := b.judge(hearing{id: id, state: states[id], caller: b.address, now: now}, entry)
		verdict.effect.Session = id
		if verdict.refusal != nil {
			b.refuse(id, verdict.refusal)
		} else if !verdict.isDone() {
			states[id] = verdict.effect.on(states[id])
			items = append(items, item[E]{entry, verdict})
		}
	}
	return items, nil
}

func (b *batcher[E]) refuse(id hashchain.SessionID, reason error) {
	if b.refusal == nil && !slices.Contains(b.repeat, reason) {
		b.refusal = fmt.Errorf("session %s: %w", id.Short(), reason)
	}
}

// sendAll sends the items in order, in the largest batches that fit.
func (b *batcher[E]) sendAll(ctx context.Context, items []item[E]) error {
	if len(items) == 0 {
		return nil
	}
	if err := b.price(ctx); err != nil {
		return err
	}
	// scale is what gas costs on this chain against today's rules, as the estimates show.
	scale, most := 1.0, maxEntries
	for len(items) > 0 {
		limit := b.gasLimit()
		count, expected := fit(items[:min(most, len(items))], float64(unpadded(limit))/scale)
		d := b.draft(items[:count])
		estimate, err := b.estimate(ctx, d)
		switch {
		case errors.Is(err, ErrRefused) && !isTokenTrouble(err):
			b.refuse(d.effects[0].Session, err) // all of them, by something newer than our block
			items = items[count:]
			continue
		case provider.IsRefusal(err) && count > 1:
			most = count / 2 // most likely the node's own cap on gas or size, in its own words
			continue
		case err != nil:
			return fmt.Errorf("cannot %s: %w", b.purpose, err)
		}
		// An estimate is too low if the node's pool made it skip entries.
		d.estimate = max(estimate, expected)
		d.gas = padded(d.estimate)
		scale = float64(d.estimate) / float64(expected)
		if d.gas > limit && count > 1 {
			scale *= 1.02 // so that the next try is smaller, whatever the rounding
			continue
		}
		d.gas = min(d.gas, max(uint64(b.latest.GasLimit), estimate))
		if err := b.submit(ctx, b.nextNonce(), d); err != nil {
			return err
		}
		items = items[count:]
	}
	return nil
}

func isTokenTrouble(err error) bool {
	return slices.Contains([]error{errNotApproved, ErrInexactTransfer, ErrTransferFailed}, err)
}

// gasLimit is the most that the next batch may use. Half a block is easy to
// include, and the account must be able to pay.
func (b *batcher[E]) gasLimit() uint64 {
	limit := new(big.Int).SetUint64(min(params.MaxTxGas, uint64(b.latest.GasLimit)/2))
	if price := b.policy.Opening(b.market, 1).Cap; price.Sign() > 0 {
		coins := fee.Larger(fee.Smaller(b.funds, big.NewInt(maxBatchFee)), new(big.Int))
		limit = fee.Smaller(limit, new(big.Int).Quo(coins, price))
	}
	return limit.Uint64()
}

func padded(gas uint64) uint64   { return gas + gas/16 + freshSlotSlack }
func unpadded(gas uint64) uint64 { return below(gas, freshSlotSlack) / 17 * 16 }

// fit counts the leading items that stay within gas, and at least one.
func fit[E any](items []item[E], gas float64) (count int, expected uint64) {
	expected = batchGas
	for _, it := range items {
		if count > 0 && float64(expected+it.gas) > gas {
			break
		}
		count, expected = count+1, expected+it.gas
	}
	return count, expected
}

func (b *batcher[E]) draft(items []item[E]) draft {
	entries := mapped(items, func(it item[E]) E { return it.entry })
	d := draft{
		purpose: b.purpose, deadline: b.deadline,
		call: message{From: b.address, To: &b.client.network.Escrow, Data: b.pack(entries)},
	}
	for _, it := range items {
		d.effects, d.deposits = append(d.effects, it.effect), d.deposits+it.deposit
	}
	return d
}

func (b *batcher[E]) estimate(ctx context.Context, d draft) (uint64, error) {
	gas, err := b.round.estimate(ctx, d)
	if b.slotGas > 0 && (errors.Is(err, errNotApproved) || provider.IsRefusal(err)) {
		return uint64(len(d.effects)+2) * b.slotGas, nil
	}
	return gas, err
}
