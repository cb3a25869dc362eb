package chain

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/rpc"

	"spexpay/crypto/hashchain"
)

const (
	// pollLife is how long a poll's look at the chain's end serves a reader that is slow.
	pollLife = 10 * time.Second

	// A shared embedded chain reads this header, and seals no block if its latest is that young.
	blockAgeHeader  = "Spexpay-Block-Age"
	embeddedChainID = 1337
)

// Poll is one routine look at a chain. The readers that take part share one request for the
// chain's end and one for their sessions' states, and senders check less often on transactions
// that are already confirmed. A call outside a poll always asks afresh.
type Poll struct {
	blockAge time.Duration
	turn     chan struct{} // held across a request, so that others wait for its answer; guards the rest

	looked  time.Time
	lookErr error
	states  map[statesKey]map[hashchain.SessionID]State
	skimmed map[skimKey]Progress
	// asked is the sessions that this poll's readers wanted, and expected those of the poll before.
	asked    map[hashchain.SessionID]bool
	expected []hashchain.SessionID
}

// statesKey names the state after a block, on the branch that ends in tip.
type statesKey struct {
	escrow common.Address
	tip    common.Hash
	block  uint64
}

// skimKey names the events between a cursor and a head.
type skimKey struct {
	escrow common.Address
	cursor Cursor
	tip    common.Hash
}

type pollKey struct{}

// NextPoll starts the poll after previous, which may be nil. A chain that seals blocks on
// request is told that a latest block as old as blockAge will do.
func NextPoll(previous *Poll, blockAge time.Duration) *Poll {
	p := &Poll{
		blockAge: blockAge, turn: make(chan struct{}, 1),
		states: map[statesKey]map[hashchain.SessionID]State{}, asked: map[hashchain.SessionID]bool{},
		skimmed: map[skimKey]Progress{},
	}
	if previous == nil {
		return p
	}
	select {
	case previous.turn <- struct{}{}:
		p.expected = previous.expected
		if len(previous.asked) > 0 {
			p.expected = slices.Collect(maps.Keys(previous.asked))
		}
		<-previous.turn
	default: // it waits for a node, and the list only saves a request
	}
	return p
}

// Join makes the calls under the returned context part of the poll.
func (p *Poll) Join(ctx context.Context) context.Context { return context.WithValue(ctx, pollKey{}, p) }

// InPoll reports whether a context has joined a poll.
func InPoll(ctx context.Context) bool { return pollOf(ctx) != nil }

func pollOf(ctx context.Context) *Poll {
	poll, _ := ctx.Value(pollKey{}).(*Poll)
	return poll
}

func outsidePoll(ctx context.Context) context.Context { return (*Poll)(nil).Join(ctx) }

func (p *Poll) look(ctx context.Context, n node) error {
	done, err := takeTurn(ctx, p.turn)
	if err != nil {
		return err
	}
	defer done()
	if n.conn.during(p.looked, pollLife) {
		return p.lookErr
	}
	if n.chainID == embeddedChainID {
		seconds := strconv.Itoa(int(p.blockAge / time.Second))
		ctx = rpc.NewContextWithHeaders(ctx, http.Header{blockAgeHeader: {seconds}})
	}
	err = n.fetchLatest(ctx)
	if ctx.Err() == nil {
		p.looked, p.lookErr = n.conn.options.Now(), err
	}
	return err
}

// readStates reads what the poll lacks. The sessions of the poll before ride along, since another
// reader is about to ask for them.
func (p *Poll) readStates(ctx context.Context, c *Client, ids []hashchain.SessionID, block uint64) ([]State, error) {
	latest := c.node.conn.seen(c.network.ChainID).latest
	if latest == nil || len(ids) > slotsPerCall {
		return c.readStates(ctx, ids, block)
	}
	done, err := takeTurn(ctx, p.turn)
	if err != nil {
		return nil, err
	}
	defer done()
	key := statesKey{c.network.Escrow, latest.Hash, block}
	if p.states[key] == nil {
		p.states[key] = map[hashchain.SessionID]State{}
	}
	known := p.states[key]

	lacking := map[hashchain.SessionID]bool{}
	for _, id := range ids {
		p.asked[id] = true
		if _, found := known[id]; !found {
			lacking[id] = true
		}
	}
	if len(lacking) > 0 && len(known) == 0 && len(p.expected) <= slotsPerCall {
		for _, id := range p.expected {
			if len(lacking) < slotsPerCall {
				lacking[id] = true
			}
		}
	}
	wanted := slices.Collect(maps.Keys(lacking))
	states, err := c.readStates(ctx, wanted, block)
	if err != nil {
		return nil, err
	}
	for i, id := range wanted {
		known[id] = states[i]
	}
	return mapped(ids, func(id hashchain.SessionID) State { return known[id] }), nil
}

// skim reads a stretch of events once for all the readers that have come equally far.
func (p *Poll) skim(ctx context.Context, c *Client, cursor Cursor, head Head) (Progress, error) {
	done, err := takeTurn(ctx, p.turn)
	if err != nil {
		return Progress{Cursor: cursor}, err
	}
	defer done()
	key := skimKey{c.network.Escrow, cursor, head.Hash}
	if progress, found := p.skimmed[key]; found {
		return progress, nil
	}
	progress, err := c.follow(outsidePoll(ctx), cursor, head, false)
	if err == nil && progress.CaughtUp {
		p.skimmed[key] = progress
	}
	return progress, err
}

// takeTurn locks a one-slot channel, unless ctx ends first.
func takeTurn(ctx context.Context, turn chan struct{}) (done func(), err error) {
	select {
	case turn <- struct{}{}:
		return func() { <-turn }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
