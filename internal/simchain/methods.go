package simchain

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/core/state"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/core/vm"
	"github.com/holiman/uint256"
)

var (
	l1Oracle   = common.HexToAddress("0x420000000000000000000000000000000000000F")
	errNoBlock = errors.New("header not found")
)

// param is the zero value if the call lacks it.
func param[T any](call request, i int) (value T) {
	if i < len(call.Params) {
		_ = json.Unmarshal(call.Params[i], &value)
	}
	return value
}

func (e *Endpoint) dispatch(call request) (any, error) {
	market := e.chain.market
	switch call.Method {
	case "eth_chainId":
		return hexutil.Uint64(ID), nil
	case "eth_blockNumber":
		return hexutil.Uint64(e.latest().number), nil
	case "eth_gasPrice":
		return hexutil.Uint64(market.Base + market.Tip), nil
	case "eth_maxPriorityFeePerGas":
		return hexutil.Uint64(market.Tip), nil
	case "eth_feeHistory":
		return e.feeHistory(uint64(param[hexutil.Uint64](call, 0)), e.block(param[string](call, 1)))
	case "eth_getBlockByNumber":
		return describeBlock(e.block(param[string](call, 0)), param[bool](call, 1)), nil
	case "eth_getBalance", "eth_getTransactionCount", "eth_getCode":
		return e.account(call)
	case "eth_call", "eth_estimateGas":
		return e.call(call)
	case "eth_getLogs":
		return e.logs(param[logQuery](call, 0))
	case "eth_sendRawTransaction":
		return e.send(param[hexutil.Bytes](call, 0))
	case "eth_getTransactionByHash":
		return e.transaction(param[common.Hash](call, 0)), nil
	case "eth_getTransactionReceipt":
		return e.receipt(param[common.Hash](call, 0)), nil
	}
	return nil, &refusal{Code: -32601, Message: "no such method"}
}

func (e *Endpoint) latest() *block { return e.chain.behind(e.quirks.Lag) }

// block is nil if the endpoint has none by that number or tag.
func (e *Endpoint) block(name string) *block {
	latest := e.latest()
	switch name {
	case "latest":
		return latest
	case "finalized":
		return e.chain.behind(e.quirks.Lag + FinalAfter)
	case "pending":
		if e.quirks.StillPending {
			return e.chain.blocks[0]
		}
		next := *latest
		next.number, next.time, next.mined = latest.number+1, latest.time+uint64(e.chain.config.BlockTime/time.Second), nil
		return &next
	}
	number, err := hexutil.DecodeUint64(name)
	if err != nil || number > latest.number {
		return nil
	}
	return e.chain.blocks[number]
}

func (e *Endpoint) feeHistory(count uint64, newest *block) (object, error) {
	if newest == nil {
		return nil, errNoBlock
	}
	var tips [][]hexutil.Uint64
	for _, b := range e.chain.blocks[newest.number+1-min(count, newest.number) : newest.number+1] {
		tips = append(tips, []hexutil.Uint64{hexutil.Uint64(b.tip)})
	}
	return object{"reward": tips, "gasUsedRatio": slices.Repeat([]float64{0.5}, len(tips))}, nil
}

func describeBlock(b *block, full bool) object {
	if b == nil {
		return nil
	}
	var bloom types.Bloom
	transactions := []object{}
	for _, m := range b.mined {
		transactions = append(transactions, describeTransaction(m.Transaction))
		for _, log := range m.logs {
			bloom.Add(log.Address[:])
		}
	}
	described := object{
		"number": hexutil.Uint64(b.number), "hash": b.hash(), "timestamp": hexutil.Uint64(b.time),
		"gasLimit": hexutil.Uint64(blockGasLimit), "baseFeePerGas": hexutil.Uint64(b.baseFee), "logsBloom": bloom,
	}
	if full {
		described["transactions"] = transactions
	}
	return described
}

func describeTransaction(tx *Transaction) object {
	return object{"hash": tx.Hash(), "from": tx.From, "nonce": hexutil.Uint64(tx.Nonce()), "input": hexutil.Bytes(tx.Data())}
}

func (e *Endpoint) state(name string) (*block, *state.StateDB, error) {
	b := e.block(name)
	if b == nil {
		return nil, nil, errNoBlock
	}
	if kept := e.quirks.KeptStates; kept > 0 && name != "pending" && b.number+kept <= e.latest().number {
		return nil, nil, fmt.Errorf("historical state %x is not available", b.root)
	}
	return b, e.chain.stateAfter(b), nil
}

func (e *Endpoint) account(call request) (any, error) {
	_, accounts, err := e.state(param[string](call, 1))
	if err != nil {
		return nil, err
	}
	switch account := param[common.Address](call, 0); call.Method {
	case "eth_getBalance":
		return (*hexutil.U256)(accounts.GetBalance(account)), nil
	case "eth_getCode":
		return hexutil.Bytes(accounts.GetCode(account)), nil
	default:
		return hexutil.Uint64(accounts.GetNonce(account)), nil
	}
}

type callArgs struct {
	From  common.Address
	To    *common.Address
	Value hexutil.U256
	Data  hexutil.Bytes
}

func (e *Endpoint) call(call request) (any, error) {
	args, market := param[callArgs](call, 0), e.chain.market
	if args.To != nil && *args.To == l1Oracle && market.L1PerByte > 0 {
		const framing = 4 + 2*32 // of getL1Fee(bytes)
		return common.BigToHash(new(big.Int).SetUint64(market.l1Fee(len(args.Data) - framing))), nil
	}
	b, accounts, err := e.state(param[string](call, 1))
	if err != nil {
		return nil, err
	}
	message := &core.Message{
		From: args.From, To: args.To, Value: (*uint256.Int)(&args.Value), Data: args.Data, GasLimit: blockGasLimit,
		GasPrice: new(uint256.Int), GasFeeCap: new(uint256.Int), GasTipCap: new(uint256.Int),
	}
	result, err := e.chain.run(b, accounts, message.SkipNonceCheck().SkipEOACheck().SkipGasLimitCapCheck())
	switch {
	case err != nil:
		return nil, err
	case errors.Is(result.Err, vm.ErrExecutionReverted):
		return nil, &refusal{Code: 3, Message: result.Err.Error(), Data: hexutil.Encode(result.Revert())}
	case call.Method == "eth_estimateGas":
		// A call passes on only 63/64 of its gas.
		return hexutil.Uint64(result.MaxUsedGas*33/32 + market.dataGas(args.Data)), result.Err
	}
	return hexutil.Bytes(result.Return()), result.Err
}

type logQuery struct {
	Address            common.Address
	FromBlock, ToBlock hexutil.Uint64
	BlockHash          *common.Hash
}

func (e *Endpoint) logs(query logQuery) ([]*types.Log, error) {
	from, to, latest := uint64(query.FromBlock), uint64(query.ToBlock), e.latest().number
	if query.BlockHash != nil {
		from = query.BlockHash.Big().Uint64() // a hash ends in its block's number
		to = from
		if from > latest || e.chain.blocks[from].hash() != *query.BlockHash {
			return nil, errors.New("unknown block")
		}
	}
	switch q := e.quirks; {
	case q.KeptLogs > 0 && from < e.chain.behind(q.KeptLogs).number:
		return nil, &refusal{Code: 4444, Message: "pruned history unavailable"}
	case q.LogSpan > 0 && to-from >= q.LogSpan:
		return nil, fmt.Errorf("eth_getLogs is limited to a %d block range", q.LogSpan)
	}
	found := []*types.Log{}
	// A node that lags leaves out what it lacks, and does not say so.
	for number := from; number <= min(to, latest); number++ {
		for _, m := range e.chain.blocks[number].mined {
			found = append(found, m.logs...)
		}
	}
	return slices.DeleteFunc(found, func(log *types.Log) bool { return log.Address != query.Address }), nil
}

func (e *Endpoint) send(raw []byte) (common.Hash, error) {
	tx, err := e.chain.decode(raw)
	switch q := e.quirks; {
	case err != nil:
		return common.Hash{}, err
	case q.FeeCap > 0 && new(big.Int).Sub(tx.Cost(), tx.Value()).Cmp(new(big.Int).SetUint64(q.FeeCap)) > 0:
		return common.Hash{}, fmt.Errorf("tx fee exceeds the configured cap (%.2f ether)", float64(q.FeeCap)/1e18)
	case q.Swallows:
		return tx.Hash(), nil
	case q.Hoards:
		e.hoard = append(e.hoard, tx)
		return tx.Hash(), nil
	}
	err = e.chain.admit(tx)
	if err == nil && e.random.Float64() < e.quirks.LostAnswers {
		err = errors.New("request timed out")
	}
	return tx.Hash(), err
}

func (e *Endpoint) transaction(hash common.Hash) object {
	if m := e.chain.mined[hash]; m != nil && m.block.number <= e.latest().number {
		return describeTransaction(m.Transaction)
	}
	for _, tx := range slices.Concat(e.chain.pool, e.hoard) {
		if tx.Hash() == hash {
			return describeTransaction(tx)
		}
	}
	return nil
}

func (e *Endpoint) receipt(hash common.Hash) object {
	m := e.chain.mined[hash]
	if m == nil || m.block.number > e.chain.behind(e.quirks.Lag+e.quirks.LateReceipts).number {
		return nil
	}
	receipt := object{
		"blockNumber": hexutil.Uint64(m.block.number), "blockHash": m.block.hash(), "status": "0x0", "logs": m.logs,
		"gasUsed": hexutil.Uint64(m.GasUsed), "effectiveGasPrice": hexutil.Uint64(m.Price),
	}
	if m.Succeeded {
		receipt["status"] = "0x1"
	}
	if m.L1Fee > 0 {
		receipt["l1Fee"] = hexutil.Uint64(m.L1Fee)
	}
	return receipt
}
