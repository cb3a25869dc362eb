package embedded

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/rpc"
)

// Limits on one eth_getLogs.
const (
	maxLogBlocks = 100_000
	maxLogs      = 10_000
	maxChoices   = 1000 // of addresses, or of one topic
)

// oneOf is a filter's choice: null, a value, or a list of them. Empty matches everything.
type oneOf[T comparable] []T

func (o *oneOf[T]) UnmarshalJSON(text []byte) error {
	if text[0] != '[' && string(text) != "null" {
		text = slices.Concat([]byte("["), text, []byte("]"))
	}
	if err := json.Unmarshal(text, (*[]T)(o)); err != nil {
		return err
	}
	if len(*o) > maxChoices {
		return fmt.Errorf("a filter lists at most %d values", maxChoices)
	}
	return nil
}

func (o oneOf[T]) matches(value T) bool { return len(o) == 0 || slices.Contains(o, value) }

type logFilter struct {
	BlockHash *common.Hash          `json:"blockHash"`
	FromBlock *rpc.BlockNumber      `json:"fromBlock"`
	ToBlock   *rpc.BlockNumber      `json:"toBlock"`
	Address   oneOf[common.Address] `json:"address"`
	Topics    []oneOf[common.Hash]  `json:"topics"`
}

func (f logFilter) matches(log *types.Log) bool {
	if !f.Address.matches(log.Address) || len(f.Topics) > len(log.Topics) {
		return false
	}
	for i, choice := range f.Topics {
		if !choice.matches(log.Topics[i]) {
			return false
		}
	}
	return true
}

func (a *ethAPI) GetLogs(ctx context.Context, filter logFilter) ([]*types.Log, error) {
	from, err := a.bound(filter.BlockHash, filter.FromBlock)
	if err != nil {
		return nil, err
	}
	to, err := a.bound(filter.BlockHash, filter.ToBlock)
	switch {
	case err != nil:
		return nil, err
	case from > to:
		return nil, errors.New("invalid block range")
	case to-from >= maxLogBlocks:
		return nil, fmt.Errorf("a query covers at most %d blocks", maxLogBlocks)
	}
	done, err := a.takeTurn(ctx)
	if err != nil {
		return nil, err
	}
	defer done()

	found := []*types.Log{}
	for number := from; number <= to && ctx.Err() == nil; number++ {
		header, err := a.ledger.header(number)
		if err != nil {
			return nil, err
		}
		_, receipt, err := a.ledger.contents(header)
		if err != nil {
			return nil, err
		}
		if receipt != nil {
			found = append(found, slices.DeleteFunc(receipt.Logs,
				func(log *types.Log) bool { return !filter.matches(log) })...)
		}
		if len(found) > maxLogs && from < to {
			return nil, fmt.Errorf("query returned more than %d results", maxLogs)
		}
	}
	return found, ctx.Err()
}

// bound is one end of a filter's range.
func (a *ethAPI) bound(hash *common.Hash, number *rpc.BlockNumber) (uint64, error) {
	if hash == nil && (number == nil || *number == rpc.PendingBlockNumber) {
		return a.ledger.CurrentHeader().Number.Uint64(), nil
	}
	header, err := a.resolve(&rpc.BlockNumberOrHash{BlockHash: hash, BlockNumber: number})
	if err != nil {
		return 0, err
	}
	return header.Number.Uint64(), nil
}
