package eth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain/internal/provider"
)

const (
	widestLogSpan = 4096
	// winsToWiden is how many queries must pass before a wider one is tried again.
	winsToWiden = 16
	// tailBlocks is how far a node's logs may lag before the gap goes unnoticed.
	tailBlocks = 32
)

var (
	// ErrMoved means that a reorg came between two requests.
	ErrMoved  = fmt.Errorf("%w: its blocks changed while they were read", provider.ErrBehind)
	errNoLogs = fmt.Errorf("%w: no node serves the logs", provider.ErrUnreachable)
)

// Reader reads a chain's past for one contract. It remembers how much the endpoints let it ask for.
type Reader struct {
	node          Node
	contract      common.Address
	firstBlock    uint64
	confirmations uint64

	logSpan   atomic.Uint64 // blocks per log query, as far as the provider has let us go
	logWins   atomic.Uint64 // full-span queries since the last that was refused
	forgetful atomic.Pointer[forgetful]
}

// NewReader makes no request. The contract was deployed in firstBlock.
func NewReader(node Node, contract common.Address, firstBlock, confirmations uint64) *Reader {
	r := &Reader{node: node, contract: contract, firstBlock: firstBlock, confirmations: confirmations}
	r.logSpan.Store(widestLogSpan)
	return r
}

// LogSpan is how many blocks the provider has let one query cover.
func (r *Reader) LogSpan() uint64 { return r.logSpan.Load() }

// Between returns all of the contract's logs from one block to another, both included, or else fails.
func (r *Reader) Between(ctx context.Context, from, to uint64) ([]Log, error) {
	from = max(from, r.firstBlock)
	if from > to {
		return nil, nil
	}
	end, err := r.node.Header(ctx, to)
	if err != nil {
		return nil, err
	}
	logs, err := r.logs(ctx, r.contract, from, to)
	if err == nil {
		logs, err = r.withOmitted(ctx, r.contract, logs, from, to, r.newestConfirmed(to))
	}
	if err == nil {
		_, err = r.cursorAt(ctx, to, end, true)
	}
	return logs, err
}

// Serves returns the endpoints' refusal of a block's logs, if they refuse.
func (r *Reader) Serves(ctx context.Context, block uint64) error {
	_, err := r.query(ctx, r.contract, block, block)
	return err
}

type logQuery struct {
	Address common.Address `json:"address"`
	From    BlockRef       `json:"fromBlock,omitempty"`
	To      BlockRef       `json:"toBlock,omitempty"`
	Block   *common.Hash   `json:"blockHash,omitempty"`
}

// page reads a contract's logs from as many blocks at the start of a range as the provider allows.
// Providers word their limits freely, so any refusal narrows the query.
func (r *Reader) page(ctx context.Context, contract common.Address, from, to uint64) (_ []Log, end uint64, _ error) {
	allowed := r.logSpan.Load()
	span := min(allowed-1, to-from) + 1
	logs, err := r.query(ctx, contract, from, from+span-1)
	for provider.IsRefusal(err) && span > 1 {
		span /= 2
		allowed = span
		logs, err = r.query(ctx, contract, from, from+span-1)
	}
	switch {
	case provider.IsRefusal(err):
		// The width was not the cause, so it stays as it was.
		return nil, 0, fmt.Errorf("%w of block %d (%s): add a fallback that keeps them, such as an archive node",
			errNoLogs, from, err.Error())
	case errors.As(err, new(provider.LinkError)), errors.Is(err, provider.ErrRateLimited):
		r.narrow(span / 2) // some providers have no limit but time, or cost
		return nil, 0, err
	case err != nil:
		return nil, 0, err
	case allowed < r.logSpan.Load():
		r.narrow(allowed)
	case span == allowed && r.logWins.Add(1) >= winsToWiden:
		r.logSpan.Store(min(2*span, widestLogSpan))
	}
	return logs, from + span - 1, nil
}

func (r *Reader) narrow(span uint64) {
	r.logSpan.Store(max(span, 1))
	r.logWins.Store(0)
}

func (r *Reader) query(ctx context.Context, contract common.Address, from, to uint64) (logs []Log, _ error) {
	err := r.node.First(ctx, func(e *provider.Endpoint) error {
		logs = nil
		return e.Ask(ctx, &logs, "eth_getLogs", logQuery{Address: contract, From: Numbered(from), To: Numbered(to)})
	})
	// An event from outside the range would be booked twice, or before it is confirmed.
	logs = slices.DeleteFunc(logs, func(log Log) bool {
		return uint64(log.Block) < from || uint64(log.Block) > to || log.Address != contract || log.Removed
	})
	slices.SortStableFunc(logs, func(a, b Log) int {
		return cmp.Or(cmp.Compare(a.Block, b.Block), cmp.Compare(a.Index, b.Index))
	})
	return logs, err
}

// logs reads all of a contract's logs in a range.
func (r *Reader) logs(ctx context.Context, contract common.Address, from, to uint64) (all []Log, _ error) {
	for from <= to {
		logs, end, err := r.page(ctx, contract, from, to)
		if err != nil {
			return nil, err
		}
		all, from = append(all, logs...), end+1
	}
	return all, nil
}

// withOmitted adds to a range's logs those of recent blocks for which the query returned none. A
// lagging node leaves them out silently, but it cannot ignore a block's hash. Recent is measured from newest.
func (r *Reader) withOmitted(
	ctx context.Context, contract common.Address, logs []Log, from, to, newest uint64,
) ([]Log, error) {
	if r.node.InProcess() {
		return logs, nil
	}
	if len(logs) > 0 {
		from = uint64(logs[len(logs)-1].Block) + 1
	}
	for number := max(from, below(newest, tailBlocks-1)); number <= to; number++ {
		block, err := r.node.Header(ctx, number)
		if err != nil {
			return nil, err
		}
		if !block.Bloom.Test(contract[:]) {
			continue
		}
		var omitted []Log
		err = r.node.Ask(ctx, &omitted, "eth_getLogs", logQuery{Address: contract, Block: &block.Hash})
		if provider.IsRefusal(err) {
			return nil, fmt.Errorf("%w: %s", provider.ErrBehind, err.Error())
		}
		if err != nil {
			return nil, err
		}
		logs = append(logs, omitted...)
	}
	return logs, nil
}

// oldestLogs finds where the logs that endpoints still keep begin, given that they refuse those
// of block gone. It fails unless they serve block newest, and go on refusing block gone.
func (r *Reader) oldestLogs(ctx context.Context, gone, newest uint64) (uint64, error) {
	if err := r.Serves(ctx, newest); err != nil {
		r.node.blame(err)
		return 0, provider.Needed(err)
	}
	refused, served := gone, newest
	for served-refused > 1 {
		middle := refused + (served-refused)/2
		switch err := r.Serves(ctx, middle); {
		case err == nil:
			served = middle
		case provider.IsRefusal(err):
			refused = middle
		default:
			return 0, err
		}
	}
	if err := r.Serves(ctx, gone); !provider.IsRefusal(err) {
		return gone, err
	}
	// A node drops more blocks while we read, so the edge itself would not last.
	return served + min((newest-served)/16, widestLogSpan), nil
}

// blame puts a refusal on its endpoint's record, once it is clear that the request was a fair one.
func (n Node) blame(err error) {
	var refusal *provider.Refusal
	if !errors.As(err, &refusal) {
		return
	}
	for _, e := range n.Pool.Endpoints() {
		if e.Name() == refusal.Node {
			e.Blame(err)
		}
	}
}
