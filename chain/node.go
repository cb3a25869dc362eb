package chain

import (
	"context"
	"errors"
	"fmt"
	"math/big"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"

	"spexpay/chain/internal/fee"
	"spexpay/chain/internal/provider"
)

// The types here hold only the fields that we use, and take hashes from the node,
// so that they serve chains whose blocks and transactions differ from Ethereum's.

// blockRef is a block's number or tag, as JSON-RPC writes it.
type blockRef string

const (
	latestBlock    blockRef = "latest"
	pendingBlock   blockRef = "pending"
	finalizedBlock blockRef = "finalized"
)

func numbered(block uint64) blockRef { return blockRef(hexutil.EncodeUint64(block)) }

type header struct {
	Number   hexutil.Uint64 `json:"number"`
	Hash     common.Hash    `json:"hash"`
	Time     hexutil.Uint64 `json:"timestamp"`
	GasLimit hexutil.Uint64 `json:"gasLimit"`
	BaseFee  *hexutil.Big   `json:"baseFeePerGas"` // nil on a chain without EIP-1559
	Bloom    types.Bloom    `json:"logsBloom"`
}

type receipt struct {
	Block     hexutil.Uint64 `json:"blockNumber"`
	BlockHash common.Hash    `json:"blockHash"`
	Status    hexutil.Uint64 `json:"status"`
	GasUsed   hexutil.Uint64 `json:"gasUsed"`
	GasPrice  hexutil.Big    `json:"effectiveGasPrice"`
	fee.Surcharges
}

// minedTx is a transaction as a block lists it.
type minedTx struct {
	Hash  common.Hash    `json:"hash"`
	From  common.Address `json:"from"`
	Nonce hexutil.Uint64 `json:"nonce"`
}

type logEntry struct {
	Address common.Address `json:"address"`
	Topics  []common.Hash  `json:"topics"`
	Data    hexutil.Bytes  `json:"data"`
	Block   hexutil.Uint64 `json:"blockNumber"`
	Tx      common.Hash    `json:"transactionHash"`
	Index   hexutil.Uint64 `json:"logIndex"`
	Removed bool           `json:"removed"`
}

type message struct {
	From  common.Address  `json:"from"`
	To    *common.Address `json:"to,omitempty"`
	Value *hexutil.Big    `json:"value,omitempty"`
	Data  hexutil.Bytes   `json:"data,omitempty"`
}

// node sends each request to the first endpoint that serves its chain and is of use.
type node struct {
	conn    *Conn
	chainID uint64 // zero is the connection's
}

func (n node) first(ctx context.Context, try provider.Try) error {
	return n.conn.pool.First(ctx, n.chainID, try)
}

// call makes a request that no useful endpoint refuses.
func (n node) call(ctx context.Context, result any, method string, args ...any) error {
	return n.first(ctx, func(e *provider.Endpoint) error { return e.Call(ctx, result, method, args...) })
}

// ask makes a request that all endpoints may have reason to refuse.
func (n node) ask(ctx context.Context, result any, method string, args ...any) error {
	return n.first(ctx, func(e *provider.Endpoint) error { return e.Ask(ctx, result, method, args...) })
}

// find asks each endpoint for something that may not exist. It is nil if they all lack it or refuse.
func find[T any](ctx context.Context, n node, method string, args ...any) (found *T, _ error) {
	err := n.first(ctx, func(e *provider.Endpoint) error {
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

// header returns a block that should exist. A node without it is behind.
func (n node) header(ctx context.Context, block uint64) (found *header, err error) {
	err = n.first(ctx, func(e *provider.Endpoint) (err error) {
		found, err = headerAt(ctx, e, numbered(block))
		return err
	})
	return found, err
}

func headerAt(ctx context.Context, e *provider.Endpoint, block blockRef) (found *header, _ error) {
	if err := e.Call(ctx, &found, "eth_getBlockByNumber", block, false); err != nil {
		return nil, err
	}
	if found == nil || found.Hash == (common.Hash{}) {
		return nil, fmt.Errorf("%w: %s lacks a block that it should have: wait, or add a fallback", ErrBehind, e.Name())
	}
	return found, nil
}

// taggedBlock is less than a header, since a pending block has no hash and may have no number.
type taggedBlock struct {
	Number *hexutil.Uint64 `json:"number"`
	Time   hexutil.Uint64  `json:"timestamp"`
}

// tagged returns the block of a tag that not all nodes know, or nil.
func (n node) tagged(ctx context.Context, tag blockRef) (*taggedBlock, error) {
	return find[taggedBlock](ctx, n, "eth_getBlockByNumber", tag, false)
}

func (n node) nonce(ctx context.Context, account common.Address, block blockRef) (uint64, error) {
	var nonce hexutil.Uint64
	err := n.call(ctx, &nonce, "eth_getTransactionCount", account, block)
	return uint64(nonce), err
}

func (n node) number(ctx context.Context, method string, args ...any) (*big.Int, error) {
	var value hexutil.Big
	err := n.call(ctx, &value, method, args...)
	return value.ToInt(), err
}

// setting is the block in which a call is tried out, and that block's time.
type setting struct {
	block blockRef
	time  uint64
}

// nextBlock is the pending block if that follows the latest and is later, or else the latest. Only a
// chain that has been idle needs the pending one, and some providers' stands still.
func (n node) nextBlock(ctx context.Context, latest *header) setting {
	pending, _ := n.tagged(ctx, pendingBlock) // the latest block will do
	if pending == nil || pending.Time <= latest.Time || pending.Number != nil && *pending.Number <= latest.Number {
		return latest.setting()
	}
	return setting{block: pendingBlock, time: uint64(pending.Time)}
}

func (h *header) setting() setting {
	return setting{block: numbered(uint64(h.Number)), time: uint64(h.Time)}
}

// simulate runs eth_call or eth_estimateGas in a block, or in the latest if no endpoint will there.
func (n node) simulate(ctx context.Context, result any, method string, call message, in setting) error {
	err := asContractError(n.ask(ctx, result, method, call, in.block))
	if provider.IsRefusal(err) {
		err = asContractError(n.ask(ctx, result, method, call, latestBlock))
	}
	return err
}

// GasBalance is what an account holds of the chain's own coin.
func (c *Conn) GasBalance(ctx context.Context, account common.Address) (Wei, error) {
	balance, err := c.node().number(ctx, "eth_getBalance", account, latestBlock)
	return NewWei(balance), err
}

// GasPrice is what the node expects one unit of gas to cost now.
func (c *Conn) GasPrice(ctx context.Context) (Wei, error) {
	price, err := c.node().number(ctx, "eth_gasPrice")
	return NewWei(price), err
}
