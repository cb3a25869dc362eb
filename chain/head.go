package chain

import (
	"context"
	"fmt"
	"time"
)

const (
	// finalDepth stands in for the finalized tag: two of Ethereum's epochs.
	finalDepth = 64
	// stalled is the age of a latest block at which a fallback is worth asking.
	stalled = 2 * time.Minute
)

// view is the chain's end, with the details that sending needs.
type view struct {
	latest *header
	final  uint64
}

// look finds the chain's end. A node that shows less than was seen before is
// behind, unless its block is newer: then a reorg has shortened the chain.
func (n node) look(ctx context.Context) (view, error) {
	var latest *header
	var before view
	var chainID uint64
	options := n.conn.options
	err := n.each(ctx, func(e *endpoint) (err error) {
		if chainID, err = e.identify(ctx, options); err != nil {
			return err
		}
		before = n.conn.seen(chainID)
		found, err := e.header(ctx, options, latestBlock)
		if err != nil {
			return err
		}
		if found.trails(before.latest) || found.trails(latest) {
			return fmt.Errorf("%w: %s has gone back to block %d: wait, or add a fallback", ErrBehind, e.name, found.Number)
		}
		latest = found
		if len(n.conn.endpoints) > 1 && !options.OnDemand && options.Now().Sub(fromSeconds(uint64(found.Time))) > stalled {
			return ErrBehind // keeps the block, but asks the others
		}
		return nil
	})
	if latest == nil {
		return view{}, err
	}
	if before.latest != nil && before.latest.Hash == latest.Hash {
		return before, nil
	}

	now := view{latest: latest, final: below(uint64(latest.Number), finalDepth)}
	final, err := n.tagged(ctx, finalizedBlock)
	if err != nil {
		return view{}, err
	}
	if final != nil && final.Number != nil && *final.Number > 0 {
		now.final = uint64(min(*final.Number, latest.Number))
	}
	n.conn.remember(chainID, now)
	return now, nil
}

func (h *header) trails(other *header) bool {
	return other != nil && h.Number < other.Number && h.Time <= other.Time
}

func (c *Conn) seen(chainID uint64) view {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.newest[chainID]
}

func (c *Conn) remember(chainID uint64, v view) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !v.latest.trails(c.newest[chainID].latest) {
		c.newest[chainID] = v
	}
}

func (v view) head(confirmations uint64, options Options) Head {
	head := Head{Latest: uint64(v.latest.Number), Time: fromSeconds(uint64(v.latest.Time))}
	head.Confirmed = below(head.Latest, below(confirmations, 1))
	head.Final = min(v.final, head.Confirmed)
	head.AsOf = head.Time
	if options.OnDemand {
		head.AsOf = options.Now()
		// No block will come to bury this one, and nothing competes with it.
		if confirmations <= 1 {
			head.Final = head.Latest
		}
	}
	return head
}

// below is a-b, or zero.
func below(a, b uint64) uint64 { return a - min(a, b) }
