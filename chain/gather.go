package chain

import (
	"context"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"spexpay/crypto/hashchain"
)

const (
	// Callers are served at once while they are few: gatherBurst in a row, and then one in each
	// gatherEvery. Those who come in between share the next reading.
	gatherBurst = 30
	gatherEvery = 2 * time.Second
	// gatherEnough sessions are worth a reading of their own.
	gatherEnough = 100
)

// gathering merges the readings of callers that come close together.
type gathering struct {
	mu      sync.Mutex
	limiter *rate.Limiter
	open    *reading // the one that callers can still join
}

type reading struct {
	ids    []hashchain.SessionID
	done   chan struct{}
	states []State
	err    error
}

// ConfirmedStates reads sessions at the confirmed block, as of a moment after the call began. Callers
// that come in a crowd wait up to two seconds and share their requests, so that the number of
// requests follows time and not the number of sessions.
func (c *Client) ConfirmedStates(ctx context.Context, ids []hashchain.SessionID) ([]State, error) {
	if c.node.conn.options.OnDemand || len(ids) >= gatherEnough {
		return c.confirmedStates(ctx, ids)
	}
	g := &c.gathering
	g.mu.Lock()
	if g.limiter == nil {
		g.limiter = rate.NewLimiter(rate.Every(gatherEvery), gatherBurst)
	}
	if g.open == nil {
		now := c.node.conn.options.Now()
		wait := g.limiter.ReserveN(now, 1).DelayFrom(now)
		if wait <= 0 {
			g.mu.Unlock()
			return c.confirmedStates(ctx, ids)
		}
		g.open = &reading{done: make(chan struct{})}
		// The reading serves others too, so it outlives this caller. Each request has its own timeout.
		time.AfterFunc(min(wait, gatherEvery), func() { c.readGathered(context.WithoutCancel(ctx)) })
	}
	shared, start := g.open, len(g.open.ids)
	shared.ids = append(shared.ids, ids...)
	g.mu.Unlock()

	select {
	case <-shared.done:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if shared.err != nil {
		return nil, shared.err
	}
	return shared.states[start : start+len(ids) : start+len(ids)], nil
}

func (c *Client) readGathered(ctx context.Context) {
	g := &c.gathering
	g.mu.Lock()
	shared := g.open
	g.open = nil
	g.mu.Unlock()
	shared.states, shared.err = c.confirmedStates(ctx, shared.ids)
	close(shared.done)
}

func (c *Client) confirmedStates(ctx context.Context, ids []hashchain.SessionID) ([]State, error) {
	v, err := c.node.look(outsidePoll(ctx))
	if err != nil {
		return nil, err
	}
	return c.readStates(ctx, ids, v.head(c.network.Confirmations, c.node.conn.options).Confirmed)
}
