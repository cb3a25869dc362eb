package chain

import (
	"bytes"
	"context"
	"fmt"
	"math/big"
	"slices"
	"sync/atomic"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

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
	var escrow, token hexutil.Bytes
	if err := c.node.call(ctx, &escrow, "eth_getCode", c.network.Escrow, latestBlock); err != nil {
		return err
	}
	if err := c.node.call(ctx, &token, "eth_getCode", c.network.Token, latestBlock); err != nil {
		return err
	}
	switch {
	case len(escrow) == 0:
		return noContract(c.network.Escrow)
	case !bytes.Equal(escrow, contracts.EscrowCode(c.network.Token)):
		return fmt.Errorf("%w: %s has other code or another token: ask the regulator for the network file", ErrWrongEscrow, c.network.Escrow)
	case len(token) == 0:
		return noContract(c.network.Token)
	}
	return nil
}

func noContract(address common.Address) error {
	return fmt.Errorf("%w: no contract answers at %s: check the node's URL, and that it has caught up", ErrWrongEscrow, address)
}

// Head reads the chain's end. It returns ErrBehind rather than go backwards.
func (c *Client) Head(ctx context.Context) (Head, error) {
	v, err := c.node.look(ctx)
	if err != nil {
		return Head{}, err
	}
	return v.head(c.network.Confirmations, c.node.conn.options), nil
}

// States reads sessions as they stood after a block, in the order of ids.
func (c *Client) States(ctx context.Context, ids []hashchain.SessionID, block uint64) ([]State, error) {
	if block < c.network.DeployBlock {
		return make([]State, len(ids)), nil
	}
	states := make([]State, 0, len(ids))
	for chunk := range slices.Chunk(ids, slotsPerCall) {
		keys := mapped(chunk, func(id hashchain.SessionID) [32]byte { return id })
		answer, err := c.read(ctx, c.network.Escrow, escrowABI().PackSlots(keys), numbered(block))
		if err != nil {
			return nil, err
		}
		slots, err := escrowABI().UnpackSlots(answer)
		if err != nil || len(slots) != len(chunk) {
			return nil, noContract(c.network.Escrow)
		}
		for _, stored := range slots {
			states = append(states, slot(stored).state())
		}
	}
	return states, nil
}

// Balance is an account's tokens at the latest block.
func (c *Client) Balance(ctx context.Context, account common.Address) (Amount, error) {
	return c.amount(ctx, tokenABI().PackBalanceOf(account), latestBlock)
}

// BalanceAt is an account's tokens after a block.
func (c *Client) BalanceAt(ctx context.Context, account common.Address, block uint64) (Amount, error) {
	return c.amount(ctx, tokenABI().PackBalanceOf(account), numbered(block))
}

// Supply is all that the regulator has minted.
func (c *Client) Supply(ctx context.Context) (Amount, error) {
	return c.amount(ctx, tokenABI().PackTotalSupply(), latestBlock)
}

// amount reads a sum from the token. Only an allowance can be too large to fit,
// and then it is as good as the largest Amount.
func (c *Client) amount(ctx context.Context, call []byte, block blockRef) (Amount, error) {
	answer, err := c.read(ctx, c.network.Token, call, block)
	if err != nil {
		return 0, err
	}
	if len(answer) != common.HashLength {
		return 0, noContract(c.network.Token)
	}
	if sum := new(big.Int).SetBytes(answer); sum.IsUint64() {
		return Amount(sum.Uint64()), nil
	}
	return ^Amount(0), nil
}

func (c *Client) read(ctx context.Context, contract common.Address, call []byte, block blockRef) ([]byte, error) {
	var answer hexutil.Bytes
	err := c.node.call(ctx, &answer, "eth_call", message{To: &contract, Data: call}, block)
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
	return c.node.simulate(ctx, new(hexutil.Bytes), "eth_call", message{From: from, To: &c.network.Escrow, Data: call})
}
