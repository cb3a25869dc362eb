package eth

import (
	"context"
	"errors"
	"fmt"
	"math/big"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain/internal/provider"
)

// Node sends each request to the first endpoint that serves its chain and is of use.
type Node struct {
	*Conn
	ChainID uint64 // zero is the connection's
}

// First tries the endpoints until one serves.
func (n Node) First(ctx context.Context, try provider.Try) error {
	return n.Pool.First(ctx, n.ChainID, try)
}

// Call makes a request that no useful endpoint refuses.
func (n Node) Call(ctx context.Context, result any, method string, args ...any) error {
	return n.First(ctx, func(e *provider.Endpoint) error { return e.Call(ctx, result, method, args...) })
}

// Ask makes a request that all endpoints may have reason to refuse.
func (n Node) Ask(ctx context.Context, result any, method string, args ...any) error {
	return n.First(ctx, func(e *provider.Endpoint) error { return e.Ask(ctx, result, method, args...) })
}

// Find asks each endpoint for something that may not exist. It is nil if they all lack it or refuse.
func Find[T any](ctx context.Context, n Node, method string, args ...any) (found *T, _ error) {
	err := n.First(ctx, func(e *provider.Endpoint) error {
		found = nil
		err := e.Ask(ctx, &found, method, args...)
		if err == nil && found == nil {
			return provider.ErrNotHere
		}
		return err
	})
	if errors.Is(err, provider.ErrNotHere) || provider.IsRefusal(err) {
		return nil, nil
	}
	return found, err
}

// Header returns a block that should exist. A node without it is behind.
func (n Node) Header(ctx context.Context, block uint64) (found *Header, err error) {
	err = n.First(ctx, func(e *provider.Endpoint) (err error) {
		found, err = headerAt(ctx, e, Numbered(block))
		return err
	})
	return found, err
}

func headerAt(ctx context.Context, e *provider.Endpoint, block BlockRef) (found *Header, _ error) {
	if err := e.Call(ctx, &found, "eth_getBlockByNumber", block, false); err != nil {
		return nil, err
	}
	if found == nil || found.Hash == (common.Hash{}) {
		return nil, fmt.Errorf("%w: %s lacks a block that it should have: wait, or add a fallback",
			provider.ErrBehind, e.Name())
	}
	return found, nil
}

// taggedBlock is less than a header, since a pending block has no hash and may have no number.
type taggedBlock struct {
	Number *hexutil.Uint64 `json:"number"`
	Time   hexutil.Uint64  `json:"timestamp"`
}

// tagged returns the block of a tag that not all nodes know, or nil.
func (n Node) tagged(ctx context.Context, tag BlockRef) (*taggedBlock, error) {
	return Find[taggedBlock](ctx, n, "eth_getBlockByNumber", tag, false)
}

// Nonce is how many transactions an account had sent after a block.
func (n Node) Nonce(ctx context.Context, account common.Address, block BlockRef) (uint64, error) {
	var nonce hexutil.Uint64
	err := n.Call(ctx, &nonce, "eth_getTransactionCount", account, block)
	return uint64(nonce), err
}

// Number makes a request whose answer is one number.
func (n Node) Number(ctx context.Context, method string, args ...any) (*big.Int, error) {
	var value hexutil.Big
	err := n.Call(ctx, &value, method, args...)
	return value.ToInt(), err
}

// Setting is the block in which a call is tried out, and that block's time.
type Setting struct {
	Block BlockRef
	Time  uint64
}

// NextBlock is the pending block if that follows the latest and is later, or else the latest. Only a
// chain that has been idle needs the pending one, and some providers' stands still.
func (n Node) NextBlock(ctx context.Context, latest *Header) Setting {
	pending, _ := n.tagged(ctx, Pending) // the latest block will do
	if pending == nil || pending.Time <= latest.Time || pending.Number != nil && *pending.Number <= latest.Number {
		return latest.Setting()
	}
	return Setting{Block: Pending, Time: uint64(pending.Time)}
}

// Setting is the block as a place to try calls in.
func (h *Header) Setting() Setting {
	return Setting{Block: Numbered(uint64(h.Number)), Time: uint64(h.Time)}
}

// Simulate runs eth_call or eth_estimateGas in a block, or in the latest if no endpoint will there.
func (n Node) Simulate(ctx context.Context, result any, method string, call Message, in Setting) error {
	err := n.Ask(ctx, result, method, call, in.Block)
	var refusal *provider.Refusal
	if errors.As(err, &refusal) && !refusal.NamesAnError() {
		err = n.Ask(ctx, result, method, call, Latest)
	}
	return err
}

// UserOf finds the transaction that used one of an account's nonces, and its block. The block is
// nil if no endpoint can show it, as when it is older than the states that they keep.
func (n Node) UserOf(
	ctx context.Context, account common.Address, nonce, latest uint64,
) (common.Hash, *FullBlock, error) {
	// It was used by block high, and not before block low. The steps back double, since it is most likely recent.
	low, high := uint64(0), latest
	for step := uint64(1); low < high; step *= 2 {
		probe := max(below(high, step), low+(high-low)/2)
		var count hexutil.Uint64
		err := n.Ask(ctx, &count, "eth_getTransactionCount", account, Numbered(probe))
		switch {
		case err == nil && uint64(count) > nonce:
			high = probe
		case err == nil, provider.IsRefusal(err):
			low = probe + 1
		default:
			return common.Hash{}, nil, err
		}
	}
	block, err := Find[FullBlock](ctx, n, "eth_getBlockByNumber", Numbered(high), true)
	if block == nil {
		return common.Hash{}, nil, err
	}
	for _, tx := range block.Transactions {
		if tx.From == account && uint64(tx.Nonce) == nonce {
			return tx.Hash, block, nil
		}
	}
	return common.Hash{}, nil, nil
}
