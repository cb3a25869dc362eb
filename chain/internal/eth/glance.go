package eth

import (
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/ethereum/go-ethereum/rpc"
)

const (
	// glanceLife is how long a glance serves a reader that is slow.
	glanceLife = 10 * time.Second

	// A shared embedded chain reads this header, and seals no block if its latest is that young.
	blockAgeHeader  = "Spexpay-Block-Age"
	embeddedChainID = 1337
)

// Glance is one request for the chain's end, which several readers share.
type Glance struct {
	blockAge time.Duration
	turn     chan struct{} // held across the request, so that others wait for its answer; guards the rest

	looked  time.Time
	lookErr error
}

// NewGlance makes no request. A chain that seals blocks on request will be told that a latest block
// as old as blockAge will do.
func NewGlance(blockAge time.Duration) *Glance {
	return &Glance{blockAge: blockAge, turn: make(chan struct{}, 1)}
}

type glanceKey struct{}

// Join makes each Look under the returned context share the glance. With a nil one, each asks afresh.
func (g *Glance) Join(ctx context.Context) context.Context {
	return context.WithValue(ctx, glanceKey{}, g)
}

// InGlance reports whether a context has joined a glance, as routine polls do.
func InGlance(ctx context.Context) bool { return glanceOf(ctx) != nil }

func glanceOf(ctx context.Context) *Glance {
	glance, _ := ctx.Value(glanceKey{}).(*Glance)
	return glance
}

func (g *Glance) look(ctx context.Context, n Node) error {
	done, err := TakeTurn(ctx, g.turn)
	if err != nil {
		return err
	}
	defer done()
	if n.During(g.looked, glanceLife) {
		return g.lookErr
	}
	if n.ChainID == embeddedChainID {
		seconds := strconv.Itoa(int(g.blockAge / time.Second))
		ctx = rpc.NewContextWithHeaders(ctx, http.Header{blockAgeHeader: {seconds}})
	}
	err = n.fetchLatest(ctx)
	if ctx.Err() == nil {
		g.looked, g.lookErr = n.Now(), err
	}
	return err
}

// TakeTurn locks a one-slot channel, unless ctx ends first.
func TakeTurn(ctx context.Context, turn chan struct{}) (done func(), err error) {
	select {
	case turn <- struct{}{}:
		return func() { <-turn }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
