package chain

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain/internal/eth"
	"spexpay/contracts"
	"spexpay/crypto/hashchain"
)

// A node drops old states. This file works one out from a newer state and the events in between.

// undoEvents takes the escrow's logs back from the states of ids.
func (c *Client) undoEvents(ctx context.Context, ids []hashchain.SessionID, states []State, logs []eth.Log) error {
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
		undone[event.Session], err = state.before(event, terms[event.Session])
		if err != nil {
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
			return s, eth.ErrMoved
		}
		s.Index -= uint32(event.Amount / terms.UnitPrice)
		s.Tip = TipOf(hashchain.Spec{Hash: terms.Hash, Session: event.Session}.Rewind(event.Beat, s.Index))
	}
	return s, nil
}

// readClaimedTerms adds the terms of a claim's entries, which its events leave out.
func (c *Client) readClaimedTerms(ctx context.Context, tx common.Hash, into map[hashchain.SessionID]Terms) error {
	found, err := eth.Find[struct{ Input hexutil.Bytes }](ctx, c.node, "eth_getTransactionByHash", tx)
	if err != nil {
		return err
	}
	if found == nil || len(found.Input) < batchBytes {
		return eth.ErrMoved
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
func undoTransfers(account common.Address, balance Amount, logs []eth.Log) Amount {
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
