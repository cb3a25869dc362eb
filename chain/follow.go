package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ethereum/go-ethereum/common"
)

const (
	widestLogSpan = 4096
	// winsToWiden is how many queries must pass before a wider one is tried again.
	winsToWiden = 16
	// One Follow stops after this many pages or events.
	followPages, followEvents = 32, 10_000
	// rereadDepth is how far back a reader goes when its block is gone.
	rereadDepth = 2 * finalDepth
	// tailBlocks is how far a node's logs may lag before the gap goes unnoticed.
	tailBlocks = 32
)

// Progress is one stretch of the escrow's events. Store the cursor in the same
// database transaction as whatever the events change.
type Progress struct {
	Events []Event
	Cursor Cursor
	// Reorged says that the old cursor's block is gone. Forget the events of all
	// blocks after Since: Events starts again from there.
	Reorged  bool
	Since    uint64
	CaughtUp bool
}

// Follow reads on from a cursor towards head.Confirmed, a bounded stretch at a time.
func (c *Client) Follow(ctx context.Context, cursor Cursor, head Head) (Progress, error) {
	progress := Progress{Cursor: cursor}
	from := cursor.Block + 1
	gone, err := c.isGone(ctx, cursor, head)
	if err != nil {
		return Progress{Cursor: cursor}, err
	}
	if gone {
		from = min(below(cursor.Block, rereadDepth), head.Final) + 1
		progress = Progress{Cursor: Cursor{Block: from - 1}, Reorged: true, Since: from - 1}
	}

	from = max(from, c.network.DeployBlock)
	first := from
	for pages := 0; from <= head.Confirmed && pages < followPages && len(progress.Events) < followEvents; pages++ {
		events, end, err := c.page(ctx, from, head.Confirmed)
		if err == nil {
			// A reorg since the last check would hide behind the new cursor.
			gone, err = c.isGone(ctx, progress.Cursor, head)
		}
		if err != nil && from == first {
			return Progress{Cursor: cursor}, err
		}
		if err != nil || gone {
			break // what was read is kept, and the next call meets the trouble
		}
		progress.Events, progress.Cursor, from = append(progress.Events, events...), end, end.Block+1
	}
	progress.CaughtUp = from > head.Confirmed
	return progress, nil
}

func (c *Client) isGone(ctx context.Context, cursor Cursor, head Head) (bool, error) {
	if cursor.Hash == (common.Hash{}) {
		return false, nil
	}
	// A chain that seals on demand will not grow back to the cursor by itself.
	if cursor.Block > head.Latest && c.node.conn.options.OnDemand {
		v, err := c.node.look(ctx)
		if err != nil || cursor.Block > uint64(v.latest.Number) {
			return err == nil, err
		}
	}
	found, err := c.node.header(ctx, cursor.Block)
	return err == nil && found.Hash != cursor.Hash, err
}

// page reads as many blocks from the start of a range as the provider allows.
// Providers word their limits freely, so any refusal narrows the query.
func (c *Client) page(ctx context.Context, from, to uint64) ([]Event, Cursor, error) {
	for {
		span := min(c.logSpan.Load()-1, to-from) + 1
		logs, end, err := c.logs(ctx, from, from+span-1)
		if isAnswer(err) && span > 1 {
			c.narrow(span)
			continue
		}
		if err != nil {
			return nil, Cursor{}, err
		}
		if span == c.logSpan.Load() && c.logWins.Add(1) >= winsToWiden {
			c.logSpan.Store(min(2*span, widestLogSpan))
		}
		events, err := c.decode(logs)
		return events, end, err
	}
}

func (c *Client) narrow(failed uint64) {
	c.logSpan.Store(max(failed/2, 1))
	c.logWins.Store(0)
}

type logQuery struct {
	Address common.Address `json:"address"`
	From    blockRef       `json:"fromBlock,omitempty"`
	To      blockRef       `json:"toBlock,omitempty"`
	Block   *common.Hash   `json:"blockHash,omitempty"`
}

var errMoved = fmt.Errorf("%w: its blocks changed while they were read", ErrBehind)

// logs reads a range whole, and from one branch of the chain.
func (c *Client) logs(ctx context.Context, from, to uint64) ([]logEntry, Cursor, error) {
	before, err := c.node.header(ctx, to)
	if err != nil {
		return nil, Cursor{}, err
	}
	var logs []logEntry
	if err := c.node.call(ctx, &logs, "eth_getLogs", logQuery{Address: c.network.Escrow, From: numbered(from), To: numbered(to)}); err != nil {
		if errors.As(err, new(linkError)) {
			c.narrow(to - from + 1) // some nodes have no limit but time
		}
		return nil, Cursor{}, err
	}
	// An event from outside the range would be booked twice, or before it is confirmed.
	logs = slices.DeleteFunc(logs, func(log logEntry) bool { return uint64(log.Block) < from || uint64(log.Block) > to })
	for _, log := range logs {
		from = max(from, uint64(log.Block)+1)
	}
	tail, err := c.omitted(ctx, from, to)
	if err != nil {
		return nil, Cursor{}, err
	}
	after, err := c.node.header(ctx, to)
	if err != nil {
		return nil, Cursor{}, err
	}
	if after.Hash != before.Hash {
		return nil, Cursor{}, errMoved
	}
	logs = append(logs, tail...)
	slices.SortStableFunc(logs, func(a, b logEntry) int { return cmp.Or(cmp.Compare(a.Block, b.Block), cmp.Compare(a.Index, b.Index)) })
	return logs, Cursor{Block: to, Hash: after.Hash}, nil
}

// omitted finds logs in recent blocks for which a range query returned none. A
// lagging node leaves them out silently, but it cannot ignore a block's hash.
func (c *Client) omitted(ctx context.Context, from, to uint64) ([]logEntry, error) {
	if c.node.conn.options.OnDemand && c.node.conn.endpoints[0].url == "" {
		return nil, nil // a chain in this process cannot lag
	}
	newest := to
	if seen := c.node.conn.seen(c.network.ChainID).latest; seen != nil {
		newest = max(to, below(uint64(seen.Number), c.network.Confirmations))
	}
	var found []logEntry
	for number := max(from, below(newest, tailBlocks)); number <= to; number++ {
		block, err := c.node.header(ctx, number)
		if err != nil {
			return nil, err
		}
		if !block.Bloom.Test(c.network.Escrow[:]) {
			continue
		}
		var logs []logEntry
		err = c.node.call(ctx, &logs, "eth_getLogs", logQuery{Address: c.network.Escrow, Block: &block.Hash})
		if isAnswer(err) {
			return nil, fmt.Errorf("%w: %s", ErrBehind, err.Error())
		} else if err != nil {
			return nil, err
		}
		found = append(found, logs...)
	}
	return found, nil
}
