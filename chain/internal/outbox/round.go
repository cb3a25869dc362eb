package outbox

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/fee"
	"spexpay/chain/internal/provider"
)

// Round is one turn of an outbox. It reads everything at one block, so each of the
// account's transactions is either in that state or in flight, never both or neither.
type Round struct {
	*Outbox
	node    eth.Node
	policy  fee.Policy
	minTip  *big.Int
	chainID uint64
	eth.View
	confirmations uint64
	Head          eth.Head
	mined         uint64 // the account's nonce at that block

	market fee.Market
	data   fee.DataPrice
	next   *eth.Setting // the pending block, once it has been asked for
	funds  *big.Int     // coins not yet promised to a transaction; nil until priced
	// Sent is what the round has journaled, or found to be under way.
	Sent []Transaction
}

// Play runs do with the outbox to itself, and returns what was journaled.
func (o *Outbox) Play(ctx context.Context, do func(*Round) error) ([]Transaction, error) {
	done, err := eth.TakeTurn(ctx, o.turn)
	if err != nil {
		return nil, err
	}
	defer done()
	r, err := o.begin(ctx)
	if err != nil {
		return nil, err
	}
	err = do(r)
	return r.Sent, err
}

func (o *Outbox) begin(ctx context.Context) (_ *Round, err error) {
	o.mu.Lock()
	r := &Round{Outbox: o, policy: o.policy, minTip: o.minTip, chainID: o.chainID, confirmations: o.confirmations}
	o.mu.Unlock()

	if r.chainID == 0 {
		r.chainID, err = o.conn.AskChainID(ctx)
		if err != nil {
			return nil, err
		}
	}
	r.node = eth.Node{Conn: o.conn, ChainID: r.chainID}
	r.View, err = r.node.Look(ctx)
	if err != nil {
		return nil, err
	}
	r.Head = o.conn.Head(r.View, r.confirmations)
	r.mined, err = r.node.Nonce(ctx, o.address, eth.Numbered(r.Head.Latest))
	if err != nil {
		return nil, err
	}
	for _, rec := range o.records {
		if rec.ChainID != r.chainID {
			return nil, fmt.Errorf(
				"%w: the journal's transactions are for chain %d, not chain %d: check the node's URL",
				provider.ErrWrongChain, rec.ChainID, r.chainID)
		}
		if rec.Finished && rec.Nonce >= r.mined && rec.Block > r.Head.Latest {
			return nil, fmt.Errorf("%w: it is at block %d, and block %d was final: wait, or check its URL",
				provider.ErrBehind, r.Head.Latest, rec.Block)
		}
		if rec.Outcome != unmined && rec.Nonce >= r.mined {
			o.checked = time.Time{} // a reorg has undone it
		}
	}
	return r, nil
}

// InFlight lists the transactions that the round's block does not hold, lowest nonce first.
func (r *Round) InFlight() []Record {
	var flying []Record
	for _, rec := range r.unfinished() {
		if rec.Nonce >= r.mined {
			flying = append(flying, rec.unpacked())
		}
	}
	return flying
}

// NextNonce ignores the node's pool: a nonce that only the pool knows of could be
// dropped, and would leave a gap.
func (r *Round) NextNonce() uint64 {
	if flying := r.InFlight(); len(flying) > 0 {
		return flying[len(flying)-1].Nonce + 1
	}
	return r.mined
}

// Price learns what gas costs and what the account can spend, once a round.
func (r *Round) Price(ctx context.Context) (err error) {
	if r.funds != nil {
		return nil
	}
	r.market, err = r.node.Market(ctx, r.Latest)
	if err != nil {
		return err
	}
	r.market.Tip = fee.Larger(r.market.Tip, fee.Larger(r.minTip, r.conn.LeastTip()))
	r.data, _ = r.node.DataPrice(ctx, r.samples) // an oracle's trouble must not hold up a claim
	funds, err := r.node.Number(ctx, "eth_getBalance", r.address, eth.Numbered(r.Head.Latest))
	if err != nil {
		return err
	}
	for _, rec := range r.InFlight() {
		funds.Sub(funds, rec.cost())
	}
	r.funds = funds
	return nil
}

func (r *Round) noGas(needed *big.Int) error {
	return fmt.Errorf("%w: account %s has %s to spend and needs %s: send it coins",
		ErrNoGas, r.address, fee.Coins(fee.Larger(r.funds, new(big.Int))), fee.Coins(needed))
}

// Draft is a transaction before it has a nonce and fees.
type Draft struct {
	Purpose  Purpose
	Call     eth.Message
	Estimate uint64
	Gas      uint64
	Deadline time.Time
	Creates  string // the name of the contract that it deploys
	Deposits uint64 // the tokens that it takes from the account
	Effects  []Effect
	// unreported is set for a payment that is made under UntilReported.
	unreported common.Hash
}

// Send estimates and submits a transaction that is not a batch.
func (r *Round) Send(ctx context.Context, nonce uint64, d Draft) (err error) {
	if err := r.Price(ctx); err != nil {
		return err
	}
	d.Call.From = r.address
	if value := d.Call.Value.ToInt(); value != nil && value.Cmp(r.funds) > 0 {
		return r.noGas(value)
	}
	d.Estimate, err = r.Estimate(ctx, d)
	if err != nil {
		return fmt.Errorf("cannot %s: %w", d.Purpose, err)
	}
	d.Gas = d.Estimate + d.Estimate/5
	return r.Submit(ctx, nonce, d)
}

// Setting is where a transaction is judged and estimated: in the round's block, since providers'
// pending blocks cannot be trusted. Only an idle chain, or a close that waits for an expiry, needs a later time.
func (r *Round) Setting(ctx context.Context, purpose Purpose) eth.Setting {
	if purpose != toClose && !r.conn.OnDemand && !r.conn.IsOld(r.Latest) {
		return r.Latest.Setting()
	}
	if r.next == nil {
		r.next = new(r.node.NextBlock(ctx, r.Latest))
	}
	return *r.next
}

// Estimate asks how much gas a draft takes.
func (r *Round) Estimate(ctx context.Context, d Draft) (uint64, error) {
	var gas hexutil.Uint64
	err := r.node.Simulate(ctx, &gas, "eth_estimateGas", d.Call, r.Setting(ctx, d.Purpose))
	return uint64(gas), r.explain(err)
}

// Submit signs, journals and broadcasts a draft that has its gas, in that order. Call Price first.
func (r *Round) Submit(ctx context.Context, nonce uint64, d Draft) error {
	rec := Record{
		Version:     recordVersion,
		Transaction: Transaction{From: r.address, Nonce: nonce, Purpose: d.Purpose, Stage: Pending, Sent: r.now()},
		ChainID:     r.chainID, Deadline: d.Deadline, Creates: d.Creates, Unreported: d.unreported,
	}
	rec, err := r.attempt(rec, d, r.policy.Opening(r.market, d.Gas))
	if err != nil {
		return err
	}
	if cost := rec.cost(); cost.Cmp(r.funds) > 0 {
		return r.noGas(cost)
	}
	rec.Problem = r.pricedOut(rec)
	if err := r.save(rec); err != nil {
		return err
	}
	r.funds.Sub(r.funds, rec.cost())

	// From here on it is Step's to deliver. An error would invite the caller to spend twice.
	delete(r.deliveries, nonce)
	if problem := r.describe(r.broadcast(ctx, rec, r.conn.Pool.First)); problem != "" && rec.Problem == "" {
		rec.Problem = problem
		_ = r.save(rec) // Step finds the problem again if this fails
	}
	r.Sent = append(r.Sent, rec.Transaction)
	return nil
}

// attempt signs a draft at a bid, as the record's latest attempt.
func (r *Round) attempt(rec Record, d Draft, offer fee.Bid) (_ Record, err error) {
	chainID, call := new(big.Int).SetUint64(r.chainID), d.Call
	var data types.TxData = &types.DynamicFeeTx{
		ChainID: chainID, Nonce: rec.Nonce, To: call.To, Value: call.Value.ToInt(), Data: call.Data, Gas: d.Gas,
		GasTipCap: offer.Tip, GasFeeCap: offer.Cap,
	}
	if r.market.Legacy {
		data = &types.LegacyTx{
			Nonce: rec.Nonce, To: call.To, Value: call.Value.ToInt(), Data: call.Data, Gas: d.Gas, GasPrice: offer.Cap,
		}
	}
	rec.signed, err = types.SignNewTx(r.key, types.LatestSignerForChainID(chainID), data)
	if err != nil {
		return rec, err
	}
	rec.Hash = rec.signed.Hash()
	rec.Hashes = append(slices.DeleteFunc(slices.Clone(rec.Hashes), rec.isLatest), rec.Hash)
	rec.Attempts, rec.Tried, rec.TriedAt = len(rec.Hashes), r.now(), r.Head.Latest
	rec.Entries, rec.Effects, rec.Deposits, rec.Estimate = len(d.Effects), d.Effects, d.Deposits, d.Estimate
	rec.DataFee = Wei{}
	if dataFee := r.data.Of(1, uint64(len(call.Data))); dataFee.Sign() > 0 {
		rec.DataFee = Wei{dataFee}
	}
	rec.Raw, err = rec.signed.MarshalBinary()
	return rec, err
}

func (o *Outbox) now() time.Time { return o.conn.Now().UTC() }
