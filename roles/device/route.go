package device

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

const (
	longestCall = 20 * time.Second
	// parallelCalls bounds the connections that a fleet uses at once.
	parallelCalls = 64
)

// route is the first hop of a session's messages. A ticket's zero endpoint is its issuer's own home.
func (s *session) route() protocol.Endpoint {
	if s.Relayed || s.BandManager.Local() {
		return s.radio.Endpoint
	}
	return s.BandManager
}

// path is all that lies between a session and its band manager.
type path struct {
	hop         protocol.Endpoint
	bandManager protocol.Address
	relayed     bool
}

// party is sessions that share a call.
type party struct {
	sessions    []*session
	path        path
	bandManager protocol.BandManager
	unreachable error
	// patience is how long a call may take before trying again is the better bet.
	patience time.Duration
}

// parties groups sessions into calls. Those that go straight to another machine
// each have their own connection, which would otherwise link them. A relay passes a
// batch on whole, so none holds two days' sessions.
func (f *Fleet) parties(sessions []*session, most int) (parties []party) {
	type way struct {
		path
		day   int64
		alone hashchain.SessionID
	}
	groups := map[way][]*session{}
	for _, s := range sessions {
		w := way{path: path{s.route(), s.Terms.BandManager, s.Relayed}}
		if s.Relayed {
			w.day = s.End.Unix()
		} else if !w.hop.Local() {
			w.alone = s.id
		}
		groups[w] = append(groups[w], s)
	}
	for w, group := range groups {
		first := group[0]
		p := party{path: w.path}
		if !w.hop.Local() || w.relayed {
			p.patience = min(max(first.interval(), time.Second)+time.Duration(min(len(group), most))*20*time.Millisecond, longestCall)
		}
		if w.relayed {
			p.bandManager, p.unreachable = f.config.Reach.Relay(w.hop, first.radio.Member, w.bandManager)
		} else {
			if first.direct == nil {
				first.direct, first.hangUp = f.config.Reach.Connect(w.hop)
			}
			p.bandManager = first.direct
		}
		for p.sessions = range slices.Chunk(group, most) {
			parties = append(parties, p)
		}
	}
	return parties
}

// callEach makes the parties' calls side by side, and returns one failure if any fails. Once
// a call has timed out, the rest on its path fail at once, so that they hold up no others.
func callEach(ctx context.Context, parties []party, call func(context.Context, party) error) (failure error) {
	var calls sync.WaitGroup
	var mu sync.Mutex
	slots := make(chan struct{}, parallelCalls)
	silent := map[path]error{}
	for _, p := range parties {
		slots <- struct{}{}
		mu.Lock()
		p.unreachable = cmp.Or(p.unreachable, silent[p.path])
		mu.Unlock()
		calls.Go(func() {
			defer func() { <-slots }()
			ctx := ctx
			if p.patience > 0 {
				var cancel func()
				ctx, cancel = context.WithTimeout(ctx, p.patience)
				defer cancel()
			}
			if err := call(ctx, p); err != nil {
				mu.Lock()
				defer mu.Unlock()
				if failure = err; errors.Is(err, context.DeadlineExceeded) {
					silent[p.path] = err
				}
			}
		})
	}
	calls.Wait()
	return failure
}

// Close drops the sessions' connections.
func (f *Fleet) Close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, s := range f.sessions {
		if s.hangUp != nil {
			s.hangUp()
		}
	}
}
