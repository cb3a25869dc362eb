package chain

import (
	"context"
	"errors"

	"github.com/ethereum/go-ethereum/common"
)

const (
	// One Follow stops after this many pages or events.
	followPages, followEvents = 32, 10_000
	// A Skim that is more than longestBacklog queries behind reads only the last keptBacklog of them.
	longestBacklog, keptBacklog = 4000, 1000
	// rereadDepth is how far back a reader goes, at least, when its block is gone: four of Ethereum's epochs.
	rereadDepth = 128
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
	// Skipped says that Skim has passed over blocks without their events.
	Skipped bool
}

// Follow reads on from a cursor towards head.Confirmed, a bounded stretch at a time.
// It gives each event once and misses none, or else fails.
func (c *Client) Follow(ctx context.Context, cursor Cursor, head Head) (Progress, error) {
	return c.follow(ctx, cursor, head, true)
}

// Skim is Follow for a reader that takes events as hints and reads states too. It takes three
// requests where Follow may take dozens. It repeats the events of the last few blocks before the
// cursor, in case a node's logs lagged, and passes over blocks whose logs no node keeps, or
// which would take thousands of requests.
func (c *Client) Skim(ctx context.Context, cursor Cursor, head Head) (Progress, error) {
	if poll := pollOf(ctx); poll != nil {
		return poll.skim(ctx, c, cursor, head)
	}
	return c.follow(ctx, cursor, head, false)
}

func (c *Client) follow(ctx context.Context, cursor Cursor, head Head, exact bool) (Progress, error) {
	// The end is read first. A reorg after that leaves a cursor which the next call finds gone.
	end, err := c.node.header(ctx, head.Confirmed)
	if err != nil {
		return Progress{Cursor: cursor}, err
	}
	progress, err := c.resume(ctx, cursor, head)
	if err != nil {
		return Progress{Cursor: cursor}, err
	}
	from := max(progress.Cursor.Block+1, c.network.DeployBlock)
	if from > head.Confirmed {
		progress.CaughtUp = true
		return progress, nil
	}

	var read stretch
	if exact {
		read, err = c.readExactly(ctx, from, head.Confirmed)
	} else {
		read, err = c.readLoosely(ctx, from, head.Confirmed)
	}
	if err == nil {
		progress.Cursor, err = c.cursorAt(ctx, read.end, end, exact)
	}
	if err == nil {
		progress.Events, err = c.decode(read.logs)
	}
	if err != nil {
		return Progress{Cursor: cursor}, err
	}
	progress.CaughtUp, progress.Skipped = read.end == head.Confirmed, read.skipped
	return progress, nil
}

// resume starts at the cursor, or well before it if its block is gone.
func (c *Client) resume(ctx context.Context, cursor Cursor, head Head) (Progress, error) {
	gone, err := c.isGone(ctx, cursor, head)
	if !gone {
		return Progress{Cursor: cursor}, err
	}
	since := below(cursor.Block, rereadDepth)
	if head.Final > 0 {
		since = min(since, head.Final)
	}
	return Progress{Cursor: Cursor{Block: since}, Reorged: true, Since: since}, nil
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
	if cursor.Block+rereadDepth < head.Confirmed {
		// Nodes may have dropped a block that old, which says nothing against it.
		found, err := find[header](ctx, c.node, "eth_getBlockByNumber", numbered(cursor.Block), false)
		return found != nil && found.Hash != cursor.Hash, err
	}
	found, err := c.node.header(ctx, cursor.Block)
	return err == nil && found.Hash != cursor.Hash, err
}

// stretch is the escrow's logs up to a block.
type stretch struct {
	logs    []logEntry
	end     uint64
	skipped bool
}

// readPages reads towards to, and stops early only once it has reached least. What it has read
// before an error is kept, and the next call meets the trouble.
func (c *Client) readPages(ctx context.Context, from, least, to uint64) (read stretch, _ error) {
	for pages := 0; from <= to && (from <= least || pages < followPages && len(read.logs) < followEvents); pages++ {
		logs, end, err := c.page(ctx, c.network.Escrow, from, to)
		if err != nil && from <= least {
			return stretch{}, err
		}
		if err != nil {
			break
		}
		read.logs, read.end, from = append(read.logs, logs...), end, end+1
	}
	return read, nil
}

func (c *Client) readExactly(ctx context.Context, from, to uint64) (stretch, error) {
	read, err := c.readPages(ctx, from, from, to)
	if err == nil {
		read.logs, err = c.withOmitted(ctx, c.network.Escrow, read.logs, from, read.end, c.newestConfirmed(to))
	}
	return read, err
}

func (c *Client) readLoosely(ctx context.Context, from, to uint64) (stretch, error) {
	if span := c.LogSpan(); (to-from)/span > longestBacklog {
		read, err := c.readLoosely(ctx, to-keptBacklog*span, to)
		read.skipped = true
		return read, err
	}
	start := from
	if !c.node.conn.inProcess() {
		start = max(below(from, tailBlocks), c.network.DeployBlock)
	}
	read, err := c.readPages(ctx, start, from, to)
	if !errors.Is(err, errNoLogs) {
		return read, err
	}
	oldest, err := c.oldestLogs(ctx, start, to)
	if err != nil {
		return stretch{}, err
	}
	read, err = c.readPages(ctx, oldest, max(oldest, from), to)
	read.skipped = oldest > from
	return read, err
}

// newestConfirmed is the newest block that the connection knows to be confirmed, and at least floor.
func (c *Client) newestConfirmed(floor uint64) uint64 {
	v := c.node.conn.seen(c.network.ChainID)
	if v.latest == nil {
		return floor
	}
	return max(floor, v.head(c.network.Confirmations, c.node.conn.options).Confirmed)
}

// cursorAt marks a block on the branch that ends in end. If exact, it also proves that the branch
// has stood since end was read.
func (c *Client) cursorAt(ctx context.Context, block uint64, end *header, exact bool) (Cursor, error) {
	marked := end
	if block != uint64(end.Number) {
		var err error
		if marked, err = c.node.header(ctx, block); err != nil {
			return Cursor{}, err
		}
	}
	if exact || marked != end {
		again, err := c.node.header(ctx, uint64(end.Number))
		if err != nil {
			return Cursor{}, err
		}
		if again.Hash != end.Hash {
			return Cursor{}, errMoved
		}
	}
	return Cursor{Block: block, Hash: marked.Hash}, nil
}
