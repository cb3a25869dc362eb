package chain

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/rpc"
)

// A provider that limits requests is left alone, twice as long each time. One that
// asks for payment will not relent soon.
const (
	firstBusyPause, longestBusyPause   = time.Second, time.Minute
	firstQuotaPause, longestQuotaPause = time.Minute, 10 * time.Minute
)

var errConnClosed = fmt.Errorf("%w: the connection is closed", ErrUnreachable)

// period is a stretch of time. It is over if the clock jumps to before its start.
type period struct {
	start  time.Time
	length time.Duration
}

func (p period) holds(now time.Time) bool {
	return !now.Before(p.start) && now.Sub(p.start) < p.length
}

// endpoint is one node.
type endpoint struct {
	name    string
	url     string // empty for an attached client
	secrets []string

	mu      sync.Mutex
	client  *rpc.Client
	closed  bool
	chainID uint64 // zero until the node has said, and again after it fails
	demoted period
	pause   period
	limited error // why it is paused
}

func (e *endpoint) identify(ctx context.Context, options Options) (uint64, error) {
	e.mu.Lock()
	known := e.chainID
	e.mu.Unlock()
	if known != 0 {
		return known, nil
	}
	var id hexutil.Uint64
	if err := e.call(ctx, options, &id, "eth_chainId"); errors.Is(err, ErrUnreachable) {
		return 0, err
	} else if err != nil {
		return 0, fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.chainID = uint64(id)
	return e.chainID, nil
}

func (e *endpoint) forgetChain() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.chainID = 0
}

func (e *endpoint) call(parent context.Context, options Options, result any, method string, args ...any) error {
	if err := e.ready(options.Now()); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(parent, options.Timeout)
	defer cancel()
	client, err := e.connect(ctx)
	if err == nil {
		err = client.CallContext(ctx, result, method, args...)
	}
	if err != nil && parent.Err() != nil {
		return parent.Err()
	}

	err = e.classify(err)
	var limit limitError
	switch {
	case errors.As(err, &limit):
		e.backOff(options.Now(), limit)
		return err
	case errors.As(err, new(linkError)):
		e.disconnect(client)
	default:
		e.mu.Lock()
		e.pause = period{}
		e.mu.Unlock()
	}
	return err
}

func (e *endpoint) ready(now time.Time) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	switch {
	case e.closed:
		return errConnClosed
	case e.pause.holds(now):
		return e.limited
	}
	return nil
}

func (e *endpoint) backOff(now time.Time, limit limitError) {
	first, longest := firstBusyPause, longestBusyPause
	if limit.quota {
		first, longest = firstQuotaPause, longestQuotaPause
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.pause.holds(now) {
		e.pause = period{start: now, length: min(max(2*e.pause.length, first), longest)}
		e.limited = limit
	}
}

func (e *endpoint) connect(ctx context.Context) (*rpc.Client, error) {
	e.mu.Lock()
	client := e.client
	e.mu.Unlock()
	if client != nil {
		return client, nil
	}
	// A dial can be slow, so it holds no lock, and the first to finish is kept.
	client, err := rpc.DialOptions(ctx, e.url, rpc.WithHTTPClient(httpClient), rpc.WithWebsocketMessageSizeLimit(maxAnswerBytes))
	if err != nil {
		return nil, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		client.Close()
		return nil, rpc.ErrClientQuit
	}
	if e.client != nil {
		client.Close()
	} else {
		e.client = client
	}
	return e.client, nil
}

// disconnect drops a client that failed, so that the next call dials afresh and
// asks again which chain is there.
func (e *endpoint) disconnect(failed *rpc.Client) {
	e.mu.Lock()
	drop := e.url != "" && failed != nil && e.client == failed
	if drop {
		e.client, e.chainID = nil, 0
	}
	e.mu.Unlock()
	if drop {
		failed.Close()
	}
}

func (e *endpoint) close() {
	e.mu.Lock()
	e.closed = true
	client := e.client
	e.mu.Unlock()
	e.disconnect(client)
}

func (e *endpoint) demote(now time.Time) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.demoted = period{start: now, length: demotion}
}

func (e *endpoint) isDemoted(now time.Time) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.demoted.holds(now)
}
