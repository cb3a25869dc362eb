package chain

import (
	"bytes"
	"context"
	"fmt"
	"math/big"
	"sync/atomic"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/gather"
	"spexpay/chain/internal/provider"
	"spexpay/contracts"
	"spexpay/crypto/hashchain"
)

// slotsPerCall keeps a read near 6M gas and 160 KB, which providers allow.
const slotsPerCall = 2500

// finalityLife is how long a poll makes do with the last final block that it heard of.
const finalityLife = 10 * time.Minute

// Client reads one network's escrow and token.
type Client struct {
	node    eth.Node
	network Network
	reader  *eth.Reader

	noPrograms atomic.Pointer[time.Time] // when the nodes last refused to run a program
	gathering  gather.Group[hashchain.SessionID, State]
}

// NewClient makes no request. Call Verify before trusting what it reads.
func NewClient(conn *Conn, network Network) *Client { return newClient(conn.eth, network) }

func newClient(conn *eth.Conn, network Network) *Client {
	node := conn.NodeFor(network.ChainID)
	reader := eth.NewReader(node, network.Escrow, network.DeployBlock, network.Confirmations)
	return &Client{node: node, network: network, reader: reader}
}

// Network is the network that the client reads.
func (c *Client) Network() Network { return c.network }

// Verify checks the chain's ID, that the escrow's code is this program's and is
// bound to the network's token, and that the token exists.
func (c *Client) Verify(ctx context.Context) error {
	return c.node.First(ctx, func(e *provider.Endpoint) error {
		var escrow, token hexutil.Bytes
		if err := e.Call(ctx, &escrow, "eth_getCode", c.network.Escrow, eth.Latest); err != nil {
			return err
		}
		if err := e.Call(ctx, &token, "eth_getCode", c.network.Token, eth.Latest); err != nil {
			return err
		}
		switch {
		case len(escrow) == 0:
			return noContract(c.network.Escrow)
		case !bytes.Equal(escrow, contracts.EscrowCode(c.network.Token)):
			return fmt.Errorf("%w: %s has other code or another token: ask the regulator for the network file",
				ErrWrongEscrow, c.network.Escrow)
		case len(token) == 0:
			return noContract(c.network.Token)
		}
		return nil
	})
}

func noContract(address common.Address) error {
	return fmt.Errorf("%w: no contract answers at %s: check the node's URL, and that it has caught up",
		ErrWrongEscrow, address)
}

// Head reads the chain's end. It returns ErrBehind rather than go backwards.
func (c *Client) Head(ctx context.Context) (Head, error) {
	v, err := c.node.Look(ctx)
	if err != nil {
		return Head{}, err
	}
	conn, confirmations := c.node.Conn, c.network.Confirmations
	recent := pollOf(ctx) != nil && conn.During(v.FinalAsked, finalityLife)
	if !recent && !conn.InstantlyFinal(confirmations) {
		v = c.node.WithFinality(ctx, v)
	}
	return Head(conn.Head(v, confirmations)), nil
}

// States reads sessions as they stood after a block, in the order of ids.
func (c *Client) States(ctx context.Context, ids []hashchain.SessionID, block uint64) ([]State, error) {
	if poll := pollOf(ctx); poll != nil && !c.node.InProcess() {
		return poll.readStates(ctx, c, ids, block)
	}
	return c.readStates(ctx, ids, block)
}

func (c *Client) readStates(ctx context.Context, ids []hashchain.SessionID, block uint64) ([]State, error) {
	if block < c.network.DeployBlock || len(ids) == 0 {
		return make([]State, len(ids)), nil
	}
	// The caller may hold its poll's turn, and a node that has dropped a state has moved on since the poll began.
	ctx = outsidePoll(ctx)
	return eth.Past[[]State]{
		Contract: c.network.Escrow,
		Read:     func(block uint64) ([]State, error) { return c.slots(ctx, ids, block) },
		Undo: func(states []State, logs []eth.Log) ([]State, error) {
			return states, c.undoEvents(ctx, ids, states, logs)
		},
	}.At(ctx, c.reader, block)
}

// slots reads sessions from a node's state. If a large call is refused, small ones are tried.
func (c *Client) slots(ctx context.Context, ids []hashchain.SessionID, block uint64) ([]State, error) {
	const fewSlots = 100
	states := make([]State, 0, len(ids))
	for size := slotsPerCall; len(ids) > 0; {
		keys := mapped(ids[:min(size, len(ids))], func(id hashchain.SessionID) [32]byte { return id })
		answer, err := c.read(ctx, c.network.Escrow, escrowABI().PackSlots(keys), eth.Numbered(block), 2+len(keys))
		if provider.IsRefusal(err) && len(keys) > fewSlots {
			size /= 5
			continue
		}
		if err != nil {
			return nil, err
		}
		slots, err := escrowABI().UnpackSlots(answer)
		if err != nil || len(slots) != len(keys) {
			return nil, noContract(c.network.Escrow)
		}
		for _, stored := range slots {
			states = append(states, slot(stored).state())
		}
		ids = ids[len(keys):]
	}
	return states, nil
}

// Balance is an account's tokens at the latest block.
func (c *Client) Balance(ctx context.Context, account common.Address) (Amount, error) {
	balance, err := c.amount(ctx, tokenABI().PackBalanceOf(account), eth.Latest)
	return balance, provider.Needed(err)
}

// BalanceAt is an account's tokens after a block.
func (c *Client) BalanceAt(ctx context.Context, account common.Address, block uint64) (Amount, error) {
	ctx = outsidePoll(ctx)
	return eth.Past[Amount]{
		Contract: c.network.Token,
		Read: func(block uint64) (Amount, error) {
			return c.amount(ctx, tokenABI().PackBalanceOf(account), eth.Numbered(block))
		},
		Undo: func(balance Amount, logs []eth.Log) (Amount, error) {
			return undoTransfers(account, balance, logs), nil
		},
	}.At(ctx, c.reader, block)
}

// Supply is all that the regulator has minted.
func (c *Client) Supply(ctx context.Context) (Amount, error) {
	supply, err := c.amount(ctx, tokenABI().PackTotalSupply(), eth.Latest)
	return supply, provider.Needed(err)
}

// Nonce is how many transactions an account had sent after a recent block.
func (c *Client) Nonce(ctx context.Context, account common.Address, block uint64) (uint64, error) {
	return c.node.Nonce(ctx, account, eth.Numbered(block))
}

// amount reads a sum from the token. Only an allowance can be too large to fit,
// and then it is as good as the largest Amount.
func (c *Client) amount(ctx context.Context, call []byte, block eth.BlockRef) (Amount, error) {
	answer, err := c.read(ctx, c.network.Token, call, block, 1)
	if err != nil {
		return 0, err
	}
	if sum := new(big.Int).SetBytes(answer); sum.IsUint64() {
		return Amount(sum.Uint64()), nil
	}
	return ^Amount(0), nil
}

// read calls a contract at the first endpoint whose answer has so many words.
func (c *Client) read(
	ctx context.Context, contract common.Address, call []byte, at eth.BlockRef, words int,
) ([]byte, error) {
	var answer hexutil.Bytes
	err := c.node.First(ctx, func(e *provider.Endpoint) error {
		err := e.Ask(ctx, &answer, "eth_call", eth.Message{To: &contract, Data: call}, at)
		if err == nil && len(answer) != words*eth.WordBytes {
			return noContract(contract)
		}
		return err
	})
	return answer, err
}

// TryOpen asks the escrow whether it would open a session for from in the next
// block. Like the other Try methods, it changes nothing, and returns the
// contract's own refusal.
func (c *Client) TryOpen(ctx context.Context, from common.Address, opening Opening) error {
	return c.try(ctx, from, packOpen([]Opening{opening}))
}

// TryClaim asks the escrow whether it would pay a claim.
func (c *Client) TryClaim(ctx context.Context, from common.Address, claim Claim) error {
	return c.try(ctx, from, packClaim([]Claim{claim}))
}

// TryRevoke asks the escrow whether it would revoke a session.
func (c *Client) TryRevoke(ctx context.Context, from common.Address, terms Terms) error {
	return c.try(ctx, from, packRevoke([]Terms{terms}))
}

// TryClose asks the escrow whether it would close a session.
func (c *Client) TryClose(ctx context.Context, from common.Address, terms Terms) error {
	return c.try(ctx, from, packClose([]Terms{terms}))
}

func (c *Client) try(ctx context.Context, from common.Address, call []byte) error {
	v, err := c.node.Look(ctx)
	if err != nil {
		return err
	}
	trial := eth.Message{From: from, To: &c.network.Escrow, Data: call}
	return asContractError(c.node.Simulate(ctx, new(hexutil.Bytes), "eth_call", trial, c.node.NextBlock(ctx, v.Latest)))
}

// ConfirmedStates reads sessions at the confirmed block, as of a moment after the call began. Callers
// that come in a crowd wait up to two seconds and share their requests, so that the number of
// requests follows time and not the number of sessions.
func (c *Client) ConfirmedStates(ctx context.Context, ids []hashchain.SessionID) ([]State, error) {
	if c.node.OnDemand {
		return c.confirmedStates(ctx, ids)
	}
	return c.gathering.Read(ctx, c.node.Now(), ids, c.confirmedStates)
}

func (c *Client) confirmedStates(ctx context.Context, ids []hashchain.SessionID) ([]State, error) {
	v, err := c.node.Look(outsidePoll(ctx))
	if err != nil {
		return nil, err
	}
	return c.readStates(ctx, ids, v.Confirmed(c.network.Confirmations))
}
