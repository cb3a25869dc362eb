package chain

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain/internal/provider"
	"spexpay/contracts"
	"spexpay/crypto/hashchain"
)

// Most nodes keep the state of their last 128 blocks only, which is half a minute on a fast rollup.
// The state after an older block is worked out here: a newer one, less the events in between.

// forgetfulLife is how long a client remembers that the endpoints refused a state of some age.
const forgetfulLife = time.Hour

// forgetful is such a refusal.
type forgetful struct {
	depth uint64
	seen  time.Time
}

// past reads a value as it stood after a block. Read asks a node for it, and undo takes back the
// logs that a contract has emitted since, which it gets oldest first.
type past[T any] struct {
	contract common.Address
	read     func(block uint64) (T, error)
	undo     func(T, []logEntry) (T, error)
}

func (p past[T]) at(ctx context.Context, c *Client, block uint64) (value T, err error) {
	if !c.knownForgotten(block) {
		value, err = p.read(block)
		if !provider.IsRefusal(err) {
			return value, err
		}
	}
	v, err := c.node.look(ctx)
	if err != nil {
		return value, err
	}
	latest := uint64(v.latest.Number)
	if block > latest {
		return value, fmt.Errorf("%w: it has yet to reach block %d: wait, or add a fallback", ErrBehind, block)
	}

	// Logs may lag by tailBlocks, so a state from before those needs no check of its logs.
	anchor := max(below(latest, tailBlocks), block)
	value, err = p.read(anchor)
	if provider.IsRefusal(err) && anchor < latest {
		anchor = latest
		value, err = p.read(anchor)
	}
	if err != nil || anchor == block {
		c.node.blame(err)
		return value, provider.Needed(err)
	}
	if depth := latest - block; depth > tailBlocks && !c.knownForgotten(block) {
		c.forgetful.Store(&forgetful{depth: depth, seen: c.node.conn.options.Now()})
	}
	logs, err := c.logs(ctx, p.contract, block+1, anchor)
	if err == nil {
		logs, err = c.withOmitted(ctx, p.contract, logs, block+1, anchor, latest)
	}
	if err != nil {
		return value, fmt.Errorf("no node keeps the state of %d blocks ago, and %w", latest-block, err)
	}
	return p.undo(value, logs)
}

func (c *Client) knownForgotten(block uint64) bool {
	known, latest := c.forgetful.Load(), c.node.conn.seen(c.network.ChainID).latest
	if known == nil || latest == nil || !c.node.conn.during(known.seen, forgetfulLife) {
		return false
	}
	return below(uint64(latest.Number), block) >= known.depth
}

// undoEvents takes the escrow's logs back from the states of ids.
func (c *Client) undoEvents(ctx context.Context, ids []hashchain.SessionID, states []State, logs []logEntry) error {
	events, err := c.decode(logs)
	if err != nil {
		return err
	}
	undone := make(map[hashchain.SessionID]State, len(ids))
	for i, id := range ids {
		undone[id] = states[i]
	}
	terms := map[hashchain.SessionID]Terms{}
	for _, event := range slices.Backward(events) {
		state, wanted := undone[event.Session]
		if !wanted {
			continue
		}
		if _, known := terms[event.Session]; !known && event.Kind == Claimed && event.Amount > 0 {
			if err := c.readClaimedTerms(ctx, event.Tx, terms); err != nil {
				return err
			}
		}
		if undone[event.Session], err = state.before(event, terms[event.Session]); err != nil {
			return err
		}
	}
	for i, id := range ids {
		states[i] = undone[id]
	}
	return nil
}

// before is the state that an event turned into this one. Only a claim that paid needs the terms.
func (s State) before(event Event, terms Terms) (State, error) {
	switch event.Kind {
	case Opened:
		return State{}, nil
	case Revoked:
		s.Revoked = false
	case Closed:
		s.Closed = false
	case Claimed:
		s.Released = false
		if event.Amount == 0 {
			break
		}
		if terms.UnitPrice == 0 || event.Beat.Index != s.Index || event.Amount/terms.UnitPrice > Amount(s.Index) {
			return s, errMoved
		}
		s.Index -= uint32(event.Amount / terms.UnitPrice)
		s.Tip = TipOf(hashchain.Spec{Hash: terms.Hash, Session: event.Session}.Rewind(event.Beat, s.Index))
	}
	return s, nil
}

// readClaimedTerms adds the terms of a claim's entries, which its events leave out.
func (c *Client) readClaimedTerms(ctx context.Context, tx common.Hash, into map[hashchain.SessionID]Terms) error {
	found, err := find[struct{ Input hexutil.Bytes }](ctx, c.node, "eth_getTransactionByHash", tx)
	if err != nil {
		return err
	}
	if found == nil || len(found.Input) < batchBytes {
		return errMoved
	}
	arguments, err := escrowABI().GetABI().Methods["claim"].Inputs.Unpack(found.Input[len(selector{}):])
	if err != nil {
		return fmt.Errorf("%w: no node keeps the state from before claim %s: add an archive node", ErrUnreachable, tx)
	}
	for _, claim := range *abi.ConvertType(arguments[0], new([]contracts.Claim)).(*[]contracts.Claim) {
		terms := termsFrom(claim.Terms)
		into[c.network.SessionID(terms)] = terms
	}
	return nil
}

var transferTopic = crypto.Keccak256Hash([]byte("Transfer(address,address,uint256)"))

// undoTransfers takes the token's logs back from an account's balance.
func undoTransfers(account common.Address, balance Amount, logs []logEntry) Amount {
	topic := common.BytesToHash(account[:])
	for _, log := range slices.Backward(logs) {
		if len(log.Topics) != 3 || log.Topics[0] != transferTopic {
			continue
		}
		moved := Amount(new(big.Int).SetBytes(log.Data).Uint64())
		if log.Topics[1] == topic {
			balance += moved
		}
		if log.Topics[2] == topic {
			balance -= moved
		}
	}
	return balance
}
