package provider

import (
	"context"
	"errors"
	"sync"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/rpc"
)

// Endpoint is one node's URL.
type Endpoint struct {
	name    string
	url     string // empty for an attached client
	secrets []string
	config  Config

	mu      sync.Mutex
	client  *rpc.Client
	closed  bool
	chainID uint64 // zero until the node has said, and again after it fails
	record
}

// Name tells the endpoint from the others without showing its URL.
func (e *Endpoint) Name() string { return e.name }

// Call makes a request that any useful endpoint serves, so a refusal counts against this one.
func (e *Endpoint) Call(ctx context.Context, result any, method string, args ...any) error {
	err := e.Ask(ctx, result, method, args...)
	if IsRefusal(err) {
		// Behind a load balancer, the next request reaches another node.
		err = e.Ask(ctx, result, method, args...)
	}
	return Needed(err)
}

// Ask makes a request that a sound endpoint may refuse. Words cannot tell whether a refusal is about
// the request or about the endpoint, so Ask follows it with a request that every node serves.
func (e *Endpoint) Ask(ctx context.Context, result any, method string, args ...any) error {
	err := e.request(ctx, result, method, args...)
	var refusal *Refusal
	if errors.As(err, &refusal) && refusal.Revert == nil && e.url != "" {
		control := e.request(ctx, new(hexutil.Uint64), "eth_blockNumber")
		if IsRefusal(control) {
			err = limitError{node: e.name, words: refusal.Message}
		} else if control != nil {
			err = control
		}
	}
	var limit limitError
	if errors.As(err, &limit) {
		e.backOff(limit)
	}
	return err
}

func (e *Endpoint) request(parent context.Context, result any, method string, args ...any) error {
	if err := e.ready(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(parent, e.config.Timeout)
	defer cancel()
	client, err := e.connect(ctx)
	if err == nil {
		err = client.CallContext(ctx, result, method, args...)
	}
	if err != nil && parent.Err() != nil {
		return parent.Err()
	}
	err = e.classify(method, err)
	e.count(method, err)
	if errors.As(err, new(LinkError)) {
		e.disconnect(client)
	}
	return err
}

// ChainID asks which chain the endpoint serves, once for each connection.
func (e *Endpoint) ChainID(ctx context.Context) (uint64, error) {
	e.mu.Lock()
	known := e.chainID
	e.mu.Unlock()
	if known != 0 {
		return known, nil
	}
	var id hexutil.Uint64
	if err := e.Call(ctx, &id, "eth_chainId"); err != nil {
		return 0, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.chainID = uint64(id)
	return e.chainID, nil
}

func (e *Endpoint) forgetChain() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.chainID = 0
}

func (e *Endpoint) connect(ctx context.Context) (*rpc.Client, error) {
	e.mu.Lock()
	client := e.client
	e.mu.Unlock()
	if client != nil {
		return client, nil
	}
	// A dial can be slow, so it holds no lock, and the first to finish is kept.
	client, err := rpc.DialOptions(ctx, e.url,
		rpc.WithHTTPClient(httpClient(e.config.Transport)), rpc.WithWebsocketMessageSizeLimit(maxAnswerBytes))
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
func (e *Endpoint) disconnect(failed *rpc.Client) {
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

func (e *Endpoint) close() {
	e.mu.Lock()
	e.closed = true
	client := e.client
	e.mu.Unlock()
	e.disconnect(client)
}
