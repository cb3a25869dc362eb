package embedded

import (
	"context"
	"errors"
	"fmt"
	"math/big"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/common/math"
	"github.com/ethereum/go-ethereum/core/state"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/rpc"
)

const (
	maxTxBytes    = 128 << 10 // as in go-ethereum's pool
	maxFeeHistory = 1024
	maxHeavyCalls = 4 // executions and log searches at once, which bounds memory
)

// ethAPI is the eth namespace: each exported method is one JSON-RPC method.
type ethAPI struct {
	ledger *ledger
	turns  chan struct{}
}

func (a *ethAPI) takeTurn(ctx context.Context) (done func(), err error) {
	select {
	case a.turns <- struct{}{}:
		return func() { <-a.turns }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// resolve finds a block. Every block is safe and final, and the pending one has the clock's time.
func (a *ethAPI) resolve(block *rpc.BlockNumberOrHash) (*types.Header, error) {
	if block == nil {
		return a.ledger.CurrentHeader(), nil
	}
	if hash, ok := block.Hash(); ok {
		if header := a.ledger.GetHeaderByHash(hash); header != nil {
			return header, nil
		}
		return nil, errNotFound
	}
	switch number, _ := block.Number(); {
	case number == rpc.PendingBlockNumber:
		return a.ledger.next(), nil
	case number == rpc.EarliestBlockNumber:
		return a.ledger.header(0)
	case number < 0:
		return a.ledger.CurrentHeader(), nil
	default:
		return a.ledger.header(uint64(number))
	}
}

// inspect reads one value from the state after a block.
func inspect[T any](a *ethAPI, block *rpc.BlockNumberOrHash, get func(*state.StateDB) T) (value T, err error) {
	header, err := a.resolve(block)
	if err != nil {
		return value, err
	}
	accounts, err := a.ledger.stateAt(header)
	if err != nil {
		return value, err
	}
	value = get(accounts)
	return value, accounts.Error()
}

func (a *ethAPI) ChainId() *hexutil.Big { return (*hexutil.Big)(a.ledger.config.ChainID) }

func (a *ethAPI) Syncing() bool                        { return false }
func (a *ethAPI) GasPrice() hexutil.Uint64             { return baseFee }
func (a *ethAPI) MaxPriorityFeePerGas() hexutil.Uint64 { return 0 }

func (a *ethAPI) BlockNumber(ctx context.Context) hexutil.Uint64 {
	a.ledger.freshen(ctx)
	return hexutil.Uint64(a.ledger.CurrentHeader().Number.Uint64())
}

func (a *ethAPI) GetBalance(account common.Address, block *rpc.BlockNumberOrHash) (*hexutil.U256, error) {
	return inspect(a, block, func(s *state.StateDB) *hexutil.U256 { return (*hexutil.U256)(s.GetBalance(account)) })
}

func (a *ethAPI) GetTransactionCount(account common.Address, block *rpc.BlockNumberOrHash) (hexutil.Uint64, error) {
	return inspect(a, block, func(s *state.StateDB) hexutil.Uint64 { return hexutil.Uint64(s.GetNonce(account)) })
}

func (a *ethAPI) GetCode(account common.Address, block *rpc.BlockNumberOrHash) (hexutil.Bytes, error) {
	return inspect(a, block, func(s *state.StateDB) hexutil.Bytes { return s.GetCode(account) })
}

func (a *ethAPI) GetStorageAt(account common.Address, slot string, block *rpc.BlockNumberOrHash) (common.Hash, error) {
	return inspect(a, block, func(s *state.StateDB) common.Hash { return s.GetState(account, common.HexToHash(slot)) })
}

func (a *ethAPI) SendRawTransaction(raw hexutil.Bytes) (common.Hash, error) {
	if len(raw) > maxTxBytes {
		return common.Hash{}, fmt.Errorf("oversized data: a transaction has at most %d bytes", maxTxBytes)
	}
	tx := new(types.Transaction)
	if err := tx.UnmarshalBinary(raw); err != nil {
		return common.Hash{}, err
	}
	if tx.Type() == types.BlobTxType {
		return common.Hash{}, types.ErrTxTypeNotSupported
	}
	if !tx.Protected() {
		return common.Hash{}, errors.New("only replay-protected (EIP-155) transactions are allowed")
	}
	return tx.Hash(), a.ledger.seal(tx)
}

type feeHistory struct {
	OldestBlock  hexutil.Uint64     `json:"oldestBlock"`
	BaseFee      []*hexutil.Big     `json:"baseFeePerGas"`
	GasUsedRatio []float64          `json:"gasUsedRatio"`
	Reward       [][]hexutil.Uint64 `json:"reward"`
}

// FeeHistory serves wallets that price by it. No tip is ever needed, so rewards are zero.
func (a *ethAPI) FeeHistory(
	count math.HexOrDecimal64, last rpc.BlockNumber, percentiles *[]float64,
) (*feeHistory, error) {
	newest, err := a.resolve(&rpc.BlockNumberOrHash{BlockNumber: &last})
	if err != nil {
		return nil, err
	}
	end := min(newest.Number.Uint64(), a.ledger.CurrentHeader().Number.Uint64()) + 1
	start := end - min(uint64(count), maxFeeHistory, end)
	fee := (*hexutil.Big)(big.NewInt(baseFee))
	history := &feeHistory{OldestBlock: hexutil.Uint64(start), BaseFee: []*hexutil.Big{fee}}
	rewards := []hexutil.Uint64{}
	if percentiles != nil {
		rewards = make([]hexutil.Uint64, min(len(*percentiles), 100))
	}
	for number := start; number < end; number++ {
		header, err := a.ledger.header(number)
		if err != nil {
			return nil, err
		}
		history.BaseFee = append(history.BaseFee, fee)
		history.GasUsedRatio = append(history.GasUsedRatio, float64(header.GasUsed)/float64(header.GasLimit))
		history.Reward = append(history.Reward, rewards)
	}
	return history, nil
}
