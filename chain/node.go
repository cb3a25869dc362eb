package chain

import (
	"context"
	"fmt"
	"math/big"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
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

// header returns a block that should exist. A node without it is behind.
func (n node) header(ctx context.Context, block uint64) (found *header, err error) {
	err = n.each(ctx, func(e *endpoint) (err error) {
		found, err = e.header(ctx, n.conn.options, numbered(block))
		return err
	})
	return found, err
}

func (e *endpoint) header(ctx context.Context, options Options, block blockRef) (found *header, _ error) {
	if err := e.call(ctx, options, &found, "eth_getBlockByNumber", block, false); err != nil {
		return nil, err
	}
	if found == nil {
		return nil, fmt.Errorf("%w: %s lacks a block that it should have", ErrBehind, e.name)
	}
	return found, nil
}

// taggedBlock is less than a header, since a pending block has no hash and may have no number.
type taggedBlock struct {
	Number *hexutil.Uint64 `json:"number"`
	Time   hexutil.Uint64  `json:"timestamp"`
}

// tagged returns the block of a tag that not all nodes know, or nil.
func (n node) tagged(ctx context.Context, tag blockRef) (found *taggedBlock, _ error) {
	err := n.each(ctx, func(e *endpoint) error {
		err := e.call(ctx, n.conn.options, &found, "eth_getBlockByNumber", tag, false)
		if isAnswer(err) || isBehind(err) {
			return nil
		}
		return err
	})
	return found, err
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

// simulate runs eth_call or eth_estimateGas as the next block would, where the node can.
func (n node) simulate(ctx context.Context, result any, method string, call message) error {
	err := n.call(ctx, result, method, call, pendingBlock)
	if unknownTag := isBehind(err) || isAnswer(err) && !says(err, wordsForRevert); unknownTag && !isRefusal(asRefusal(err)) {
		err = n.call(ctx, result, method, call, latestBlock)
	}
	return asRefusal(err)
}

func (n node) estimate(ctx context.Context, call message) (uint64, error) {
	var gas hexutil.Uint64
	err := n.simulate(ctx, &gas, "eth_estimateGas", call)
	return uint64(gas), err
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
