package outbox

import (
	"context"
	"errors"
	"math/big"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/fee"
)

const (
	// FinalAge stands in for the finalized tag on a chain that has none. It is a time, since a number
	// of blocks means minutes on one chain and seconds on another.
	FinalAge = 3 * time.Hour

	// A used nonce without a receipt is searched for in blocks every searchEvery. It is a problem
	// after receiptPatience, and is given up on after receiptDespair.
	searchEvery     = 30 * time.Second
	receiptPatience = 2 * time.Minute
	receiptDespair  = 24 * time.Hour

	noReceipt = "its nonce is used, but no node gives a receipt"
)

// blocks are the headers of the round's branch that have been read.
type blocks map[uint64]*eth.Header

// track records where each transaction stands. What it learns before an error is kept.
func (r *Round) track(ctx context.Context) error {
	known := blocks{r.Head.Latest: r.Latest}
	recheck := !eth.InGlance(ctx) || !r.conn.During(r.checked, recheckEvery)
	var located []Record
	var failure error
	for _, old := range r.unfinished() {
		if old.Stage != Pending && old.Nonce < r.mined && !recheck {
			continue
		}
		rec, err := r.locate(ctx, old, known)
		if err != nil {
			failure = err
			break
		}
		located = append(located, rec)
	}
	if recheck && failure == nil {
		r.checked = r.now()
	}
	if slices.ContainsFunc(located, r.isConfirmed) && !r.conn.InstantlyFinal(r.confirmations) {
		r.View = r.node.WithFinality(ctx, r.View)
		r.Head = r.conn.Head(r.View, r.confirmations)
	}

	var changed []Record
	for _, rec := range located {
		rec, old := r.staged(rec, known), r.records[rec.Nonce]
		moved := rec.Stage != old.Stage || rec.Outcome != old.Outcome || rec.BlockHash != old.BlockHash || rec.Finished
		if moved {
			delete(r.deliveries, rec.Nonce)
		}
		if moved || rec.Problem != old.Problem {
			changed = append(changed, rec)
		}
	}
	return errors.Join(failure, r.save(changed...))
}

// locate finds the block that used a record's nonce, and what became of it there.
func (r *Round) locate(ctx context.Context, rec Record, known blocks) (Record, error) {
	if rec.Outcome != unmined && rec.Nonce < r.mined {
		standing, err := r.stands(ctx, rec.Block, rec.BlockHash, known)
		if err != nil {
			return rec, err
		}
		if standing && rec.Outcome != taken {
			return rec, nil
		}
		if standing {
			// The first release called a nonce taken as soon as its receipt was late.
			found, _, err := r.byReceipt(ctx, rec.unpacked(), rec.Hashes, known)
			return found, err
		}
	}
	rec = rec.unpacked()
	if rec.Outcome != unmined {
		rec = rec.placed(unmined, rec.signed.Hash(), eth.Receipt{})
	}
	if rec.Nonce >= r.mined {
		r.deliveryOf(rec).used = time.Time{}
		return rec, nil
	}

	const likely = 3 // the latest attempts
	older := max(len(rec.Hashes)-likely, 0)
	found, ok, err := r.byReceipt(ctx, rec, rec.Hashes[older:], known)
	if ok || err != nil {
		return found, err
	}
	return r.withoutReceipt(ctx, rec, rec.Hashes[:older], known)
}

// stands reports whether a block is on the round's branch.
func (r *Round) stands(ctx context.Context, block uint64, hash common.Hash, known blocks) (bool, error) {
	if block > r.Head.Latest {
		return false, nil
	}
	if known[block] == nil {
		found, err := r.node.Header(ctx, block)
		if err != nil {
			return false, err
		}
		known[block] = found
	}
	return known[block].Hash == hash, nil
}

// byReceipt places a record by the receipt of one of its attempts, if any endpoint has one.
func (r *Round) byReceipt(ctx context.Context, rec Record, hashes []common.Hash, known blocks) (Record, bool, error) {
	for _, hash := range slices.Backward(hashes) {
		found, err := eth.Find[eth.Receipt](ctx, r.node, "eth_getTransactionReceipt", hash)
		if err != nil {
			return rec, false, err
		}
		if found == nil || found.BlockHash == (common.Hash{}) {
			continue
		}
		standing, err := r.stands(ctx, uint64(found.Block), found.BlockHash, known)
		if err != nil {
			return rec, false, err
		}
		if !standing {
			continue
		}
		if l1 := found.L1(); l1.Sign() > 0 {
			r.conn.NoteL1Fee(fee.Sample{Bytes: uint64(len(rec.signed.Data())), Fee: l1})
		}
		if found.Status == 0 {
			return rec.placed(reverted, hash, *found), true, nil
		}
		return rec.placed(succeeded, hash, *found), true, nil
	}
	return rec, false, nil
}

// withoutReceipt handles a used nonce whose latest attempts have no receipt. Receipts may only be
// late, so the record stays pending unless a block shows another transaction with that nonce.
func (r *Round) withoutReceipt(ctx context.Context, rec Record, older []common.Hash, known blocks) (Record, error) {
	d := r.deliveryOf(rec)
	if d.used.IsZero() {
		d.used, rec.Problem = r.now(), ""
	}
	if r.conn.During(d.searched, searchEvery) {
		return rec, nil
	}
	user, block, err := r.node.UserOf(ctx, r.address, rec.Nonce, r.Head.Latest)
	if err != nil {
		return rec, err
	}
	d.searched = r.now()
	if block != nil && !slices.Contains(rec.Hashes, user) {
		return rec.placed(taken, rec.signed.Hash(), eth.Receipt{Block: block.Number, BlockHash: block.Hash}), nil
	}
	if block != nil {
		older = []common.Hash{user}
	}
	if found, ok, err := r.byReceipt(ctx, rec, older, known); ok || err != nil {
		return found, err
	}

	switch waited := r.now().Sub(d.used); {
	case waited > receiptDespair:
		rec.Stage, rec.Problem = Final, noReceipt+": look it up in a block explorer"
		return rec.finished(), nil
	case waited > receiptPatience:
		rec.Problem = noReceipt + ": do not send it again, and add a fallback"
	}
	return rec, nil
}

func (r Record) placed(result outcome, hash common.Hash, mined eth.Receipt) Record {
	r.Outcome, r.Hash, r.Problem = result, hash, ""
	r.Block, r.BlockHash, r.Gas = uint64(mined.Block), mined.BlockHash, uint64(mined.GasUsed)
	forGas := new(big.Int).Mul(mined.GasPrice.ToInt(), new(big.Int).SetUint64(r.Gas))
	r.Fee, r.L1Fee = Wei{forGas.Add(forGas, mined.Total(r.Gas))}, Wei{}
	if mined.L1().Sign() > 0 {
		r.L1Fee = Wei{mined.L1()}
	}
	return r
}

func (r *Round) isConfirmed(rec Record) bool {
	return rec.Outcome != unmined && rec.Block <= r.Head.Confirmed
}

func (r *Round) isFinal(rec Record, known blocks) bool {
	if rec.Block <= r.Head.Final {
		return true
	}
	block := known[rec.Block]
	return !r.FinalKnown && block != nil && r.Head.Time.Sub(block.Moment()) >= FinalAge
}

func (r *Round) staged(rec Record, known blocks) Record {
	if rec.Finished {
		return rec
	}
	if !r.isConfirmed(rec) {
		rec.Stage = Pending
		return rec
	}
	final := r.isFinal(rec, known)
	switch {
	case rec.Outcome == reverted:
		rec.Stage, rec.Problem = Failed, "it was mined and reverted, and changed nothing"
	case rec.Outcome == taken:
		rec.Stage, rec.Problem = Failed, "another transaction of this account took its nonce"
	case final:
		rec.Stage = Final
	default:
		rec.Stage = Confirmed
	}
	if final {
		return rec.finished()
	}
	return rec
}
