package device

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"time"

	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// errand is what a call to a band manager is for.
type errand int

const (
	requesting errand = iota
	checkingIn
	givingBack
	errands
)

// call is sessions that travel together. Each call has a goroutine and holds no lock while it
// waits, so a band manager that stalls it holds up nothing else.
type call struct {
	lane        lane
	sessions    []*session
	bandManager protocol.BandManager
	// unreachable fails the call before it is made.
	unreachable error
	patience    time.Duration
	// heartbeats or relinquishments are its entries, fixed when it was planned.
	heartbeats      []protocol.Heartbeat
	relinquishments []protocol.Relinquishment

	cancel func()
	done   chan struct{}
	lost   error // set before done is closed
}

// traffic is the calls under way. The fleet's lock guards it.
type traffic struct {
	calls map[*call]struct{}
	// slots bound the calls of each lane.
	slots map[lane]chan struct{}
	// lost is how the latest call on each errand failed, if it did.
	lost [errands]error
}

// limit bounds one exchange of a call.
func (c *call) limit(ctx context.Context) (context.Context, func()) {
	if c.patience == 0 {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, c.patience)
}

// ask makes one of a call's exchanges, and checks that every entry was answered.
func ask[Entry, Answer any](ctx context.Context, c *call, entries []Entry,
	send func(protocol.BandManager, context.Context, []Entry) ([]Answer, error),
) ([]Answer, error) {
	if c.unreachable != nil {
		return nil, c.unreachable
	}
	ctx, cancel := c.limit(ctx)
	defer cancel()
	answers, err := send(c.bandManager, ctx, entries)
	return batch.Answered(len(entries), answers, err)
}

// launch sets calls going, and waits for none. The fleet must not be locked.
func (f *Fleet) launch(ctx context.Context, calls []*call, carry func(context.Context, *call) error, after func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, c := range calls {
		ctx, cancel := context.WithCancel(ctx)
		c.cancel, c.done = cancel, make(chan struct{})
		slots := f.traffic.enter(c, f.config.Now())
		go func() {
			defer close(c.done)
			defer cancel()
			slots <- struct{}{}
			lost := carry(ctx, c)
			<-slots
			c.lost = errors.Join(lost, f.config.Store.Commit())
			f.mu.Lock()
			delete(f.traffic.calls, c)
			f.traffic.lost[c.lane.errand] = lost
			f.mu.Unlock()
			after()
		}()
	}
}

// enter notes a call, and returns its lane's slots.
func (t *traffic) enter(c *call, now time.Time) chan struct{} {
	if t.calls == nil {
		t.calls, t.slots = map[*call]struct{}{}, map[lane]chan struct{}{}
	}
	t.calls[c] = struct{}{}
	if t.slots[c.lane] == nil {
		maps.DeleteFunc(t.slots, func(l lane, _ chan struct{}) bool { return l.end < now.Add(-maxSkew).Unix() })
		t.slots[c.lane] = make(chan struct{}, c.lane.width())
	}
	return t.slots[c.lane]
}

// await waits for calls, and returns one failure if any failed.
func await(calls []*call) (failure error) {
	for _, c := range calls {
		<-c.done
		failure = cmp.Or(failure, c.lost)
	}
	return failure
}

// nothing follows a call that its caller awaits.
func nothing() {}

// turnOf returns a session's turn on an errand, or nil if it has no call to make there.
type turnOf func(*session) *turn

// due lists the sessions whose turn has come. The fleet must be locked.
func (f *Fleet) due(of turnOf, now time.Time) (sessions []*session) {
	for s := range f.inService(now) {
		if t := of(s); t != nil && t.call == nil && !t.due.After(now) {
			sessions = append(sessions, s)
		}
	}
	return sessions
}

// nextDue is when the next turn comes, leaving out the sessions that are in a call.
func (f *Fleet) nextDue(of turnOf) (next time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	now := f.config.Now()
	for s := range f.inService(now) {
		if t := of(s); t != nil && t.call == nil {
			next = batch.Earlier(next, batch.Later(t.due, now))
		}
	}
	return next
}

// lately returns how an errand's latest call failed, for as long as the errand goes on.
func (f *Fleet) lately(e errand, next time.Time) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if next.IsZero() && len(f.traffic.calls) == 0 {
		f.traffic.lost[e] = nil
	}
	return f.traffic.lost[e]
}

// Close ends the calls under way, and drops the sessions' connections.
func (f *Fleet) Close() {
	var calls []*call
	f.mu.Lock()
	for c := range f.traffic.calls {
		c.cancel()
		calls = append(calls, c)
	}
	f.mu.Unlock()
	_ = await(calls) // each was cancelled

	f.mu.Lock()
	defer f.mu.Unlock()
	for _, s := range f.sessions {
		if s.hangUp != nil {
			s.hangUp()
		}
	}
}
