// Package schedule runs a home's tasks. On the real clock each has a goroutine, so
// that a slow chain holds up no heartbeat. On a demo clock they run in turn, so that
// a day passes in moments and in order.
package schedule

import (
	"context"
	"sync"
	"time"
)

// Task does whatever is due, and returns when it is next due.
type Task struct {
	run   func(context.Context) time.Time
	woken chan struct{}

	mu  sync.Mutex // held while it runs
	due time.Time
}

// NewTask is due at once.
func NewTask(run func(context.Context) time.Time) *Task {
	return &Task{run: run, woken: make(chan struct{}, 1)}
}

// Wake makes the task due. It never blocks, and a nil task ignores it.
func (t *Task) Wake() {
	if t == nil {
		return
	}
	select {
	case t.woken <- struct{}{}:
	default:
	}
}

// Due is when the task next asked to be run. It waits for a run that is under way.
func (t *Task) Due() time.Time {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.due
}

func (t *Task) runIfDue(ctx context.Context, now time.Time, woken bool) (ran bool, due time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	select {
	case <-t.woken:
		woken = true
	default:
	}
	ran = woken || !t.due.After(now)
	if ran {
		t.due = t.run(ctx)
	}
	return ran, t.due
}

// Schedule is tasks in the order in which they run at one moment.
type Schedule struct {
	Now   func() time.Time
	Tasks []*Task
}

// maxRounds stops tasks that keep waking each other from holding time still.
const maxRounds = 50

// RunDue runs tasks in turn until none is due, and returns when the first will be.
func (s Schedule) RunDue(ctx context.Context) time.Time {
	for range maxRounds {
		var next time.Time
		busy := false
		for _, task := range s.Tasks {
			ran, due := task.runIfDue(ctx, s.Now(), false)
			busy = busy || ran
			if next.IsZero() || due.Before(next) {
				next = due
			}
		}
		if !busy || ctx.Err() != nil {
			return next
		}
	}
	return s.Now().Add(time.Second)
}

// Run runs the tasks side by side on the real clock, until ctx ends.
func (s Schedule) Run(ctx context.Context) {
	// A short rest merges wakes that come in a burst. A long one is cut, in case the clock is set.
	const shortest, longest = 10 * time.Millisecond, time.Minute
	var tasks sync.WaitGroup
	for _, task := range s.Tasks {
		tasks.Go(func() {
			for woken := false; ctx.Err() == nil; {
				_, due := task.runIfDue(ctx, s.Now(), woken)
				woken = false
				time.Sleep(shortest)
				select {
				case <-task.woken:
					woken = true
				case <-time.After(min(due.Sub(s.Now()), longest)):
				case <-ctx.Done():
				}
			}
		})
	}
	tasks.Wait()
}
