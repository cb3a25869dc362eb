// Package eth reads any EVM chain through a pool of endpoints: its end, its logs, its past states and
// its prices. It knows nothing of the escrow, and counts on no node to keep old logs or old states.
package eth

import (
	"context"
	"sync"
	"time"

	"spexpay/chain/internal/provider"
)

// Conn is a chain's endpoints, and what has been learnt from them. It is safe for concurrent use.
type Conn struct {
	Pool *provider.Pool
	Now  func() time.Time
	// OnDemand says that the chain seals blocks only for transactions.
	OnDemand bool

	// mu is never held across a request.
	mu     sync.Mutex
	newest map[uint64]View // by chain ID
	prices prices
}

// NewConn makes no request.
func NewConn(pool *provider.Pool, now func() time.Time, onDemand bool) *Conn {
	return &Conn{Pool: pool, Now: now, OnDemand: onDemand, newest: map[uint64]View{}}
}

// AskChainID asks which chain the endpoints serve.
func (c *Conn) AskChainID(ctx context.Context) (id uint64, _ error) {
	err := c.Node().First(ctx, func(e *provider.Endpoint) (err error) {
		id, err = e.ChainID(ctx)
		return err
	})
	return id, err
}

// InProcess reports whether the chain runs in this process, where it cannot lag and has no L1.
func (c *Conn) InProcess() bool { return c.OnDemand && c.Pool.Attached() }

// During reports whether the clock is within so long after a moment.
func (c *Conn) During(start time.Time, length time.Duration) bool {
	return provider.Period{Start: start, Length: length}.Holds(c.Now())
}

// Node is the connection as seen by a caller that knows no network.
func (c *Conn) Node() Node { return Node{Conn: c} }

// NodeFor is the connection as seen by a caller that accepts one chain only.
func (c *Conn) NodeFor(chainID uint64) Node {
	c.Pool.Settle(chainID)
	return Node{Conn: c, ChainID: chainID}
}
