package embedded

import (
	"context"
	"errors"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/core/vm"
	"github.com/ethereum/go-ethereum/eth/gasestimator"
	"github.com/ethereum/go-ethereum/rpc"
	"github.com/holiman/uint256"
)

// estimateSlack is how far above the least gas an estimate may stop searching.
const estimateSlack = 0.05

// callArgs are a call's fields. Calls run for free, so its fees are ignored.
type callArgs struct {
	From  common.Address  `json:"from"`
	To    *common.Address `json:"to"`
	Gas   hexutil.Uint64  `json:"gas"`
	Value hexutil.U256    `json:"value"`
	Data  hexutil.Bytes   `json:"data"`
	Input hexutil.Bytes   `json:"input"`
}

func (c callArgs) message() *core.Message {
	message := &core.Message{
		From: c.From, To: c.To, Value: (*uint256.Int)(&c.Value), Data: c.Input, GasLimit: blockGasLimit,
		GasPrice: new(uint256.Int), GasFeeCap: new(uint256.Int), GasTipCap: new(uint256.Int),
	}
	if len(c.Input) == 0 {
		message.Data = c.Data
	}
	if c.Gas != 0 {
		message.GasLimit = min(uint64(c.Gas), blockGasLimit)
	}
	return message.SkipNonceCheck().SkipEOACheck().SkipGasLimitCapCheck()
}

// reverted carries a contract's revert data in the form that clients expect.
type reverted hexutil.Bytes

func (reverted) Error() string    { return vm.ErrExecutionReverted.Error() }
func (reverted) ErrorCode() int   { return 3 }
func (r reverted) ErrorData() any { return hexutil.Bytes(r) }

// stage prepares a call. One on the latest state runs at the clock's time, since
// the latest block may be hours old.
func (a *ethAPI) stage(block *rpc.BlockNumberOrHash) (*gasestimator.Options, error) {
	if block == nil || block.BlockNumber != nil && *block.BlockNumber == rpc.LatestBlockNumber {
		block = new(rpc.BlockNumberOrHashWithNumber(rpc.PendingBlockNumber))
	}
	header, err := a.resolve(block)
	if err != nil {
		return nil, err
	}
	state, err := a.ledger.stateAt(header)
	return &gasestimator.Options{
		Config: a.ledger.config, Chain: a.ledger, Header: header, State: state, ErrorRatio: estimateSlack,
	}, err
}

func (a *ethAPI) Call(ctx context.Context, args callArgs, block *rpc.BlockNumberOrHash) (hexutil.Bytes, error) {
	done, err := a.takeTurn(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	at, err := a.stage(block)
	if err != nil {
		return nil, err
	}
	evm := vm.NewEVM(core.NewEVMBlockContext(at.Header, a.ledger, &at.Header.Coinbase), at.State, at.Config,
		vm.Config{NoBaseFee: true})
	defer evm.Release()
	result, err := core.ApplyMessage(evm, args.message(), nil)
	if err := errors.Join(err, at.State.Error()); err != nil {
		return nil, err
	}
	if errors.Is(result.Err, vm.ErrExecutionReverted) {
		return nil, reverted(result.Revert())
	}
	return result.Return(), result.Err
}

func (a *ethAPI) EstimateGas(ctx context.Context, args callArgs, block *rpc.BlockNumberOrHash) (hexutil.Uint64, error) {
	done, err := a.takeTurn(ctx)
	if err != nil {
		return 0, err
	}
	defer done()
	at, err := a.stage(block)
	if err != nil {
		return 0, err
	}
	gas, data, err := gasestimator.Estimate(ctx, args.message(), at, blockGasLimit)
	if errors.Is(err, vm.ErrExecutionReverted) {
		return 0, reverted(data)
	}
	return hexutil.Uint64(gas), err
}
