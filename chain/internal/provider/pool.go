// Package provider reaches one chain through JSON-RPC endpoints that may each fail, limit, lag or lie.
//
// It believes no error's words. Whatever one endpoint does not serve, the next is asked for, and
// an endpoint that failed waits behind the others for a minute. No error shows a URL.
package provider

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/rpc"
)

// Config tunes a Pool.
type Config struct {
	Now     func() time.Time
	Timeout time.Duration // of one request

	// Simulations replace these two. Nil is the network, and a real wait.
	Transport http.RoundTripper
	Sleep     func(time.Duration)
}

// Pool is a chain's endpoints, in order of preference. It is safe for concurrent use.
type Pool struct {
	config    Config
	endpoints []*Endpoint

	mu      sync.Mutex
	chainID uint64 // of the first network in use, or else of the first endpoint to answer
	settled bool   // chainID comes from a network
}

// Dial checks URLs, and contacts none of them.
func Dial(urls []string, config Config) (*Pool, error) {
	if len(urls) == 0 {
		return nil, errors.New("no node is given: name one by its URL")
	}
	pool := &Pool{config: config}
	for i, raw := range urls {
		name := "the node"
		if len(urls) > 1 {
			name = fmt.Sprintf("node %d", i+1)
		}
		parsed, err := url.Parse(raw)
		if err != nil || parsed.Hostname() == "" ||
			!slices.Contains([]string{"http", "https", "ws", "wss"}, parsed.Scheme) {
			return nil, fmt.Errorf("the URL of %s is malformed: write it as https://HOST/PATH, or with http, ws or wss",
				name)
		}
		pool.endpoints = append(pool.endpoints, &Endpoint{
			name: name, url: raw, secrets: secretsOf(parsed), config: config,
		})
	}
	return pool, nil
}

// Attach makes a pool of a client that is already connected, and stays its owner's to close.
func Attach(client *rpc.Client, config Config) *Pool {
	return &Pool{config: config, endpoints: []*Endpoint{{name: "the node", client: client, config: config}}}
}

// Endpoints lists the endpoints in order of preference.
func (p *Pool) Endpoints() []*Endpoint { return p.endpoints }

// Only is a pool of one of this pool's endpoints, for examining it apart from the others.
func (p *Pool) Only(e *Endpoint) *Pool { return &Pool{config: p.config, endpoints: []*Endpoint{e}} }

// Attached reports whether the pool came from Attach.
func (p *Pool) Attached() bool { return p.endpoints[0].url == "" }

// Close ends every connection for good.
func (p *Pool) Close() {
	for _, e := range p.endpoints {
		e.close()
	}
}

// Settle names the chain that callers who know none are held to. Only the first call counts.
func (p *Pool) Settle(chainID uint64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.settled {
		p.chainID, p.settled = chainID, true
	}
}

// Try makes requests of one endpoint, and returns an error unless the answers are of use.
type Try func(*Endpoint) error

// First tries the endpoints of a chain until one serves. A chainID of zero is the pool's.
// If none serves, it returns the most telling of their errors.
func (p *Pool) First(ctx context.Context, chainID uint64, try Try) error {
	return p.patiently(ctx, chainID, try, false)
}

// Every is First that goes on after one has served, to all that are not known to be broken.
func (p *Pool) Every(ctx context.Context, chainID uint64, try Try) error {
	return p.patiently(ctx, chainID, try, true)
}

// patiently waits out a limit by the second. Otherwise a reader that needs more requests than
// one second allows would start again for ever.
func (p *Pool) patiently(ctx context.Context, chainID uint64, try Try, every bool) error {
	const mostRounds = 10
	for round := 1; ; round++ {
		limited, err := p.round(ctx, chainID, try, every)
		if err == nil || limited == nil || round == mostRounds {
			return err
		}
		if err := p.sleep(ctx, time.Second); err != nil {
			return err
		}
		limited.excuse()
	}
}

// round tries each endpoint once. It also returns one that may serve after a second's wait.
func (p *Pool) round(ctx context.Context, chainID uint64, try Try, every bool) (limited *Endpoint, failure error) {
	served := false
	declined := map[*Endpoint]error{}
	for _, e := range p.ranked() {
		// With an answer in hand, another opinion is not worth a broken endpoint's timeout.
		if _, broken := e.standing(); broken && (served || len(declined) > 0) {
			continue
		}
		err := p.admit(ctx, chainID, e)
		if err == nil {
			err = try(e)
		}
		switch {
		case err == nil:
			e.served()
			served = true
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case IsRefusal(err), errors.Is(err, ErrNotHere):
			declined[e] = err
		default:
			e.Blame(err)
		}
		if served && !every {
			break
		}
		if e.mayRelent(err) {
			limited = e
		}
		if weight(err) > weight(failure) {
			failure = err
		}
	}
	if !served {
		return limited, failure
	}
	// To decline is a fault only when another endpoint shows that the request could be served.
	if !every {
		for e, err := range declined {
			e.Blame(err)
		}
	}
	return nil, nil
}

// weight ranks errors by how much they say. A fallback on the wrong chain must not make an
// outage look permanent.
func weight(err error) int {
	var refusal *Refusal
	switch {
	case err == nil:
		return 0
	case errors.As(err, &refusal) && refusal.Revert != nil:
		return 5
	case errors.Is(err, ErrNotHere):
		return 4
	case refusal != nil:
		return 3
	case errors.Is(err, ErrUnreachable):
		return 2
	}
	return 1
}

func (p *Pool) sleep(ctx context.Context, length time.Duration) error {
	if p.config.Sleep != nil {
		p.config.Sleep(length)
		return nil
	}
	select {
	case <-time.After(length):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *Pool) admit(ctx context.Context, wanted uint64, e *Endpoint) error {
	served, err := e.ChainID(ctx)
	if err != nil {
		return err
	}
	if wanted == 0 {
		wanted = p.adopt(served)
	}
	if served != wanted {
		e.forgetChain()
		return fmt.Errorf("%w: %s serves chain %d, not chain %d: check its URL", ErrWrongChain, e.name, served, wanted)
	}
	return nil
}

func (p *Pool) adopt(chainID uint64) uint64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.chainID == 0 {
		p.chainID = chainID
	}
	return p.chainID
}

// ranked puts the endpoints that failed lately after the rest.
func (p *Pool) ranked() []*Endpoint {
	if len(p.endpoints) == 1 {
		return p.endpoints
	}
	var sound, refusing, broken []*Endpoint
	for _, e := range p.endpoints {
		switch isDemoted, isBroken := e.standing(); {
		case isBroken:
			broken = append(broken, e)
		case isDemoted:
			refusing = append(refusing, e)
		default:
			sound = append(sound, e)
		}
	}
	return slices.Concat(sound, refusing, broken)
}
