package tui

import (
	"context"
	"sync"
	"time"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
)

// backend is the only way from the model to the door. It hands out commands, so
// that no key waits for the home, and lets none of them outlive the console.
type backend struct {
	ctx     context.Context
	door    door.Door
	changes <-chan struct{}

	mu      sync.Mutex
	closed  bool
	running sync.WaitGroup
}

func newBackend(ctx context.Context, home door.Door) *backend {
	return &backend{ctx: ctx, door: home, changes: home.Changes(ctx)}
}

func (b *backend) call(work func(context.Context, door.Door) tea.Msg) tea.Cmd {
	return func() tea.Msg {
		b.mu.Lock()
		if b.closed {
			b.mu.Unlock()
			return nil
		}
		b.running.Add(1)
		b.mu.Unlock()
		defer b.running.Done()
		return work(b.ctx, b.door)
	}
}

// close waits for the calls under way. The context must have ended.
func (b *backend) close() {
	b.mu.Lock()
	b.closed = true
	b.mu.Unlock()
	b.running.Wait()
}

type (
	// pulse says that it is time for a new snapshot.
	pulse time.Time
	// homeStopped says that there will be none.
	homeStopped struct{}
)

// nextPulse comes at the first change after a rest, or after a second with none, so that times move.
func (b *backend) nextPulse(rest time.Duration) tea.Cmd {
	return b.call(func(ctx context.Context, _ door.Door) tea.Msg {
		quiet := time.After(time.Second)
		sleep(ctx, rest)
		select {
		case _, open := <-b.changes:
			if !open {
				return homeStopped{}
			}
		case <-quiet:
		case <-ctx.Done():
		}
		return pulse(time.Now())
	})
}

func (b *backend) after(delay time.Duration, msg tea.Msg) tea.Cmd {
	return b.call(func(ctx context.Context, _ door.Door) tea.Msg {
		sleep(ctx, delay)
		return msg
	})
}

func sleep(ctx context.Context, delay time.Duration) {
	select {
	case <-time.After(delay):
	case <-ctx.Done():
	}
}
