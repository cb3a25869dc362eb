package outbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/fee"
	"spexpay/chain/internal/provider"
)

// delivery is what a sender has seen of a nonce's way to a block. Losing it costs a few requests.
type delivery struct {
	held    common.Hash       // the attempt that a node was last seen to hold
	offered time.Time         // when an attempt was last broadcast
	takers  []string          // the endpoints that took it
	refusal *provider.Refusal // of that attempt, if every node refused it
	reworks provider.Period   // while it lasts, no other forms of the transaction are tried

	used     time.Time // when the nonce was first seen used, with no receipt
	searched time.Time // when blocks were last searched for its user
}

func (r *Round) deliveryOf(rec Record) *delivery {
	if r.deliveries[rec.Nonce] == nil {
		r.deliveries[rec.Nonce] = new(delivery)
	}
	return r.deliveries[rec.Nonce]
}

// push works on the transactions that are not mined, from the lowest nonce up.
func (r *Round) push(ctx context.Context) error {
	if len(r.InFlight()) == 0 {
		return nil
	}
	if err := r.Price(ctx); err != nil {
		return err
	}
	if err := r.fillGaps(ctx); err != nil {
		return err
	}
	queue := r.InFlight()
	// When the suggested tip does not get a transaction mined, the blocks show what others pay.
	if !r.conn.During(queue[0].Sent, r.policy.Patience(r.timeLeft(queue))/3) && !r.market.Legacy {
		r.market.Tip = fee.Larger(r.market.Tip, r.node.PaidTip(ctx, r.Latest))
	}
	for i, rec := range queue {
		if err := r.deliver(ctx, rec, i == 0, r.timeLeft(queue[i:])); err != nil {
			return err
		}
	}
	return nil
}

// fillGaps uses up nonces below the queue that nothing holds. That happens when a
// reorg drops a transaction that is not in the journal.
func (r *Round) fillGaps(ctx context.Context) error {
	const mostAtOnce = 16
	first, end := r.mined, r.InFlight()[0]
	// A node that has not reached the block at which the queue began is merely behind.
	if first == end.Nonce || r.Head.Latest <= end.TriedAt {
		return nil
	}
	// A pool may hold the dropped transaction. Its word is taken for a while, and no longer.
	if r.conn.During(end.Sent, 5*r.policy.BumpAfter) {
		var pooled hexutil.Uint64
		_ = r.node.Ask(ctx, &pooled, "eth_getTransactionCount", r.address, eth.Pending) // no answer is no pool
		first = max(first, uint64(pooled))
	}
	for nonce := first; nonce < min(end.Nonce, first+mostAtOnce); nonce++ {
		if err := r.Send(ctx, nonce, Draft{Purpose: toFund, Call: eth.Message{To: &r.address}}); err != nil {
			return err
		}
	}
	return nil
}

// timeLeft is the time to the nearest deadline ahead among transactions that wait
// on the first, or zero. Deadlines are in the chain's time.
func (r *Round) timeLeft(queue []Record) (least time.Duration) {
	for _, rec := range queue {
		if left := rec.Deadline.Sub(r.Head.AsOf); left > 0 && (least == 0 || left < least) {
			least = left
		}
	}
	return least
}

// deliver sees that a node holds a transaction at a fee that can be mined, and says in Problem
// what stops that. It returns only trouble that would stop the next transaction too.
func (r *Round) deliver(ctx context.Context, old Record, first bool, left time.Duration) error {
	d := r.deliveryOf(old)
	held, err := r.isHeld(ctx, old, first)
	if err != nil {
		return err
	}
	old.Problem = ""
	var rec Record
	if held {
		rec, err = r.raise(ctx, old, first, left)
	} else {
		rec, err = r.renew(ctx, old, left)
	}
	if err == nil {
		err = r.replace(rec)
	}
	if err != nil {
		return err
	}

	// An endpoint can hold a transaction and pass it on to nobody, so in time all of them get it.
	var failure error
	if !held || rec.Hash != old.Hash || !r.conn.During(d.offered, r.policy.Patience(left)) {
		before := d.refusal
		failure = r.broadcast(ctx, rec, r.conn.Pool.Every)
		if held && rec.Hash == old.Hash && provider.IsRefusal(failure) {
			failure, d.refusal = nil, nil // whatever the words, it is only a repeat
		}
		if first && before != nil && d.refusal != nil && !d.reworks.Holds(r.now()) {
			rec, failure = r.rework(ctx, rec, before, left)
		}
	}
	rec.Problem = cmp.Or(rec.Problem, r.pricedOut(rec), r.describe(failure))
	if rec.Problem != r.records[rec.Nonce].Problem {
		if err := r.save(rec); err != nil {
			return err
		}
	}
	if provider.IsRefusal(failure) {
		return nil
	}
	return failure
}

// isHeld asks whether any node has the latest attempt. Behind the first of the queue, once is enough.
func (r *Round) isHeld(ctx context.Context, rec Record, first bool) (bool, error) {
	d := r.deliveryOf(rec)
	if d.held == rec.Hash && !first {
		return true, nil
	}
	found, err := eth.Find[struct{ Hash common.Hash }](ctx, r.node, "eth_getTransactionByHash", rec.Hash)
	if found != nil && found.Hash == rec.Hash {
		d.held = rec.Hash
		return true, nil
	}
	if err == nil && d.held == rec.Hash {
		// A pool that has lost one has likely lost the rest.
		for _, other := range r.deliveries {
			other.held = common.Hash{}
		}
	}
	return false, err
}

// raise signs a dearer attempt in place of one that a node holds, if that has waited too long. Only
// the first in the queue can be blamed for waiting; the rest just keep up with the market.
func (r *Round) raise(ctx context.Context, rec Record, first bool, left time.Duration) (Record, error) {
	outbid := rec.bid().Outbid(r.market)
	since := rec.Tried
	if !outbid && r.progressed.After(since) {
		since = r.progressed
	}
	// More money does not help while no block is made, unless the bid is below the market.
	passedOver := outbid || first && r.Head.Latest > rec.TriedAt
	if !passedOver || r.conn.During(since, r.policy.Patience(left)) {
		return rec, nil
	}
	d := r.redraft(ctx, rec)
	offer, possible := r.policy.Raise(rec.bid(), r.market, d.Gas, left)
	if !possible && d.Gas > rec.signed.Gas() {
		offer, possible = r.policy.Match(rec.bid(), r.market, d.Gas)
	}
	if !possible {
		return rec, nil
	}
	return r.affordable(rec, d, offer)
}

// renew brings an attempt that no node holds up to date with the gas that it needs and with the market.
func (r *Round) renew(ctx context.Context, rec Record, left time.Duration) (Record, error) {
	d, old := r.redraft(ctx, rec), rec.bid()
	offer := r.policy.Follow(old, r.market, d.Gas, left)
	// The market moves with every block, and each attempt is a write to the journal.
	repriced := offer.Cap.Cmp(old.Cap) != 0 || offer.Tip.Cmp(old.Tip) != 0
	due := repriced && !r.conn.During(rec.Tried, r.policy.Patience(left)/3)
	if d.Gas == rec.signed.Gas() && !due {
		return rec, nil
	}
	return r.affordable(rec, d, offer)
}

// affordable signs a new attempt, or keeps the old one if the account cannot pay the difference.
func (r *Round) affordable(rec Record, d Draft, offer fee.Bid) (Record, error) {
	next, err := r.attempt(rec, d, offer)
	if err != nil {
		return rec, err
	}
	if extra := new(big.Int).Sub(next.cost(), rec.cost()); extra.Sign() > 0 && extra.Cmp(r.funds) > 0 {
		rec.Problem = fmt.Sprintf("cannot raise its fee: %v", r.noGas(extra))
		return rec, nil
	}
	return next, nil
}

// replace journals a record's new attempt, if it has one.
func (r *Round) replace(rec Record) error {
	old := r.records[rec.Nonce]
	if rec.Hash == old.Hash {
		return nil
	}
	if err := r.save(rec); err != nil {
		return err
	}
	r.funds.Add(r.funds, old.cost())
	r.funds.Sub(r.funds, rec.cost())
	return nil
}

// broadcast hands a record's latest attempt to the first endpoint that takes it, or to every one.
func (r *Round) broadcast(
	ctx context.Context, rec Record, through func(context.Context, uint64, provider.Try) error,
) error {
	d := r.deliveryOf(rec)
	d.takers = nil
	err := through(ctx, r.chainID, func(e *provider.Endpoint) error {
		err := e.Ask(ctx, nil, "eth_sendRawTransaction", hexutil.Bytes(rec.Raw))
		if err == nil {
			d.takers = append(d.takers, e.Name())
		}
		return err
	})
	d.offered, d.refusal = r.now(), nil
	errors.As(err, &d.refusal)
	return err
}

// describe words a broadcast's failure for an operator. A node's words choose only these words.
func (r *Round) describe(failure error) string {
	var refusal *provider.Refusal
	switch {
	case failure == nil:
		return ""
	case !errors.As(failure, &refusal):
		return "not yet accepted: " + failure.Error()
	case r.funds.Sign() < 0, refusal.SoundsLikeNoFunds():
		return fmt.Sprintf("%v: send coins to account %s", ErrNoGas, r.address)
	case refusal.SoundsLikeRepeat():
		return ""
	}
	const remedy = "if it wants a higher tip, set fees.min_tip; or else add another node"
	return fmt.Sprintf("not yet accepted: %v: %s", refusal, remedy)
}

// pricedOut says which limit keeps a bid below the market, if one does.
func (r *Round) pricedOut(rec Record) string {
	bid, gas := rec.bid(), rec.signed.Gas()
	next, possible := r.policy.Match(bid, r.market, gas)
	if !bid.Outbid(r.market) || possible && !next.Outbid(r.market) {
		return ""
	}
	price := fee.Gwei(r.market.Price())
	if fee.MostPerGas(gas).Cmp(r.policy.Budget) < 0 {
		return fmt.Sprintf("with gas at %s it would cost over 1 coin, which nodes refuse: wait for cheaper gas", price)
	}
	return fmt.Sprintf("the fee budget of %s is reached, with gas at %s: raise the budget, or wait",
		fee.Gwei(r.policy.Budget), price)
}
