package chain

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain/internal/eth"
	"spexpay/crypto/hashchain"
)

// Poll is one routine look at a chain. The readers that take part share one request for the
// chain's end and one for their sessions' states, and senders check less often on transactions
// that are already confirmed. A call outside a poll always asks afresh.
type Poll struct {
	glance *eth.Glance
	turn   chan struct{} // held across a request, so that others wait for its answer; guards the rest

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
		glance: eth.NewGlance(blockAge), turn: make(chan struct{}, 1),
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
func (p *Poll) Join(ctx context.Context) context.Context {
	var glance *eth.Glance
	if p != nil {
		glance = p.glance
	}
	return context.WithValue(glance.Join(ctx), pollKey{}, p)
}

// InPoll reports whether a context has joined a poll.
func InPoll(ctx context.Context) bool { return pollOf(ctx) != nil }

func pollOf(ctx context.Context) *Poll {
	poll, _ := ctx.Value(pollKey{}).(*Poll)
	return poll
}

func outsidePoll(ctx context.Context) context.Context { return (*Poll)(nil).Join(ctx) }

// readStates reads what the poll lacks. The sessions of the poll before ride along, since another
// reader is about to ask for them.
func (p *Poll) readStates(ctx context.Context, c *Client, ids []hashchain.SessionID, block uint64) ([]State, error) {
	latest := c.node.Seen().Latest
	if latest == nil || len(ids) > slotsPerCall {
		return c.readStates(ctx, ids, block)
	}
	done, err := eth.TakeTurn(ctx, p.turn)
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
	done, err := eth.TakeTurn(ctx, p.turn)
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
