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

	"spexpay/chain/internal/provider"
	"spexpay/contracts"
	"spexpay/crypto/hashchain"
)

// slotsPerCall keeps a read near 6M gas and 160 KB, which providers allow.
const slotsPerCall = 2500

// Client reads one network's escrow and token.
type Client struct {
	node    node
	network Network
	logSpan atomic.Uint64 // blocks per log query, as far as the provider has let us go
	logWins atomic.Uint64 // full-span queries since the last that was refused

	forgetful  atomic.Pointer[forgetful]
	noPrograms atomic.Pointer[time.Time] // when the nodes last refused to run a program
	gathering  gathering
}

// NewClient makes no request. Call Verify before trusting what it reads.
func NewClient(conn *Conn, network Network) *Client {
	c := &Client{node: conn.nodeFor(network.ChainID), network: network}
	c.logSpan.Store(widestLogSpan)
	return c
}

// Network is the network that the client reads.
func (c *Client) Network() Network { return c.network }

// Verify checks the chain's ID, that the escrow's code is this program's and is
// bound to the network's token, and that the token exists.
func (c *Client) Verify(ctx context.Context) error {
	return c.node.first(ctx, func(e *provider.Endpoint) error {
		var escrow, token hexutil.Bytes
		if err := e.Call(ctx, &escrow, "eth_getCode", c.network.Escrow, latestBlock); err != nil {
			return err
		}
		if err := e.Call(ctx, &token, "eth_getCode", c.network.Token, latestBlock); err != nil {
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
	v, err := c.node.look(ctx)
	if err != nil {
		return Head{}, err
	}
	conn, confirmations := c.node.conn, c.network.Confirmations
	recent := pollOf(ctx) != nil && conn.during(v.finalAsked, finalityLife)
	if !recent && !conn.options.instantlyFinal(confirmations) {
		v = c.node.withFinality(ctx, v)
	}
	return v.head(confirmations, conn.options), nil
}

// States reads sessions as they stood after a block, in the order of ids.
func (c *Client) States(ctx context.Context, ids []hashchain.SessionID, block uint64) ([]State, error) {
	if poll := pollOf(ctx); poll != nil && !c.node.conn.inProcess() {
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
	return past[[]State]{
		contract: c.network.Escrow,
		read:     func(block uint64) ([]State, error) { return c.slots(ctx, ids, block) },
		undo: func(states []State, logs []logEntry) ([]State, error) {
			return states, c.undoEvents(ctx, ids, states, logs)
		},
	}.at(ctx, c, block)
}

// slots reads sessions from a node's state. If a large call is refused, small ones are tried.
func (c *Client) slots(ctx context.Context, ids []hashchain.SessionID, block uint64) ([]State, error) {
	const fewSlots = 100
	states := make([]State, 0, len(ids))
	for size := slotsPerCall; len(ids) > 0; {
		keys := mapped(ids[:min(size, len(ids))], func(id hashchain.SessionID) [32]byte { return id })
		answer, err := c.read(ctx, c.network.Escrow, escrowABI().PackSlots(keys), numbered(block), 2+len(keys))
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
	balance, err := c.amount(ctx, tokenABI().PackBalanceOf(account), latestBlock)
	return balance, provider.Needed(err)
}

// BalanceAt is an account's tokens after a block.
func (c *Client) BalanceAt(ctx context.Context, account common.Address, block uint64) (Amount, error) {
	ctx = outsidePoll(ctx)
	return past[Amount]{
		contract: c.network.Token,
		read: func(block uint64) (Amount, error) {
			return c.amount(ctx, tokenABI().PackBalanceOf(account), numbered(block))
		},
		undo: func(balance Amount, logs []logEntry) (Amount, error) {
			return undoTransfers(account, balance, logs), nil
		},
	}.at(ctx, c, block)
}

// Supply is all that the regulator has minted.
func (c *Client) Supply(ctx context.Context) (Amount, error) {
	supply, err := c.amount(ctx, tokenABI().PackTotalSupply(), latestBlock)
	return supply, provider.Needed(err)
}

// Nonce is how many transactions an account had sent after a recent block.
func (c *Client) Nonce(ctx context.Context, account common.Address, block uint64) (uint64, error) {
	return c.node.nonce(ctx, account, numbered(block))
}

// amount reads a sum from the token. Only an allowance can be too large to fit,
// and then it is as good as the largest Amount.
func (c *Client) amount(ctx context.Context, call []byte, block blockRef) (Amount, error) {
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
func (c *Client) read(ctx context.Context, contract common.Address, call []byte, at blockRef, words int) ([]byte, error) {
	var answer hexutil.Bytes
	err := c.node.first(ctx, func(e *provider.Endpoint) error {
		err := e.Ask(ctx, &answer, "eth_call", message{To: &contract, Data: call}, at)
		if err == nil && len(answer) != words*wordBytes {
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
	v, err := c.node.look(ctx)
	if err != nil {
		return err
	}
	trial := message{From: from, To: &c.network.Escrow, Data: call}
	return c.node.simulate(ctx, new(hexutil.Bytes), "eth_call", trial, c.node.nextBlock(ctx, v.latest))
}
