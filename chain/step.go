package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
)

// Step brings every unfinished transaction up to date: it notes those that were
// mined or undone, resends those that the node lost, and raises the fees of those
// that wait too long. With nothing unfinished it makes no request.
func (s *Sender) Step(ctx context.Context) error {
	if !s.Unsettled() {
		return nil
	}
	_, err := s.play(ctx, func(r *round) error {
		if r.mined > s.nonce && s.nonce > 0 {
			s.progressed = s.now()
		}
		s.nonce = r.mined
		if err := r.track(ctx); err != nil {
			return err
		}
		return r.push(ctx)
	})
	return err
}

// track records where each transaction stands. What it learns before an error is kept.
func (r *round) track(ctx context.Context) error {
	var changed []record
	var failure error
	canonical := map[uint64]common.Hash{r.head.Latest: r.latest.Hash}
	for _, old := range r.unfinished() {
		rec, err := r.locate(ctx, old, canonical)
		if err != nil {
			failure = err
			break
		}
		if rec = rec.staged(r.head); rec.Stage != old.Stage || rec.Outcome != old.Outcome || rec.BlockHash != old.BlockHash || rec.Finished {
			changed = append(changed, rec)
			delete(r.delivered, rec.Nonce)
		}
	}
	return errors.Join(failure, r.save(changed...))
}

// locate finds the block that used a record's nonce, and what became of it there.
func (r *round) locate(ctx context.Context, rec record, canonical map[uint64]common.Hash) (record, error) {
	isCanonical := func(block uint64, hash common.Hash) (bool, error) {
		if _, known := canonical[block]; !known && block <= r.head.Latest {
			found, err := r.node.header(ctx, block)
			if err != nil {
				return false, err
			}
			canonical[block] = found.Hash
		}
		return canonical[block] == hash, nil
	}

	if rec.Nonce >= r.mined {
		if rec.Outcome != unmined {
			rec = rec.placed(unmined, rec.signed.Hash(), receipt{})
		}
		return rec, nil
	}
	standing := false
	if rec.Outcome != unmined {
		var err error
		if standing, err = isCanonical(rec.Block, rec.BlockHash); err != nil || standing && rec.Outcome != taken {
			return rec, err
		}
	}
	// A nonce that seems taken is looked up again until final, in case receipts lag.
	for _, hash := range slices.Backward(rec.Hashes) {
		var found *receipt
		if err := r.node.call(ctx, &found, "eth_getTransactionReceipt", hash); err != nil {
			return rec, err
		}
		if found == nil || found.BlockHash == (common.Hash{}) {
			continue
		}
		if ok, err := isCanonical(uint64(found.Block), found.BlockHash); !ok {
			return rec, cmp.Or(err, errMoved)
		}
		if found.Status == 0 {
			return rec.placed(reverted, hash, *found), nil
		}
		return rec.placed(succeeded, hash, *found), nil
	}
	if standing {
		return rec, nil
	}
	return rec.placed(taken, rec.signed.Hash(), receipt{Block: r.latest.Number, BlockHash: r.latest.Hash}), nil
}

func (r record) placed(result outcome, hash common.Hash, mined receipt) record {
	r.Outcome, r.Hash, r.Problem = result, hash, ""
	r.Block, r.BlockHash, r.Gas = uint64(mined.Block), mined.BlockHash, uint64(mined.GasUsed)
	r.Fee = NewWei(mined.GasPrice.ToInt()).Times(r.Gas)
	return r
}

func (r record) staged(head Head) record {
	if r.Outcome == unmined || r.Block > head.Confirmed {
		r.Stage = Pending
		return r
	}
	final := r.Block <= head.Final
	switch {
	case r.Outcome == reverted:
		r.Stage, r.Problem = Failed, "it was mined and reverted, and changed nothing"
	case r.Outcome == taken:
		r.Stage, r.Problem = Failed, "another transaction of this account took its nonce"
	case final:
		r.Stage = Final
	default:
		r.Stage = Confirmed
	}
	if final {
		return r.finished()
	}
	return r
}

// push works on the transactions that are not mined, from the lowest nonce up.
func (r *round) push(ctx context.Context) error {
	if len(r.inFlight()) == 0 {
		return nil
	}
	if err := r.price(ctx); err != nil {
		return err
	}
	pooled, err := r.node.nonce(ctx, r.address, pendingBlock)
	if isAnswer(err) {
		pooled = r.mined
	} else if err != nil {
		return err
	}
	if err := r.fillGaps(ctx, pooled); err != nil {
		return err
	}

	queue := r.inFlight()
	for i, old := range queue {
		rec, err := r.reprice(old, i == 0, r.timeLeft(queue[i:]))
		if err != nil {
			return err
		}
		if rec.Hash != old.Hash {
			if err := r.save(rec); err != nil {
				return err
			}
		}
		var failure error
		if r.delivered[rec.Nonce] != rec.Hash || rec.Nonce >= pooled {
			if failure = r.broadcast(ctx, rec); failure != nil && rec.Problem == "" {
				rec.Problem = r.describe(failure)
			}
		}
		if rec.Problem != r.records[rec.Nonce].Problem {
			if err := r.save(rec); err != nil {
				return err
			}
		}
		if failure != nil && !isAnswer(failure) {
			return failure
		}
	}
	return nil
}

// fillGaps uses up nonces below the queue that nothing holds. That happens when a
// reorg drops a transaction that is not in the journal.
func (r *round) fillGaps(ctx context.Context, pooled uint64) error {
	const mostAtOnce = 16
	first, end := max(r.mined, pooled), r.inFlight()[0]
	// A node that has not reached the block at which the queue began is merely behind.
	if r.head.Latest <= end.TriedAt {
		return nil
	}
	for nonce := first; nonce < min(end.Nonce, first+mostAtOnce); nonce++ {
		if err := r.send(ctx, nonce, draft{purpose: ToFund, call: message{To: &r.address}}); err != nil {
			return err
		}
	}
	return nil
}

// timeLeft is the time to the nearest deadline ahead among transactions that wait
// on the first, or zero. Deadlines are in the chain's time.
func (r *round) timeLeft(queue []record) (least time.Duration) {
	for _, rec := range queue {
		if left := rec.Deadline.Sub(r.head.AsOf); left > 0 && (least == 0 || left < least) {
			least = left
		}
	}
	return least
}

// reprice signs a dearer attempt if this one has waited too long, and says in
// Problem what stops it. Only the first in the queue can be blamed for waiting;
// the rest just keep up with the market.
func (r *round) reprice(rec record, first bool, left time.Duration) (record, error) {
	rec.Problem = ""
	old := bid{tip: rec.signed.GasTipCap(), cap: rec.signed.GasFeeCap()}
	outbid := old.cap.Cmp(r.market.price()) < 0
	since := rec.Tried
	if !outbid && r.progressed.After(since) {
		since = r.progressed
	}
	// More money does not help while no block is made, unless the bid is below the market.
	passedOver := outbid || first && r.head.Latest > rec.TriedAt
	due := passedOver && !period{start: since, length: r.policy.patience(left)}.holds(r.now())

	offer, possible := r.policy.raise(old, r.market, left)
	if !possible && (due || outbid) || r.policy.MaxGasPrice.Big().Cmp(r.market.price()) < 0 {
		rec.Problem = r.policy.exhausted(r.market)
	}
	if !due || !possible {
		return rec, nil
	}
	dearer, err := r.attempt(rec, rec.signed, offer)
	if err != nil {
		return rec, err
	}
	extra := new(big.Int).Sub(dearer.signed.Cost(), rec.signed.Cost())
	if extra.Cmp(r.funds) > 0 {
		rec.Problem = fmt.Sprintf("cannot raise its fee: %v", r.noGas(extra))
		return rec, nil
	}
	r.funds.Sub(r.funds, extra)
	return dearer, nil
}
