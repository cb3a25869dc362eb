package chain

import (
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/rpc"

	"spexpay/chain/internal/provider"
)

const (
	remoteTimeout = 20 * time.Second
	// localTimeout leaves a slow machine time to run a large batch itself.
	localTimeout = 2 * time.Minute
)

// Options tune a Conn.
type Options struct {
	Now      func() time.Time    // nil is the wall clock
	OnDemand bool                // the chain seals blocks only for transactions, so Head.AsOf is Now()
	Timeout  time.Duration       // of one request; zero is the default
	Sleep    func(time.Duration) // waits out a provider's limit by the second; nil is a real wait
}

// Conn reaches one chain through a node and its fallbacks.
type Conn struct {
	options Options
	pool    *provider.Pool

	// mu guards what the connection has learnt, and is never held across a request.
	mu     sync.Mutex
	newest map[uint64]view // by chain ID
	prices prices
}

// Dial prepares a connection to nodes at http, https, ws or wss URLs, in order of
// preference. It contacts none, so it succeeds while they are down.
func Dial(urls []string, options Options) (*Conn, error) {
	return dial(urls, options, nil)
}

// dial uses the network unless it is given a transport.
func dial(urls []string, options Options, transport http.RoundTripper) (*Conn, error) {
	options = options.withDefaults(remoteTimeout)
	pool, err := provider.Dial(urls, options.forPool(transport))
	if err != nil {
		return nil, err
	}
	return newConn(pool, options), nil
}

// Attach wraps a client that is already connected, such as the embedded chain's.
// The client stays its owner's to close.
func Attach(client *rpc.Client, options Options) *Conn {
	options = options.withDefaults(localTimeout)
	return newConn(provider.Attach(client, options.forPool(nil)), options)
}

func newConn(pool *provider.Pool, options Options) *Conn {
	return &Conn{options: options, pool: pool, newest: map[uint64]view{}}
}

func (o Options) withDefaults(timeout time.Duration) Options {
	if o.Now == nil {
		o.Now = time.Now
	}
	if o.Timeout <= 0 {
		o.Timeout = timeout
	}
	return o
}

func (o Options) forPool(transport http.RoundTripper) provider.Config {
	return provider.Config{Now: o.Now, Timeout: o.Timeout, Sleep: o.Sleep, Transport: transport}
}

// Close ends the connection for good.
func (c *Conn) Close() { c.pool.Close() }

// ChainID asks which chain the nodes serve.
func (c *Conn) ChainID(ctx context.Context) (id uint64, _ error) {
	err := c.node().first(ctx, func(e *provider.Endpoint) (err error) {
		id, err = e.ChainID(ctx)
		return err
	})
	return id, err
}

// inProcess reports whether the chain runs in this process, where it cannot lag and has no L1.
func (c *Conn) inProcess() bool { return c.options.OnDemand && c.pool.Attached() }

// during reports whether the clock is within so long after a moment.
func (c *Conn) during(start time.Time, length time.Duration) bool {
	return provider.Period{Start: start, Length: length}.Holds(c.options.Now())
}

// node is the connection as seen by a caller that knows no network.
func (c *Conn) node() node { return node{conn: c} }

// nodeFor is the connection as seen by a caller that accepts one chain only.
func (c *Conn) nodeFor(chainID uint64) node {
	c.pool.Settle(chainID)
	return node{conn: c, chainID: chainID}
}
