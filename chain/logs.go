package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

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
	errMoved  = fmt.Errorf("%w: its blocks changed while they were read", ErrBehind)
	errNoLogs = fmt.Errorf("%w: no node serves the logs", ErrUnreachable)
)

type logQuery struct {
	Address common.Address `json:"address"`
	From    blockRef       `json:"fromBlock,omitempty"`
	To      blockRef       `json:"toBlock,omitempty"`
	Block   *common.Hash   `json:"blockHash,omitempty"`
}

// LogSpan is how many blocks the provider has let one query for events cover.
func (c *Client) LogSpan() uint64 { return c.logSpan.Load() }

// page reads a contract's logs from as many blocks at the start of a range as the provider allows.
// Providers word their limits freely, so any refusal narrows the query.
func (c *Client) page(ctx context.Context, contract common.Address, from, to uint64) (_ []logEntry, end uint64, _ error) {
	allowed := c.logSpan.Load()
	span := min(allowed-1, to-from) + 1
	logs, err := c.query(ctx, contract, from, from+span-1)
	for provider.IsRefusal(err) && span > 1 {
		span /= 2
		allowed = span
		logs, err = c.query(ctx, contract, from, from+span-1)
	}
	switch {
	case provider.IsRefusal(err):
		// The width was not the cause, so it stays as it was.
		return nil, 0, fmt.Errorf("%w of block %d (%s): add a fallback that keeps them, such as an archive node",
			errNoLogs, from, err.Error())
	case errors.As(err, new(provider.LinkError)), errors.Is(err, ErrRateLimited):
		c.narrow(span / 2) // some providers have no limit but time, or cost
		return nil, 0, err
	case err != nil:
		return nil, 0, err
	case allowed < c.logSpan.Load():
		c.narrow(allowed)
	case span == allowed && c.logWins.Add(1) >= winsToWiden:
		c.logSpan.Store(min(2*span, widestLogSpan))
	}
	return logs, from + span - 1, nil
}

func (c *Client) narrow(span uint64) {
	c.logSpan.Store(max(span, 1))
	c.logWins.Store(0)
}

func (c *Client) query(ctx context.Context, contract common.Address, from, to uint64) (logs []logEntry, _ error) {
	err := c.node.first(ctx, func(e *provider.Endpoint) error {
		logs = nil
		return e.Ask(ctx, &logs, "eth_getLogs", logQuery{Address: contract, From: numbered(from), To: numbered(to)})
	})
	// An event from outside the range would be booked twice, or before it is confirmed.
	logs = slices.DeleteFunc(logs, func(log logEntry) bool {
		return uint64(log.Block) < from || uint64(log.Block) > to || log.Address != contract || log.Removed
	})
	slices.SortStableFunc(logs, func(a, b logEntry) int {
		return cmp.Or(cmp.Compare(a.Block, b.Block), cmp.Compare(a.Index, b.Index))
	})
	return logs, err
}

// logs reads all of a contract's logs in a range.
func (c *Client) logs(ctx context.Context, contract common.Address, from, to uint64) (all []logEntry, _ error) {
	for from <= to {
		logs, end, err := c.page(ctx, contract, from, to)
		if err != nil {
			return nil, err
		}
		all, from = append(all, logs...), end+1
	}
	return all, nil
}

// withOmitted adds to a range's logs those of recent blocks for which the query returned none. A
// lagging node leaves them out silently, but it cannot ignore a block's hash. Recent is measured from newest.
func (c *Client) withOmitted(
	ctx context.Context, contract common.Address, logs []logEntry, from, to, newest uint64,
) ([]logEntry, error) {
	if c.node.conn.inProcess() {
		return logs, nil
	}
	if len(logs) > 0 {
		from = uint64(logs[len(logs)-1].Block) + 1
	}
	for number := max(from, below(newest, tailBlocks-1)); number <= to; number++ {
		block, err := c.node.header(ctx, number)
		if err != nil {
			return nil, err
		}
		if !block.Bloom.Test(contract[:]) {
			continue
		}
		var omitted []logEntry
		err = c.node.ask(ctx, &omitted, "eth_getLogs", logQuery{Address: contract, Block: &block.Hash})
		if provider.IsRefusal(err) {
			return nil, fmt.Errorf("%w: %s", ErrBehind, err.Error())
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
func (c *Client) oldestLogs(ctx context.Context, gone, newest uint64) (uint64, error) {
	serves := func(block uint64) error {
		_, err := c.query(ctx, c.network.Escrow, block, block)
		return err
	}
	if err := serves(newest); err != nil {
		c.node.blame(err)
		return 0, provider.Needed(err)
	}
	refused, served := gone, newest
	for served-refused > 1 {
		middle := refused + (served-refused)/2
		switch err := serves(middle); {
		case err == nil:
			served = middle
		case provider.IsRefusal(err):
			refused = middle
		default:
			return 0, err
		}
	}
	if err := serves(gone); !provider.IsRefusal(err) {
		return gone, err
	}
	// A node drops more blocks while we read, so the edge itself would not last.
	return served + min((newest-served)/16, widestLogSpan), nil
}

// blame puts a refusal on its endpoint's record, once it is clear that the request was a fair one.
func (n node) blame(err error) {
	var refusal *provider.Refusal
	if !errors.As(err, &refusal) {
		return
	}
	for _, e := range n.conn.pool.Endpoints() {
		if e.Name() == refusal.Node {
			e.Blame(err)
		}
	}
}
