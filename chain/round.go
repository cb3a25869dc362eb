package chain

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
)

// round is one turn of a sender. It reads everything at one block, so each of the
// sender's transactions is either in that state or in flight, never both or neither.
type round struct {
	*Sender
	node    node
	client  *Client // nil before Use
	policy  FeePolicy
	chainID uint64
	latest  *header
	head    Head
	mined   uint64 // the account's nonce at that block

	market market
	funds  *big.Int // coins not yet promised to a transaction; nil until priced
	sent   []Transaction
}

// play runs do with the sender to itself, and returns what was journaled.
func (s *Sender) play(ctx context.Context, do func(*round) error) ([]Transaction, error) {
	done, err := s.takeTurn(ctx)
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
	r := &round{Sender: s, client: s.client, policy: s.policy}
	s.mu.Unlock()

	confirmations := uint64(1)
	if r.client != nil {
		r.chainID, confirmations = r.client.network.ChainID, r.client.network.Confirmations
	} else if r.chainID, err = s.conn.ChainID(ctx); err != nil {
		return nil, err
	}
	r.node = node{conn: s.conn, chainID: r.chainID}
	v, err := r.node.look(ctx)
	if err != nil {
		return nil, err
	}
	r.latest, r.head = v.latest, v.head(confirmations, s.conn.options)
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
	funds, err := r.node.number(ctx, "eth_getBalance", r.address, numbered(r.head.Latest))
	if err != nil {
		return err
	}
	for _, rec := range r.inFlight() {
		funds.Sub(funds, rec.signed.Cost())
	}
	r.funds = funds
	return nil
}

func (r *round) noGas(needed *big.Int) error {
	return fmt.Errorf("%w: account %s has %s to spend and needs %s: send it coins",
		ErrNoGas, r.address, NewWei(larger(r.funds, new(big.Int))), NewWei(needed))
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
	if d.estimate, err = r.node.estimate(ctx, d.call); err != nil {
		return fmt.Errorf("cannot %s: %w", d.purpose, err)
	}
	d.gas = d.estimate + d.estimate/5
	return r.submit(ctx, nonce, d)
}

// submit signs, journals and broadcasts, in that order.
func (r *round) submit(ctx context.Context, nonce uint64, d draft) error {
	rec := record{
		Version: recordVersion,
		Transaction: Transaction{
			From: r.address, Nonce: nonce, Purpose: d.purpose, Entries: len(d.effects), Stage: Pending, Sent: r.now(),
		},
		ChainID: r.chainID, Deadline: d.deadline, Creates: d.creates, Estimate: d.estimate, Deposits: d.deposits, Effects: d.effects,
	}
	unpriced := types.NewTx(&types.LegacyTx{Nonce: nonce, To: d.call.To, Value: d.call.Value.ToInt(), Data: d.call.Data, Gas: d.gas})
	offer := r.policy.opening(r.market)
	rec, err := r.attempt(rec, unpriced, offer)
	if err != nil {
		return err
	}
	if cost := rec.signed.Cost(); cost.Cmp(r.funds) > 0 {
		return r.noGas(cost)
	}
	if offer.cap.Cmp(r.market.price()) < 0 {
		rec.Problem = r.policy.exhausted(r.market)
	}
	if err := r.save(rec); err != nil {
		return err
	}
	r.funds.Sub(r.funds, rec.signed.Cost())

	// From here on it is Step's to deliver. An error would invite the caller to spend twice.
	if err := r.broadcast(ctx, rec); err != nil && rec.Problem == "" {
		rec.Problem = r.describe(err)
		_ = r.save(rec) // Step finds the problem again if this fails
	}
	r.sent = append(r.sent, rec.Transaction)
	return nil
}

// attempt signs a transaction's content at a bid, as the record's latest attempt.
func (r *round) attempt(rec record, content *types.Transaction, offer bid) (_ record, err error) {
	chainID := new(big.Int).SetUint64(r.chainID)
	var data types.TxData = &types.DynamicFeeTx{
		ChainID: chainID, Nonce: content.Nonce(), To: content.To(), Value: content.Value(), Data: content.Data(), Gas: content.Gas(),
		GasTipCap: offer.tip, GasFeeCap: offer.cap,
	}
	if r.market.legacy {
		data = &types.LegacyTx{Nonce: content.Nonce(), To: content.To(), Value: content.Value(), Data: content.Data(), Gas: content.Gas(), GasPrice: offer.cap}
	}
	if rec.signed, err = types.SignNewTx(r.key, types.LatestSignerForChainID(chainID), data); err != nil {
		return rec, err
	}
	rec.Hash = rec.signed.Hash()
	rec.Hashes = append(slices.Clip(rec.Hashes), rec.Hash)
	rec.Attempts, rec.Tried, rec.TriedAt = len(rec.Hashes), r.now(), r.head.Latest
	rec.Raw, err = rec.signed.MarshalBinary()
	return rec, err
}

// broadcast hands a record's latest attempt to a node. "Nonce too low" is no
// failure: an attempt may have been mined, and the next Step looks each one up.
func (r *round) broadcast(ctx context.Context, rec record) error {
	err := r.node.call(ctx, nil, "eth_sendRawTransaction", hexutil.Bytes(rec.Raw))
	if err != nil && !says(err, wordsForKnown) && !says(err, wordsForUsed) {
		delete(r.delivered, rec.Nonce)
		return err
	}
	r.delivered[rec.Nonce] = rec.signed.Hash()
	return nil
}

func (r *round) describe(err error) string {
	if says(err, wordsForNoFunds) {
		return fmt.Sprintf("%v: send coins to account %s", ErrNoGas, r.address)
	}
	return "not yet accepted: " + err.Error()
}

func (s *Sender) now() time.Time { return s.conn.options.Now().UTC() }
