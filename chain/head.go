package chain

import (
	"context"
	"errors"
	"fmt"
	"time"

	"spexpay/chain/internal/provider"
)

const (
	// stalled is the age of a latest block at which a fallback is worth asking.
	stalled = 30 * time.Second
	// finalityLife is how long a poll makes do with the last final block that it heard of.
	finalityLife = 10 * time.Minute
)

// view is the chain's end, as far as any endpoint has shown it.
type view struct {
	latest *header
	// final is the highest block that an endpoint has called final. A failed request never moves it.
	final      uint64
	finalKnown bool      // an endpoint knows the finalized tag
	finalAsked time.Time // when one was last asked
}

// look finds the chain's end, once for all the readers of a poll.
func (n node) look(ctx context.Context) (view, error) {
	var err error
	if poll := pollOf(ctx); poll != nil {
		err = poll.look(ctx, n)
	} else {
		err = n.fetchLatest(ctx)
	}
	return n.conn.seen(n.chainID), err
}

// fetchLatest takes no block that is less than was seen before, unless it is newer: then a
// reorg has shortened the chain. If the block is old, it asks the other endpoints for a better one.
func (n node) fetchLatest(ctx context.Context) error {
	var latest *header
	err := n.first(ctx, func(e *provider.Endpoint) error {
		before := n.conn.seen(n.chainID).latest
		found, err := headerAt(ctx, e, latestBlock)
		if err != nil {
			return err
		}
		if found.trails(before) || found.trails(latest) {
			return fmt.Errorf("%w: %s has gone back to block %d: wait, or add a fallback", ErrBehind, e.Name(), found.Number)
		}
		latest = found
		if n.conn.isOld(found) && !n.conn.options.OnDemand {
			return provider.ErrNotHere
		}
		return nil
	})
	if latest == nil || errors.Is(err, context.Canceled) {
		return err
	}
	n.conn.update(n.chainID, func(v *view) {
		if !latest.trails(v.latest) {
			v.latest = latest
		}
	})
	return nil
}

func (c *Conn) isOld(block *header) bool {
	return c.options.Now().Sub(fromSeconds(uint64(block.Time))) > stalled
}

func (h *header) trails(other *header) bool {
	return other != nil && h.Number < other.Number && h.Time <= other.Time
}

// withFinality adds the finalized block to a view. If no endpoint gives it, the last one heard of stands.
func (n node) withFinality(ctx context.Context, v view) view {
	n.conn.update(n.chainID, func(kept *view) { kept.finalAsked = n.conn.options.Now() })
	found, _ := n.tagged(ctx, finalizedBlock)
	if found == nil || found.Number == nil {
		return v
	}
	n.conn.update(n.chainID, func(kept *view) {
		kept.final = max(kept.final, uint64(min(*found.Number, v.latest.Number)))
		kept.finalKnown = true
		v.final, v.finalKnown = kept.final, true
	})
	return v
}

func (c *Conn) seen(chainID uint64) view {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.newest[chainID]
}

func (c *Conn) update(chainID uint64, change func(*view)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	v := c.newest[chainID]
	change(&v)
	c.newest[chainID] = v
}

// instantlyFinal holds where no block will come to bury the latest, and nothing competes with it.
func (o Options) instantlyFinal(confirmations uint64) bool { return o.OnDemand && confirmations <= 1 }

func (v view) head(confirmations uint64, options Options) Head {
	head := Head{Latest: uint64(v.latest.Number), Hash: v.latest.Hash, Time: fromSeconds(uint64(v.latest.Time))}
	head.Confirmed = below(head.Latest, below(confirmations, 1))
	head.Final = min(v.final, head.Confirmed)
	head.AsOf = head.Time
	if options.OnDemand {
		head.AsOf = options.Now()
	}
	if options.instantlyFinal(confirmations) {
		head.Final = head.Latest
	}
	return head
}

// below is a-b, or zero.
func below(a, b uint64) uint64 { return a - min(a, b) }
