package eth

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain/internal/provider"
)

const (
	// stalled is the age of a latest block at which a fallback is worth asking.
	stalled = 30 * time.Second
)

// View is the chain's end, as far as any endpoint has shown it.
type View struct {
	Latest *Header
	// Final is the highest block that an endpoint has called final. A failed request never moves it.
	Final      uint64
	FinalKnown bool      // an endpoint knows the finalized tag
	FinalAsked time.Time // when one was last asked
}

// Look finds the chain's end, once for all the readers of a poll.
func (n Node) Look(ctx context.Context) (View, error) {
	var err error
	if glance := glanceOf(ctx); glance != nil {
		err = glance.look(ctx, n)
	} else {
		err = n.fetchLatest(ctx)
	}
	return n.Seen(), err
}

// fetchLatest takes no block that is less than was seen before, unless it is newer: then a
// reorg has shortened the chain. If the block is old, it asks the other endpoints for a better one.
func (n Node) fetchLatest(ctx context.Context) error {
	var latest *Header
	err := n.First(ctx, func(e *provider.Endpoint) error {
		before := n.Seen().Latest
		found, err := headerAt(ctx, e, Latest)
		if err != nil {
			return err
		}
		if found.trails(before) || found.trails(latest) {
			return fmt.Errorf("%w: %s has gone back to block %d: wait, or add a fallback",
				provider.ErrBehind, e.Name(), found.Number)
		}
		latest = found
		if n.IsOld(found) && !n.OnDemand {
			return provider.ErrNotHere
		}
		return nil
	})
	if latest == nil || errors.Is(err, context.Canceled) {
		return err
	}
	n.update(n.ChainID, func(v *View) {
		if !latest.trails(v.Latest) {
			v.Latest = latest
		}
	})
	return nil
}

// IsOld reports whether a chain that is alive would have a later block by now.
func (c *Conn) IsOld(block *Header) bool {
	return c.Now().Sub(block.Moment()) > stalled
}

func (h *Header) trails(other *Header) bool {
	return other != nil && h.Number < other.Number && h.Time <= other.Time
}

// WithFinality adds the finalized block to a view. If no endpoint gives it, the last one heard of stands.
func (n Node) WithFinality(ctx context.Context, v View) View {
	n.update(n.ChainID, func(kept *View) { kept.FinalAsked = n.Now() })
	found, _ := n.tagged(ctx, finalizedBlock)
	if found == nil || found.Number == nil {
		return v
	}
	n.update(n.ChainID, func(kept *View) {
		kept.Final = max(kept.Final, uint64(min(*found.Number, v.Latest.Number)))
		kept.FinalKnown = true
		v.Final, v.FinalKnown = kept.Final, true
	})
	return v
}

// Seen is the chain's end as last heard of. It makes no request.
func (n Node) Seen() View {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.newest[n.ChainID]
}

func (c *Conn) update(chainID uint64, change func(*View)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	v := c.newest[chainID]
	change(&v)
	c.newest[chainID] = v
}

// InstantlyFinal holds where no block will come to bury the latest, and nothing competes with it.
func (c *Conn) InstantlyFinal(confirmations uint64) bool { return c.OnDemand && confirmations <= 1 }

// Head is a view as one network sees it.
type Head struct {
	Latest    uint64
	Confirmed uint64      // the newest block with the network's number of confirmations
	Final     uint64      // the newest block that a node has called final, or zero
	Hash      common.Hash // of the latest block
	Time      time.Time   // of the latest block
	// AsOf is the moment up to which this view is known to be current: the latest
	// block's time, or the clock's on a chain that seals only on demand.
	AsOf time.Time
}

// Head applies a network's confirmations to a view.
func (c *Conn) Head(v View, confirmations uint64) Head {
	head := Head{Latest: uint64(v.Latest.Number), Hash: v.Latest.Hash, Time: v.Latest.Moment()}
	head.Confirmed = v.Confirmed(confirmations)
	head.Final = min(v.Final, head.Confirmed)
	head.AsOf = head.Time
	if c.OnDemand {
		head.AsOf = c.Now()
	}
	if c.InstantlyFinal(confirmations) {
		head.Final = head.Latest
	}
	return head
}

// Confirmed is the newest block that has so many confirmations.
func (v View) Confirmed(confirmations uint64) uint64 {
	return below(uint64(v.Latest.Number), below(confirmations, 1))
}

// below is a-b, or zero.
func below(a, b uint64) uint64 { return a - min(a, b) }
