package chaintest

import (
	"context"
	"encoding/json"
	"fmt"
	"math/big"
	"net/http"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
)

const serverError = -32000

// blockParam is where each method takes its block.
var blockParam = map[string]int{
	"eth_getBlockByNumber": 0, "eth_call": 1, "eth_estimateGas": 1, "eth_getBalance": 1, "eth_getCode": 1,
	"eth_getTransactionCount": 1,
}

func encode(value any) json.RawMessage {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return encoded
}

func (c request) block() (tag string, ok bool) {
	at, ok := blockParam[c.Method]
	return tag, ok && at < len(c.Params) && json.Unmarshal(c.Params[at], &tag) == nil
}

func (p *Proxy) answer(ctx context.Context, faults Faults, call request) (json.RawMessage, error) {
	tag, _ := call.block()
	switch {
	case faults.Outage:
		p.count(&p.counts.Outage)
		return nil, cut
	case faults.Quota:
		p.count(&p.counts.Quota)
		return nil, status(http.StatusPaymentRequired)
	case p.strikes(faults.Busy, &p.counts.Busy):
		return nil, status(http.StatusTooManyRequests)
	case faults.NoTags && (tag == "finalized" || tag == "pending"):
		return nil, &failure{Code: -32602, Message: "invalid block tag"}
	case call.Method == "eth_sendRawTransaction" && len(call.Params) == 1:
		return p.send(ctx, faults, call)
	case call.Method == "eth_getLogs" && len(call.Params) == 1:
		return p.logs(ctx, faults, call)
	}
	result, err := p.lagging(ctx, faults.Lag, call)
	var block map[string]json.RawMessage
	if faults.NoBaseFee && call.Method == "eth_getBlockByNumber" && json.Unmarshal(result, &block) == nil {
		delete(block, "baseFeePerGas")
		result = encode(block)
	}
	if err != nil || faults.FeeFactor <= 1 {
		return result, err
	}
	return p.dearer(ctx, faults, call, result)
}

func (p *Proxy) send(ctx context.Context, faults Faults, call request) (json.RawMessage, error) {
	p.count(&p.counts.Transactions)
	var raw hexutil.Bytes
	var tx types.Transaction
	if json.Unmarshal(call.Params[0], &raw) != nil || tx.UnmarshalBinary(raw) != nil {
		return p.forward(ctx, call)
	}
	if faults.FeeFactor > 1 {
		price, err := p.spikePrice(ctx, faults)
		if err != nil {
			return nil, err
		}
		if tx.GasFeeCap().Cmp(price) < 0 {
			p.count(&p.counts.Underpriced)
			return encode(tx.Hash()), nil
		}
	}
	if p.strikes(faults.Drops, &p.counts.Drops) {
		return encode(tx.Hash()), nil
	}
	result, err := p.forward(context.WithoutCancel(ctx), call)
	if err == nil && p.strikes(faults.Timeouts, &p.counts.Timeouts) {
		if faults.Hang {
			<-ctx.Done()
		}
		return nil, status(http.StatusGatewayTimeout)
	}
	return result, err
}

// horizon is the last block that a node which trails by lag has seen.
func (p *Proxy) horizon(ctx context.Context, lag uint64) (hexutil.Uint64, error) {
	var height hexutil.Uint64
	err := p.node.CallContext(ctx, &height, "eth_blockNumber")
	return height - min(height, hexutil.Uint64(lag)), err
}

func (p *Proxy) lagging(ctx context.Context, lag uint64, call request) (json.RawMessage, error) {
	if lag == 0 {
		return p.forward(ctx, call)
	}
	horizon, err := p.horizon(ctx, lag)
	if err != nil {
		return nil, err
	}
	p.count(&p.counts.Lagged)
	if call.Method == "eth_blockNumber" {
		return encode(horizon), nil
	}
	if tag, ok := call.block(); ok {
		number, _ := hexutil.DecodeUint64(tag)
		if tag == "latest" || tag == "pending" {
			call.Params[blockParam[call.Method]] = encode(horizon)
		} else if number > uint64(horizon) && call.Method != "eth_getBlockByNumber" {
			return nil, &failure{Code: serverError, Message: "header not found"}
		}
	}
	result, err := p.forward(ctx, call)
	var placed struct{ Number, BlockNumber hexutil.Uint64 }
	if json.Unmarshal(result, &placed) == nil && max(placed.Number, placed.BlockNumber) > horizon {
		return encode(nil), err
	}
	return result, err
}

func (p *Proxy) logs(ctx context.Context, faults Faults, call request) (json.RawMessage, error) {
	var query struct {
		FromBlock, ToBlock hexutil.Uint64
		BlockHash          *common.Hash
	}
	if json.Unmarshal(call.Params[0], &query) == nil && faults.LogSpan > 0 &&
		uint64(query.ToBlock-query.FromBlock) >= faults.LogSpan {
		p.count(&p.counts.LogLimits)
		if faults.SlowLogs {
			return nil, status(http.StatusGatewayTimeout)
		}
		return nil, &failure{
			Code: -32602, Message: fmt.Sprintf("eth_getLogs is limited to a %d block range", faults.LogSpan),
		}
	}
	result, err := p.forward(ctx, call)
	lag := max(faults.Lag, faults.LogLag)
	if err != nil || lag == 0 {
		return result, err
	}
	horizon, err := p.horizon(ctx, lag)
	if err != nil {
		return nil, err
	}
	var logs []json.RawMessage
	if err := json.Unmarshal(result, &logs); err != nil {
		return nil, err
	}
	all := len(logs)
	logs = slices.DeleteFunc(logs, func(log json.RawMessage) bool {
		var placed struct{ BlockNumber hexutil.Uint64 }
		return json.Unmarshal(log, &placed) == nil && placed.BlockNumber > horizon
	})
	if len(logs) < all {
		if query.BlockHash != nil {
			return nil, &failure{Code: serverError, Message: "unknown block"}
		}
		p.count(&p.counts.OmittedLogs)
	}
	return encode(logs), nil
}

// spikePrice is the node's price when the spike was first felt, times the factor.
func (p *Proxy) spikePrice(ctx context.Context, faults Faults) (*big.Int, error) {
	var price hexutil.Big
	if err := p.node.CallContext(ctx, &price, "eth_gasPrice"); err != nil {
		return nil, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.spike == nil {
		p.spike = new(big.Int).Mul(price.ToInt(), big.NewInt(faults.FeeFactor))
	}
	return p.spike, nil
}

func (p *Proxy) dearer(
	ctx context.Context, faults Faults, call request, result json.RawMessage,
) (json.RawMessage, error) {
	price, err := p.spikePrice(ctx, faults)
	if err != nil {
		return nil, err
	}
	var block map[string]json.RawMessage
	switch {
	case call.Method == "eth_gasPrice":
		return encode((*hexutil.Big)(price)), nil
	case call.Method == "eth_getBlockByNumber" && json.Unmarshal(result, &block) == nil &&
		block["baseFeePerGas"] != nil:
		block["baseFeePerGas"] = encode((*hexutil.Big)(price))
		return encode(block), nil
	}
	return result, nil
}
