package eth

import (
	"context"
	"errors"

	"github.com/ethereum/go-ethereum/common"
)

const (
	// One Follow stops after this many pages or events.
	followPages, followEvents = 32, 10_000
	// A reader that need not be exact and is more than longestBacklog queries behind
	// reads only the last keptBacklog of them.
	longestBacklog, keptBacklog = 4000, 1000
	// rereadDepth is how far back a reader goes, at least, when its block is gone: four of Ethereum's epochs.
	rereadDepth = 128
)

// Cursor is how far a reader has come. A zero hash is not checked.
type Cursor struct {
	Block uint64
	Hash  common.Hash
}

// Progress is one stretch of the contract's logs.
type Progress struct {
	Logs   []Log
	Cursor Cursor
	// Reorged says that the old cursor's block is gone, and that Logs starts again after block Since.
	Reorged  bool
	Since    uint64
	CaughtUp bool
	// Skipped says that blocks were passed over without their logs.
	Skipped bool
}

// Follow reads on from a cursor towards head.Confirmed, a bounded stretch at a time. If exact, it gives
// each log once and misses none. Otherwise it repeats the last few, and passes over those that no node keeps.
func (r *Reader) Follow(ctx context.Context, cursor Cursor, head Head, exact bool) (Progress, error) {
	// The end is read first. A reorg after that leaves a cursor which the next call finds gone.
	end, err := r.node.Header(ctx, head.Confirmed)
	if err != nil {
		return Progress{Cursor: cursor}, err
	}
	progress, err := r.resume(ctx, cursor, head)
	if err != nil {
		return Progress{Cursor: cursor}, err
	}
	from := max(progress.Cursor.Block+1, r.firstBlock)
	if from > head.Confirmed {
		progress.CaughtUp = true
		return progress, nil
	}

	var read stretch
	if exact {
		read, err = r.readExactly(ctx, from, head.Confirmed)
	} else {
		read, err = r.readLoosely(ctx, from, head.Confirmed)
	}
	if err == nil {
		progress.Cursor, err = r.cursorAt(ctx, read.end, end, exact)
	}
	if err != nil {
		return Progress{Cursor: cursor}, err
	}
	progress.Logs = read.logs
	progress.CaughtUp, progress.Skipped = read.end == head.Confirmed, read.skipped
	return progress, nil
}

// resume starts at the cursor, or well before it if its block is gone.
func (r *Reader) resume(ctx context.Context, cursor Cursor, head Head) (Progress, error) {
	gone, err := r.isGone(ctx, cursor, head)
	if !gone {
		return Progress{Cursor: cursor}, err
	}
	since := below(cursor.Block, rereadDepth)
	if head.Final > 0 {
		since = min(since, head.Final)
	}
	return Progress{Cursor: Cursor{Block: since}, Reorged: true, Since: since}, nil
}

func (r *Reader) isGone(ctx context.Context, cursor Cursor, head Head) (bool, error) {
	if cursor.Hash == (common.Hash{}) {
		return false, nil
	}
	// A chain that seals on demand will not grow back to the cursor by itself.
	if cursor.Block > head.Latest && r.node.OnDemand {
		v, err := r.node.Look(ctx)
		if err != nil || cursor.Block > uint64(v.Latest.Number) {
			return err == nil, err
		}
	}
	if cursor.Block+rereadDepth < head.Confirmed {
		// Nodes may have dropped a block that old, which says nothing against it.
		found, err := Find[Header](ctx, r.node, "eth_getBlockByNumber", Numbered(cursor.Block), false)
		return found != nil && found.Hash != cursor.Hash, err
	}
	found, err := r.node.Header(ctx, cursor.Block)
	return err == nil && found.Hash != cursor.Hash, err
}

// stretch is the contract's logs up to a block.
type stretch struct {
	logs    []Log
	end     uint64
	skipped bool
}

// readPages reads towards to, and stops early only once it has reached least. What it has read
// before an error is kept, and the next call meets the trouble.
func (r *Reader) readPages(ctx context.Context, from, least, to uint64) (read stretch, _ error) {
	for pages := 0; from <= to && (from <= least || pages < followPages && len(read.logs) < followEvents); pages++ {
		logs, end, err := r.page(ctx, r.contract, from, to)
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

func (r *Reader) readExactly(ctx context.Context, from, to uint64) (stretch, error) {
	read, err := r.readPages(ctx, from, from, to)
	if err == nil {
		read.logs, err = r.withOmitted(ctx, r.contract, read.logs, from, read.end, r.newestConfirmed(to))
	}
	return read, err
}

func (r *Reader) readLoosely(ctx context.Context, from, to uint64) (stretch, error) {
	if span := r.LogSpan(); (to-from)/span > longestBacklog {
		read, err := r.readLoosely(ctx, to-keptBacklog*span, to)
		read.skipped = true
		return read, err
	}
	start := from
	if !r.node.InProcess() {
		start = max(below(from, tailBlocks), r.firstBlock)
	}
	read, err := r.readPages(ctx, start, from, to)
	if !errors.Is(err, errNoLogs) {
		return read, err
	}
	oldest, err := r.oldestLogs(ctx, start, to)
	if err != nil {
		return stretch{}, err
	}
	read, err = r.readPages(ctx, oldest, max(oldest, from), to)
	read.skipped = oldest > from
	return read, err
}

// newestConfirmed is the newest block that the connection knows to be confirmed, and at least floor.
func (r *Reader) newestConfirmed(floor uint64) uint64 {
	v := r.node.Seen()
	if v.Latest == nil {
		return floor
	}
	return max(floor, v.Confirmed(r.confirmations))
}

// cursorAt marks a block on the branch that ends in end. If exact, it also proves that the branch
// has stood since end was read.
func (r *Reader) cursorAt(ctx context.Context, block uint64, end *Header, exact bool) (Cursor, error) {
	marked := end
	if block != uint64(end.Number) {
		var err error
		marked, err = r.node.Header(ctx, block)
		if err != nil {
			return Cursor{}, err
		}
	}
	if exact || marked != end {
		again, err := r.node.Header(ctx, uint64(end.Number))
		if err != nil {
			return Cursor{}, err
		}
		if again.Hash != end.Hash {
			return Cursor{}, ErrMoved
		}
	}
	return Cursor{Block: block, Hash: marked.Hash}, nil
}
