package chain

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/rpc"
)

const (
	remoteTimeout = 20 * time.Second
	// localTimeout leaves a slow machine time to run a large batch itself.
	localTimeout = 2 * time.Minute
	// demotion is how long a node that failed waits behind the others.
	demotion = time.Minute
)

// Options tune a Conn.
type Options struct {
	Now      func() time.Time // nil is the wall clock
	OnDemand bool             // the chain seals blocks only for transactions, so Head.AsOf is Now()
	Timeout  time.Duration    // of one request; zero is the default
}

// Conn reaches one chain through a node and its fallbacks.
type Conn struct {
	options   Options
	endpoints []*endpoint

	mu      sync.Mutex
	chainID uint64 // of the first network in use, or else of the first node to answer
	settled bool   // chainID comes from a network
	newest  map[uint64]view
}

// Dial prepares a connection to nodes at http, https, ws or wss URLs, in order of
// preference. It contacts none, so it succeeds while they are down.
func Dial(urls []string, options Options) (*Conn, error) {
	if len(urls) == 0 {
		return nil, errors.New("no node is given: name one by its URL")
	}
	conn := newConn(options, remoteTimeout)
	for i, raw := range urls {
		name := "the node"
		if len(urls) > 1 {
			name = fmt.Sprintf("node %d", i+1)
		}
		parsed, err := url.Parse(raw)
		if err != nil || parsed.Hostname() == "" || !slices.Contains([]string{"http", "https", "ws", "wss"}, parsed.Scheme) {
			return nil, fmt.Errorf("the URL of %s is malformed: write it as https://HOST/PATH, or with http, ws or wss", name)
		}
		conn.endpoints = append(conn.endpoints, &endpoint{name: name, url: raw, secrets: secretsOf(parsed)})
	}
	return conn, nil
}

// Attach wraps a client that is already connected, such as the embedded chain's.
// The client stays its owner's to close.
func Attach(client *rpc.Client, options Options) *Conn {
	conn := newConn(options, localTimeout)
	conn.endpoints = []*endpoint{{name: "the node", client: client}}
	return conn
}

func newConn(options Options, timeout time.Duration) *Conn {
	if options.Now == nil {
		options.Now = time.Now
	}
	if options.Timeout <= 0 {
		options.Timeout = timeout
	}
	return &Conn{options: options, newest: map[uint64]view{}}
}

// Close ends the connection for good.
func (c *Conn) Close() {
	for _, e := range c.endpoints {
		e.close()
	}
}

// ChainID asks which chain the nodes serve.
func (c *Conn) ChainID(ctx context.Context) (uint64, error) {
	n := c.node()
	var id uint64
	err := n.each(ctx, func(e *endpoint) (err error) {
		id, err = e.identify(ctx, c.options)
		return err
	})
	return id, err
}

// node is the connection as seen by a caller that knows no network.
func (c *Conn) node() node { return node{conn: c} }

// nodeFor is the connection as seen by a caller that accepts one chain only.
func (c *Conn) nodeFor(chainID uint64) node {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.settled {
		c.chainID, c.settled = chainID, true
	}
	return node{conn: c, chainID: chainID}
}

// node sends each request to the first endpoint that serves its chain and answers.
type node struct {
	conn    *Conn
	chainID uint64 // zero is the connection's
}

func (n node) call(ctx context.Context, result any, method string, args ...any) error {
	return n.each(ctx, func(e *endpoint) error { return e.call(ctx, n.conn.options, result, method, args...) })
}

// each tries the endpoints until one gives an answer, which may be a refusal.
func (n node) each(ctx context.Context, try func(*endpoint) error) error {
	var failure error
	for _, e := range n.conn.ranked() {
		err := n.admit(ctx, e)
		if err == nil {
			err = try(e)
		}
		if ctx.Err() != nil && err != nil {
			return ctx.Err()
		}
		if !errors.Is(err, ErrUnreachable) && !errors.Is(err, ErrWrongChain) {
			return err
		}
		e.demote(n.conn.options.Now())
		// A fallback on the wrong chain must not make an outage look permanent.
		if failure == nil || errors.Is(failure, ErrWrongChain) {
			failure = err
		}
	}
	return failure
}

func (n node) admit(ctx context.Context, e *endpoint) error {
	served, err := e.identify(ctx, n.conn.options)
	if err != nil {
		return err
	}
	wanted := n.chainID
	if wanted == 0 {
		wanted = n.conn.adopt(served)
	}
	if served != wanted {
		e.forgetChain()
		return fmt.Errorf("%w: %s serves chain %d, not chain %d: check its URL", ErrWrongChain, e.name, served, wanted)
	}
	return nil
}

func (c *Conn) adopt(chainID uint64) uint64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.chainID == 0 {
		c.chainID = chainID
	}
	return c.chainID
}

// ranked puts the endpoints that failed lately after the rest.
func (c *Conn) ranked() []*endpoint {
	if len(c.endpoints) == 1 {
		return c.endpoints
	}
	now := c.options.Now()
	var sound, demoted []*endpoint
	for _, e := range c.endpoints {
		if e.isDemoted(now) {
			demoted = append(demoted, e)
		} else {
			sound = append(sound, e)
		}
	}
	return append(sound, demoted...)
}
