package outbox

import (
	"context"
	"iter"
	"math/big"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/fee"
	"spexpay/chain/internal/provider"
)

// When every node refuses a transaction, their words cannot be trusted to say why. So the sender
// tries other forms of it under the same nonce, of which the chain can take only one.

// The forms are tried again after a pause that doubles from firstRework to lastRework.
const firstRework, lastRework = 15 * time.Second, 10 * time.Minute

// redraft is a record's content with the gas that it needs now. A batch that has grown too dear
// or too large for nodes is cut: whoever sent it asks again for the entries that are left out.
func (r *Round) redraft(ctx context.Context, rec Record) Draft {
	tx := rec.signed
	d := Draft{
		Purpose: rec.Purpose, Estimate: rec.Estimate, Gas: tx.Gas(), Deposits: rec.Deposits, Effects: rec.Effects,
		Call: eth.Message{From: r.address, To: tx.To(), Value: (*hexutil.Big)(tx.Value()), Data: tx.Data()},
	}
	// An estimate fails while an earlier transaction that it needs is in flight. The old one stands then.
	estimate, err := r.Estimate(ctx, d)
	if err == nil && estimate > d.Estimate+d.Estimate/50 && estimate+estimate/20 > d.Gas {
		d.Estimate, d.Gas = estimate, estimate+estimate/5
	}
	for len(d.Effects) > 1 && r.isTooLarge(d.Gas) {
		d = r.cut(ctx, d, len(d.Effects)/2)
	}
	return d
}

func (r *Round) isTooLarge(gas uint64) bool {
	wanted := r.policy.Lean(r.market, 1).Cap
	return gas > uint64(r.Latest.GasLimit) || wanted.Cmp(fee.MostPerGas(gas)) > 0
}

// form is one way to offer a transaction.
type form struct {
	Draft
	bid fee.Bid
	// proves says that if the node that refused takes this form, its tip is the least that it takes.
	proves bool
}

// rework offers other forms of a transaction that the nodes have refused twice, until they take
// one. If they take none, the record goes back to the form that it had.
func (r *Round) rework(ctx context.Context, rec Record, before *provider.Refusal, left time.Duration) (Record, error) {
	d := r.deliveryOf(rec)
	refusal := d.refusal
	pause := min(max(2*d.reworks.Length, firstRework), lastRework)
	if left > 0 {
		pause = min(pause, max(left/10, firstRework))
	}
	d.reworks = provider.Period{Start: r.now(), Length: pause}
	if refusal.SoundsLikeRepeat() && !fee.Urgent(left) {
		return rec, refusal // most likely a node holds it, and does not show its pool
	}

	// A figure is worth trying only if both refusals name it.
	named := r.policy.NamedTip(refusal.Message, rec.bid())
	earlier := r.policy.NamedTip(before.Message, rec.bid())
	if named != nil && (earlier == nil || earlier.Cmp(named) != 0) {
		named = nil
	}
	original := rec
	for f := range r.forms(ctx, rec, named, left) {
		next, err := r.affordable(rec, f.Draft, f.bid)
		if err != nil || next.Hash == rec.Hash {
			continue
		}
		if err := r.replace(next); err != nil {
			return rec, err
		}
		rec = next
		failure := r.broadcast(ctx, rec, r.conn.Pool.Every)
		if f.proves && slices.Contains(d.takers, refusal.Node) {
			r.conn.NoteLeastTip(f.bid.Tip)
			r.market.Tip = f.bid.Tip
		}
		if failure == nil {
			return rec, nil
		}
		if !provider.IsRefusal(failure) {
			break
		}
	}

	// Any of the forms may yet be mined, so their hashes stay.
	original.Hashes = append(slices.DeleteFunc(slices.Clone(rec.Hashes), original.isLatest), original.Hash)
	original.Attempts = len(original.Hashes)
	d.refusal = refusal
	if err := r.replace(original); err != nil {
		return rec, err
	}
	return original, refusal
}

// forms lists what to try, cheapest first: the least fee that the market allows, for a node that caps
// fees; a tip that the node has implied or named; fewer entries; and near a deadline, ever higher tips.
func (r *Round) forms(ctx context.Context, rec Record, named *big.Int, left time.Duration) iter.Seq[form] {
	whole := r.redraft(ctx, rec)
	tipping := func(tip *big.Int) form {
		market := fee.Market{Base: r.market.Base, Tip: tip}
		return form{Draft: whole, bid: r.policy.Opening(market, whole.Gas)}
	}
	lean := func(d Draft) form {
		d.Gas = min(d.Gas, d.Estimate+d.Estimate/16)
		return form{Draft: d, bid: r.policy.Lean(r.market, d.Gas)}
	}
	return func(yield func(form) bool) {
		if !yield(lean(whole)) {
			return
		}
		if !r.market.Legacy {
			// Some nodes put the least tip into their gas price only.
			price, err := r.node.Number(ctx, "eth_gasPrice")
			tip := price.Sub(price, r.market.Base)
			if err == nil && tip.Cmp(new(big.Int).Lsh(r.market.Tip, 1)) > 0 && !yield(tipping(tip)) {
				return
			}
		}
		if named != nil {
			half, full := tipping(new(big.Int).Rsh(named, 1)), tipping(named)
			full.proves = true
			if half.bid.Tip.Cmp(r.market.Tip) > 0 && !yield(half) || !yield(full) {
				return
			}
		}
		for d := whole; len(d.Effects) > 1; {
			d = r.cut(ctx, d, max(len(d.Effects)/3, 1))
			if !yield(lean(d)) {
				return
			}
		}
		if !fee.Urgent(left) {
			return
		}
		lowest := fee.Larger(r.market.Price(), big.NewInt(1))
		for tip := lowest; tip.Cmp(r.policy.Budget) < 0; tip = new(big.Int).Lsh(tip, 2) {
			if !yield(tipping(tip)) {
				return
			}
		}
	}
}
