// Package gather merges the readings of callers that come close together, so that they share one request.
package gather

import (
	"context"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// Callers are served at once while they are few: burst in a row, and then one in each
	// interval. Those who come in between share the next reading.
	burst    = 30
	interval = 2 * time.Second
	// enough keys are worth a reading of their own.
	enough = 100
)

// Group is the callers of one kind of reading. The zero value is ready.
type Group[Key, Value any] struct {
	mu      sync.Mutex
	limiter *rate.Limiter
	open    *reading[Key, Value] // the one that callers can still join
}

type reading[Key, Value any] struct {
	keys   []Key
	done   chan struct{}
	values []Value
	err    error
}

// Read returns a value for each key, from a call of read that began after Read did.
func (g *Group[Key, Value]) Read(
	ctx context.Context, now time.Time, keys []Key, read func(context.Context, []Key) ([]Value, error),
) ([]Value, error) {
	if len(keys) >= enough {
		return read(ctx, keys)
	}
	g.mu.Lock()
	if g.limiter == nil {
		g.limiter = rate.NewLimiter(rate.Every(interval), burst)
	}
	if g.open == nil {
		wait := g.limiter.ReserveN(now, 1).DelayFrom(now)
		if wait <= 0 {
			g.mu.Unlock()
			return read(ctx, keys)
		}
		g.open = &reading[Key, Value]{done: make(chan struct{})}
		time.AfterFunc(min(wait, interval), func() {
			shared := g.close()
			// The reading serves others too, so it outlives this caller.
			shared.values, shared.err = read(context.WithoutCancel(ctx), shared.keys)
			close(shared.done)
		})
	}
	shared, start := g.open, len(g.open.keys)
	shared.keys = append(shared.keys, keys...)
	g.mu.Unlock()

	select {
	case <-shared.done:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if shared.err != nil {
		return nil, shared.err
	}
	return slices.Clip(shared.values[start : start+len(keys)]), nil
}

// close takes the open reading, which nobody can join from then on.
func (g *Group[Key, Value]) close() *reading[Key, Value] {
	g.mu.Lock()
	defer g.mu.Unlock()
	shared := g.open
	g.open = nil
	return shared
}
