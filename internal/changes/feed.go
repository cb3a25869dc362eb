// Package changes tells watchers that a home may have changed, and keeps what is costly
// to work out until it has.
package changes

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// Feed tells watchers that something may have changed. Each has a one-slot signal,
// so a stalled one holds nobody up.
type Feed struct {
	commands, steps atomic.Uint64

	mu       sync.Mutex
	watchers map[chan struct{}]func() bool
	ended    bool
}

// Bump notes a change, which watchers hear of with the next frame.
func (f *Feed) Bump() { f.steps.Add(1) }

// Signal wakes every watcher now.
func (f *Feed) Signal() {
	f.mu.Lock()
	defer f.mu.Unlock()
	for watcher := range f.watchers {
		select {
		case watcher <- struct{}{}:
		default:
		}
	}
}

// Watch returns a signal, which closes when ctx or the feed ends.
func (f *Feed) Watch(ctx context.Context) <-chan struct{} {
	watcher := make(chan struct{}, 1)
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.ended {
		close(watcher)
		return watcher
	}
	if f.watchers == nil {
		f.watchers = map[chan struct{}]func() bool{}
	}
	f.watchers[watcher] = context.AfterFunc(ctx, func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.drop(watcher)
	})
	return watcher
}

func (f *Feed) drop(watcher chan struct{}) {
	if forget, listed := f.watchers[watcher]; listed {
		forget()
		delete(f.watchers, watcher)
		close(watcher)
	}
}

// End closes every signal, for good.
func (f *Feed) End() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.ended = true
	for watcher := range f.watchers {
		f.drop(watcher)
	}
}

// Commanded notes an operator's change, which outdates every Memo at once.
func (f *Feed) Commanded() { f.commands.Add(1) }

// Version differs whenever a snapshot may.
type Version struct {
	commands, steps uint64
	second          int64
}

// Version counts the time in, since leases and deadlines pass with no step taken.
func (f *Feed) Version(now time.Time) Version {
	return Version{commands: f.commands.Load(), steps: f.steps.Load(), second: now.Unix()}
}
