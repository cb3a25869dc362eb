package chain

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"

	"spexpay/chain/internal/fee"
)

// round is one turn of a sender. It reads everything at one block, so each of the
// sender's transactions is either in that state or in flight, never both or neither.
type round struct {
	*Sender
	node    node
	client  *Client // nil before Use
	policy  fee.Policy
	minTip  *big.Int
	chainID uint64
	view
	confirmations uint64
	head          Head
	mined         uint64 // the account's nonce at that block

	market fee.Market
	data   fee.DataPrice
	next   *setting // the pending block, once it has been asked for
	funds  *big.Int // coins not yet promised to a transaction; nil until priced
	sent   []Transaction
}

// play runs do with the sender to itself, and returns what was journaled.
func (s *Sender) play(ctx context.Context, do func(*round) error) ([]Transaction, error) {
	done, err := takeTurn(ctx, s.turn)
	if err != nil {
		return nil, err
	}
	defer done()
	r, err := s.begin(ctx)
	if err != nil {
		return nil, err
	}
	err = do(r)
	return r.sent, err
}

func (s *Sender) begin(ctx context.Context) (_ *round, err error) {
	s.mu.Lock()
	r := &round{Sender: s, client: s.client, policy: s.policy.limits(), minTip: s.policy.MinTip.Big(), confirmations: 1}
	s.mu.Unlock()

	if r.client != nil {
		r.chainID, r.confirmations = r.client.network.ChainID, r.client.network.Confirmations
	} else if r.chainID, err = s.conn.ChainID(ctx); err != nil {
		return nil, err
	}
	r.node = node{conn: s.conn, chainID: r.chainID}
	if r.view, err = r.node.look(ctx); err != nil {
		return nil, err
	}
	r.head = r.view.head(r.confirmations, s.conn.options)
	if r.mined, err = r.node.nonce(ctx, s.address, numbered(r.head.Latest)); err != nil {
		return nil, err
	}
	for _, rec := range s.records {
		if rec.ChainID != r.chainID {
			return nil, fmt.Errorf("%w: the journal's transactions are for chain %d, not chain %d: check the node's URL", ErrWrongChain, rec.ChainID, r.chainID)
		}
		if rec.Finished && rec.Nonce >= r.mined && rec.Block > r.head.Latest {
			return nil, fmt.Errorf("%w: it is at block %d, and block %d was final: wait, or check its URL", ErrBehind, r.head.Latest, rec.Block)
		}
		if rec.Outcome != unmined && rec.Nonce >= r.mined {
			s.checked = time.Time{} // a reorg has undone it
		}
	}
	return r, nil
}

// inFlight lists the transactions that the round's block does not hold, lowest nonce first.
func (r *round) inFlight() []record {
	var flying []record
	for _, rec := range r.unfinished() {
		if rec.Nonce >= r.mined {
			flying = append(flying, rec)
		}
	}
	return flying
}

// nextNonce ignores the node's pool: a nonce that only the pool knows of could be
// dropped, and would leave a gap.
func (r *round) nextNonce() uint64 {
	if flying := r.inFlight(); len(flying) > 0 {
		return flying[len(flying)-1].Nonce + 1
	}
	return r.mined
}

// price learns what gas costs and what the account can spend, once a round.
func (r *round) price(ctx context.Context) (err error) {
	if r.funds != nil {
		return nil
	}
	if r.market, err = r.node.market(ctx, r.latest); err != nil {
		return err
	}
	r.market.Tip = fee.Larger(r.market.Tip, fee.Larger(r.minTip, r.conn.leastTip()))
	r.data, _ = r.node.dataPrice(ctx) // an oracle's trouble must not hold up a claim
	funds, err := r.node.number(ctx, "eth_getBalance", r.address, numbered(r.head.Latest))
	if err != nil {
		return err
	}
	for _, rec := range r.inFlight() {
		funds.Sub(funds, rec.cost())
	}
	r.funds = funds
	return nil
}

func (r *round) noGas(needed *big.Int) error {
	return fmt.Errorf("%w: account %s has %s to spend and needs %s: send it coins",
		ErrNoGas, r.address, NewWei(fee.Larger(r.funds, new(big.Int))), NewWei(needed))
}

// draft is a transaction before it has a nonce and fees.
type draft struct {
	purpose  Purpose
	call     message
	estimate uint64
	gas      uint64
	deadline time.Time
	creates  contract
	deposits Amount
	effects  []effect
	// unreported is set for a payment that is made under UntilReported.
	unreported common.Hash
}

// send estimates and submits a transaction that is not a batch.
func (r *round) send(ctx context.Context, nonce uint64, d draft) (err error) {
	if err := r.price(ctx); err != nil {
		return err
	}
	d.call.From = r.address
	if value := d.call.Value.ToInt(); value != nil && value.Cmp(r.funds) > 0 {
		return r.noGas(value)
	}
	if d.estimate, err = r.estimate(ctx, d); err != nil {
		return fmt.Errorf("cannot %s: %w", d.purpose, err)
	}
	d.gas = d.estimate + d.estimate/5
	return r.submit(ctx, nonce, d)
}

// setting is where a transaction is judged and estimated: in the round's block, since providers'
// pending blocks cannot be trusted. Only an idle chain, or a close that waits for an expiry, needs a later time.
func (r *round) setting(ctx context.Context, purpose Purpose) setting {
	if purpose != ToClose && !r.conn.options.OnDemand && !r.conn.isOld(r.latest) {
		return r.latest.setting()
	}
	if r.next == nil {
		r.next = new(r.node.nextBlock(ctx, r.latest))
	}
	return *r.next
}

func (r *round) estimate(ctx context.Context, d draft) (uint64, error) {
	var gas hexutil.Uint64
	err := r.node.simulate(ctx, &gas, "eth_estimateGas", d.call, r.setting(ctx, d.purpose))
	return uint64(gas), err
}

// submit signs, journals and broadcasts, in that order.
func (r *round) submit(ctx context.Context, nonce uint64, d draft) error {
	rec := record{
		Version:     recordVersion,
		Transaction: Transaction{From: r.address, Nonce: nonce, Purpose: d.purpose, Stage: Pending, Sent: r.now()},
		ChainID:     r.chainID, Deadline: d.deadline, Creates: d.creates, Unreported: d.unreported,
	}
	rec, err := r.attempt(rec, d, r.policy.Opening(r.market, d.gas))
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
	if problem := r.describe(r.broadcast(ctx, rec, r.conn.pool.First)); problem != "" && rec.Problem == "" {
		rec.Problem = problem
		_ = r.save(rec) // Step finds the problem again if this fails
	}
	r.sent = append(r.sent, rec.Transaction)
	return nil
}

// attempt signs a draft at a bid, as the record's latest attempt.
func (r *round) attempt(rec record, d draft, offer fee.Bid) (_ record, err error) {
	chainID, call := new(big.Int).SetUint64(r.chainID), d.call
	var data types.TxData = &types.DynamicFeeTx{
		ChainID: chainID, Nonce: rec.Nonce, To: call.To, Value: call.Value.ToInt(), Data: call.Data, Gas: d.gas,
		GasTipCap: offer.Tip, GasFeeCap: offer.Cap,
	}
	if r.market.Legacy {
		data = &types.LegacyTx{
			Nonce: rec.Nonce, To: call.To, Value: call.Value.ToInt(), Data: call.Data, Gas: d.gas, GasPrice: offer.Cap,
		}
	}
	if rec.signed, err = types.SignNewTx(r.key, types.LatestSignerForChainID(chainID), data); err != nil {
		return rec, err
	}
	rec.Hash = rec.signed.Hash()
	rec.Hashes = append(slices.DeleteFunc(slices.Clone(rec.Hashes), rec.isLatest), rec.Hash)
	rec.Attempts, rec.Tried, rec.TriedAt = len(rec.Hashes), r.now(), r.head.Latest
	rec.Entries, rec.Effects, rec.Deposits, rec.Estimate = len(d.effects), d.effects, d.deposits, d.estimate
	rec.DataFee = Wei{}
	if dataFee := r.data.Of(1, uint64(len(call.Data))); dataFee.Sign() > 0 {
		rec.DataFee = Wei{dataFee}
	}
	rec.Raw, err = rec.signed.MarshalBinary()
	return rec, err
}

func (s *Sender) now() time.Time { return s.conn.options.Now().UTC() }
