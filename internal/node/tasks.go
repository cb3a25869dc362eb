package node

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/internal/inert"
	"spexpay/internal/schedule"
	"spexpay/roles/device"
	"spexpay/wallet"
)

// tasks is all that a home does unprompted. Those of parties that it does not run are nil.
type tasks struct {
	schedule.Schedule
	regulator, refresh, issuer, review, bandManager *schedule.Task
	sync, present, checkIn                          *schedule.Task
	clock, renew, radios                            *schedule.Task
	ledger                                          *schedule.Task
	// clockJumped is set from a jump that the clock takes until the home has followed it.
	clockJumped atomic.Bool
	// unsaved is the latest failure to write the keystore, until a write succeeds.
	unsaved atomic.Pointer[error]
}

// work is one task's step. A zero time means that nothing more is due.
type work func(context.Context) (time.Time, error)

func (n *Node) planTasks() {
	t := &n.tasks
	t.Now = n.now
	add := func(name string, step work) *schedule.Task {
		task := schedule.NewTask(n.supervise(name, step))
		t.Tasks = append(t.Tasks, task)
		return task
	}
	if n.realClock != nil {
		t.clock = add("clock", n.followJump)
	}
	if n.home.Record.Runs(door.Regulator) {
		t.regulator = add("regulator", n.onChain(func(ctx context.Context) (time.Time, error) {
			return time.Time{}, n.parties.Regulator.Settle(ctx)
		}))
	}
	if n.home.Record.Runs(door.Issuer) {
		t.refresh = add("offers", func(ctx context.Context) (time.Time, error) {
			return n.now().Add(n.refreshEvery()), n.parties.Issuer.Refresh(ctx)
		})
		t.issuer = add("issuer", n.onChain(func(ctx context.Context) (time.Time, error) {
			return n.parties.Issuer.Settle(ctx)
		}))
	}
	if n.home.Record.Runs(door.BandManager) {
		t.bandManager = add("claims", n.onChain(func(ctx context.Context) (time.Time, error) {
			return n.parties.BandManager.Settle(ctx)
		}))
		t.review = add("grants", func(context.Context) (time.Time, error) { return n.parties.BandManager.Review() })
	}
	if n.home.Record.Runs(door.DeviceRole) {
		t.sync = add("sync", n.syncDevices)
		t.renew = add("licenses", n.renewLicenses)
		t.present = add("requests", n.deviceCalls((*device.Fleet).DispatchRequests, (*device.Fleet).Present))
		t.checkIn = add("check-ins", n.deviceCalls((*device.Fleet).DispatchCheckIns, (*device.Fleet).CheckIn))
	}
	if n.chain.Client != nil {
		t.ledger = add("ledger", func(ctx context.Context) (time.Time, error) { return n.books.Tend(ctx), nil })
	}
}

// deviceCalls does not wait for answers while the home runs on the real clock. If it did, a band manager
// could stall one session and see which others fall silent. A demo clock, or a single command, must wait.
func (n *Node) deviceCalls(dispatch, await func(*device.Fleet, context.Context) (time.Time, error)) work {
	return func(ctx context.Context) (time.Time, error) {
		if n.realClock != nil && n.running.Load() && !n.rig.AwaitCalls {
			return dispatch(n.parties.Devices, ctx)
		}
		return await(n.parties.Devices, ctx)
	}
}

// supervise logs each new failure once, and has a failed task tried again soon.
func (n *Node) supervise(name string, step work) func(context.Context) time.Time {
	const idle = 24 * time.Hour
	var latest string
	return func(ctx context.Context) time.Time {
		next, err := step(ctx)
		defer n.changes.Bump()
		if next.IsZero() {
			next = n.now().Add(idle)
		}
		if err == nil || ctx.Err() != nil {
			latest = ""
			return next
		}
		if errors.Is(err, wallet.ErrNotSaved) {
			n.tasks.unsaved.Store(&err)
		}
		if text := inert.Line(err.Error()); text != latest {
			latest = text
			n.log.Warn("a task failed, and will be tried again", "task", name, "error", text)
		}
		if errors.As(err, new(paced)) {
			return next
		}
		return clock.Earlier(next, n.now().Add(n.retryEvery()))
	}
}

func (n *Node) refreshEvery() time.Duration {
	if n.home.Record.Demo {
		return time.Hour
	}
	return 30 * time.Second
}

func (n *Node) retryEvery() time.Duration {
	if n.home.Record.Demo {
		return time.Minute
	}
	return 4 * time.Second
}

func (n *Node) wakeChain() {
	for _, task := range []*schedule.Task{n.tasks.regulator, n.tasks.issuer, n.tasks.bandManager, n.tasks.ledger} {
		task.Wake()
	}
}

func (n *Node) wakeDevices() {
	for _, task := range []*schedule.Task{n.tasks.sync, n.tasks.present, n.tasks.checkIn, n.tasks.renew} {
		task.Wake()
	}
}
