package chain

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/outbox"
	"spexpay/chain/internal/provider"
	"spexpay/crypto/hashchain"
)

// maxEntries keeps the largest batch, of claims, under the 128 KiB that pools take.
const maxEntries = 360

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
		if err := errors.Join(shortfall, b.sendAll(ctx, items)); err != nil || len(r.Sent) > 0 {
			return err
		}
		return b.refusal
	})
}

// sift judges the entries by the chain's state plus whatever is in flight.
func (b *batcher[E]) sift(ctx context.Context, entries []E) ([]item[E], error) {
	ids := mapped(entries, func(entry E) hashchain.SessionID { return b.client.network.SessionID(b.terms(entry)) })
	read, err := b.client.States(ctx, ids, b.Head.Latest)
	if err != nil {
		return nil, err
	}
	states := make(map[hashchain.SessionID]State, len(ids))
	for i, id := range ids {
		states[id] = read[i]
	}
	for _, rec := range b.InFlight() {
		for _, e := range rec.Effects {
			if state, wanted := states[e.Session]; wanted {
				states[e.Session] = state.after(e)
			}
		}
	}
	// The chain's time decides, never this machine's.
	now := b.Setting(ctx, outbox.Purpose(b.purpose)).Time

	var items []item[E]
	for i, entry := range entries {
		id := ids[i]
		verdict := b.judge(hearing{id: id, state: states[id], caller: b.Address(), now: now}, entry)
		verdict.effect.Session = id
		if verdict.refusal != nil {
			b.refuse(id, verdict.refusal)
		} else if !verdict.isDone() {
			states[id] = states[id].after(verdict.effect)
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
	if err := b.Price(ctx); err != nil {
		return err
	}
	// scale is what gas costs on this chain against today's rules, as the estimates show.
	scale, most := 1.0, maxEntries
	for len(items) > 0 {
		limit := b.GasLimit()
		count, expected := fit(items[:min(most, len(items))], float64(outbox.Unpadded(limit))/scale)
		d := b.draft(items[:count])
		estimate, err := b.estimate(ctx, d)
		switch {
		case errors.Is(err, ErrRefused) && !isTokenTrouble(err):
			b.refuse(d.Effects[0].Session, err) // all of them, by something newer than our block
			items = items[count:]
			continue
		case provider.IsRefusal(err) && count > 1:
			most = count / 2 // most likely the node's own cap on gas or size, in its own words
			continue
		case err != nil:
			return fmt.Errorf("cannot %s: %w", b.purpose, err)
		}
		// An estimate is too low if the node's pool made it skip entries.
		d.Estimate = max(estimate, expected)
		d.Gas = outbox.Padded(d.Estimate)
		scale = float64(d.Estimate) / float64(expected)
		if d.Gas > limit && count > 1 {
			scale *= 1.02 // so that the next try is smaller, whatever the rounding
			continue
		}
		d.Gas = min(d.Gas, max(uint64(b.Latest.GasLimit), estimate))
		if err := b.Submit(ctx, b.NextNonce(), d); err != nil {
			return err
		}
		items = items[count:]
	}
	return nil
}

func isTokenTrouble(err error) bool {
	return slices.Contains([]error{errNotApproved, ErrInexactTransfer, ErrTransferFailed}, err)
}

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

func (b *batcher[E]) draft(items []item[E]) outbox.Draft {
	entries := mapped(items, func(it item[E]) E { return it.entry })
	d := outbox.Draft{
		Purpose: outbox.Purpose(b.purpose), Deadline: b.deadline,
		Call: eth.Message{From: b.Address(), To: &b.client.network.Escrow, Data: b.pack(entries)},
	}
	for _, it := range items {
		d.Effects, d.Deposits = append(d.Effects, it.effect), d.Deposits+uint64(it.deposit)
	}
	return d
}

func (b *batcher[E]) estimate(ctx context.Context, d outbox.Draft) (uint64, error) {
	gas, err := b.Estimate(ctx, d)
	if b.slotGas > 0 && (errors.Is(err, errNotApproved) || provider.IsRefusal(err)) {
		return uint64(len(d.Effects)+2) * b.slotGas, nil
	}
	return gas, err
}
