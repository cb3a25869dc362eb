package chain

import (
	"context"
	"errors"
	"math/big"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain/internal/fee"
	"spexpay/chain/internal/provider"
)

const (
	// finalAge stands in for the finalized tag on a chain that has none. It is a time, since a number
	// of blocks means minutes on one chain and seconds on another.
	finalAge = 3 * time.Hour

	// A used nonce without a receipt is searched for in blocks every searchEvery. It is a problem
	// after receiptPatience, and is given up on after receiptDespair.
	searchEvery     = 30 * time.Second
	receiptPatience = 2 * time.Minute
	receiptDespair  = 24 * time.Hour

	noReceipt = "its nonce is used, but no node gives a receipt"
)

// blocks are the headers of the round's branch that have been read.
type blocks map[uint64]*header

// track records where each transaction stands. What it learns before an error is kept.
func (r *round) track(ctx context.Context) error {
	known := blocks{r.head.Latest: r.latest}
	recheck := pollOf(ctx) == nil || !r.conn.during(r.checked, recheckEvery)
	var located []record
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
	if slices.ContainsFunc(located, r.isConfirmed) && !r.conn.options.instantlyFinal(r.confirmations) {
		r.view = r.node.withFinality(ctx, r.view)
		r.head = r.view.head(r.confirmations, r.conn.options)
	}

	var changed []record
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
func (r *round) locate(ctx context.Context, rec record, known blocks) (record, error) {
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
			found, _, err := r.byReceipt(ctx, rec, rec.Hashes, known)
			return found, err
		}
	}
	if rec.Outcome != unmined {
		rec = rec.placed(unmined, rec.signed.Hash(), receipt{})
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
func (r *round) stands(ctx context.Context, block uint64, hash common.Hash, known blocks) (bool, error) {
	if block > r.head.Latest {
		return false, nil
	}
	if known[block] == nil {
		found, err := r.node.header(ctx, block)
		if err != nil {
			return false, err
		}
		known[block] = found
	}
	return known[block].Hash == hash, nil
}

// byReceipt places a record by the receipt of one of its attempts, if any endpoint has one.
func (r *round) byReceipt(ctx context.Context, rec record, hashes []common.Hash, known blocks) (record, bool, error) {
	for _, hash := range slices.Backward(hashes) {
		found, err := find[receipt](ctx, r.node, "eth_getTransactionReceipt", hash)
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
			r.conn.learn(func(p *prices) { p.billed = fee.Like(fee.Sample{Bytes: uint64(len(rec.signed.Data())), Fee: l1}) })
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
func (r *round) withoutReceipt(ctx context.Context, rec record, older []common.Hash, known blocks) (record, error) {
	d := r.deliveryOf(rec)
	if d.used.IsZero() {
		d.used, rec.Problem = r.now(), ""
	}
	if r.conn.during(d.searched, searchEvery) {
		return rec, nil
	}
	user, block, err := r.userOf(ctx, rec.Nonce)
	if err != nil {
		return rec, err
	}
	d.searched = r.now()
	if block != nil && !slices.Contains(rec.Hashes, user) {
		return rec.placed(taken, rec.signed.Hash(), receipt{Block: block.Number, BlockHash: block.Hash}), nil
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

// fullBlock is a block with its transactions.
type fullBlock struct {
	Number       hexutil.Uint64 `json:"number"`
	Hash         common.Hash    `json:"hash"`
	Transactions []minedTx      `json:"transactions"`
}

// userOf finds the transaction that used one of the account's nonces, and its block. The block is
// nil if no endpoint can show it, as when it is older than the states that they keep.
func (r *round) userOf(ctx context.Context, nonce uint64) (common.Hash, *fullBlock, error) {
	// It was used by block high, and not before block low. The steps back double, since it is most likely recent.
	low, high := uint64(0), r.head.Latest
	for step := uint64(1); low < high; step *= 2 {
		probe := max(below(high, step), low+(high-low)/2)
		var count hexutil.Uint64
		err := r.node.ask(ctx, &count, "eth_getTransactionCount", r.address, numbered(probe))
		switch {
		case err == nil && uint64(count) > nonce:
			high = probe
		case err == nil, provider.IsRefusal(err):
			low = probe + 1
		default:
			return common.Hash{}, nil, err
		}
	}
	block, err := find[fullBlock](ctx, r.node, "eth_getBlockByNumber", numbered(high), true)
	if block == nil {
		return common.Hash{}, nil, err
	}
	for _, tx := range block.Transactions {
		if tx.From == r.address && uint64(tx.Nonce) == nonce {
			return tx.Hash, block, nil
		}
	}
	return common.Hash{}, nil, nil
}

func (r record) placed(result outcome, hash common.Hash, mined receipt) record {
	r.Outcome, r.Hash, r.Problem = result, hash, ""
	r.Block, r.BlockHash, r.Gas = uint64(mined.Block), mined.BlockHash, uint64(mined.GasUsed)
	forGas := NewWei(mined.GasPrice.ToInt()).Times(r.Gas)
	r.Fee, r.L1Fee = Wei{new(big.Int).Add(forGas.Big(), mined.Total(r.Gas))}, Wei{}
	if mined.L1().Sign() > 0 {
		r.L1Fee = NewWei(mined.L1())
	}
	return r
}

func (r *round) isConfirmed(rec record) bool {
	return rec.Outcome != unmined && rec.Block <= r.head.Confirmed
}

func (r *round) isFinal(rec record, known blocks) bool {
	if rec.Block <= r.head.Final {
		return true
	}
	block := known[rec.Block]
	return !r.finalKnown && block != nil && r.head.Time.Sub(fromSeconds(uint64(block.Time))) >= finalAge
}

func (r *round) staged(rec record, known blocks) record {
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
