package node

import (
	"context"
	"time"

	"spexpay/internal/clock"
	"spexpay/internal/ledger"
)

// paced is the failure of a step that has chosen for itself when to try again.
type paced struct{ error }

func (p paced) Unwrap() error { return p.error }

// onChain runs a step only on the right chain, and at least once in each poll.
func (n *Node) onChain(step work) work {
	reader := new(ledger.Reader)
	return func(ctx context.Context) (next time.Time, err error) {
		ctx = n.chain.Join(ctx, reader)
		err = n.chain.Verify(ctx)
		if err == nil {
			next, err = step(ctx)
		}
		if ctx.Err() == nil {
			n.chain.Leave(reader, err)
		}
		n.witness(n.books.Head().Time)
		if !n.chain.Polled() {
			return clock.Earlier(next, n.now().Add(n.pollEvery())), err
		}
		if err != nil {
			err = paced{err} // a failure that lasts must not spend the provider's quota
		}
		return clock.Earlier(next, n.chain.Due(reader, 0)), err
	}
}

// pollEvery is long where only this home writes to the chain, since each of its
// transactions wakes the readers.
func (n *Node) pollEvery() time.Duration {
	if n.chain.Polled() {
		return n.chain.PollEvery()
	}
	every := time.Second
	switch alone := n.chain.Alone() || n.rig.settings != nil; {
	case alone && n.demoClock != nil:
		every = 10 * time.Minute
	case alone:
		every = time.Minute
	}
	return max(min(every, n.home.Settings.Current().Offer.ClaimWindow()/12), time.Second/2)
}
