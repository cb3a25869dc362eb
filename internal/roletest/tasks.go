package roletest

import (
	"context"
	"time"

	"spexpay/internal/chaintest"
	"spexpay/internal/schedule"
)

// tasks is what the roles do unprompted, as in a home on the demo clock.
type tasks struct {
	all                                []*schedule.Task
	regulator, refresh, issuer, claims *schedule.Task
	// failure is the latest error of any task.
	failure error
}

// step is one turn of a task. It returns when the next is due, or zero for no particular time.
type step func(context.Context) (time.Time, error)

func (w *World) planTasks() {
	t := &w.tasks
	t.regulator = w.addTask(func(ctx context.Context) (time.Time, error) {
		return time.Time{}, w.Regulator.Settle(ctx)
	})
	t.refresh = w.addTask(func(ctx context.Context) (time.Time, error) { return time.Time{}, w.Issuer.Refresh(ctx) })
	t.issuer = w.addTask(func(ctx context.Context) (time.Time, error) { return w.Issuer.Settle(ctx) })
	t.claims = w.addTask(func(ctx context.Context) (time.Time, error) { return w.BandManager.Settle(ctx) })
	w.addTask(func(context.Context) (time.Time, error) { return w.BandManager.Review() })
}

// addTask runs a step when it asks to be run, when it is woken, and at least once in each poll.
func (w *World) addTask(run step) *schedule.Task {
	task := schedule.NewTask(func(ctx context.Context) time.Time {
		next, err := run(ctx)
		if err != nil {
			w.tasks.failure = err
		}
		if poll := w.Clock.Now().Add(w.options.Poll); next.IsZero() || poll.Before(next) {
			return poll
		}
		return next
	})
	w.tasks.all = append(w.tasks.all, task)
	return task
}

// Step runs all that is due now, and returns when more will be.
func (w *World) Step() time.Time {
	return schedule.Schedule{Now: w.Clock.Now, Tasks: w.tasks.all}.RunDue(w.t.Context())
}

// Wake runs every task now, due or not, as after a call that a test made by hand.
func (w *World) Wake() {
	for _, task := range w.tasks.all {
		task.Wake()
	}
	w.Step()
}

// Run moves the clock on, and runs all that falls due on the way. To pass time with every
// role switched off, use Clock.Advance.
func (w *World) Run(span time.Duration) { w.Watch(span, func() {}) }

// Watch is Run, with a look at each moment at which anything was due, once that has run.
func (w *World) Watch(span time.Duration, look func()) {
	end := w.Clock.Now().Add(span)
	for {
		next := w.Step()
		look()
		now := w.Clock.Now()
		if !now.Before(end) {
			return
		}
		w.Clock.Advance(min(max(next.Sub(now), time.Millisecond), end.Sub(now)))
	}
}

// Failure returns the latest error of any task since it was last asked.
func (w *World) Failure() error {
	failure := w.tasks.failure
	w.tasks.failure = nil
	return failure
}

func (w *World) wakeChainReaders() {
	w.tasks.regulator.Wake()
	w.tasks.issuer.Wake()
	w.tasks.claims.Wake()
}

// wakingJournal tells the roles of each transaction, so that they need not poll an idle chain often.
type wakingJournal struct {
	chaintest.Journal
	wake func()
}

func (j *wakingJournal) Save(put map[uint64][]byte, remove []uint64) error {
	defer j.wake()
	return j.Journal.Save(put, remove)
}
