package node

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// changes tells watchers that something may have changed. Each has a one-slot signal,
// so a stalled one holds nobody up.
type changes struct {
	commands, steps atomic.Uint64

	mu       sync.Mutex
	watchers map[chan struct{}]func() bool
	ended    bool
}

// bump notes a change, which watchers hear of with the next frame.
func (c *changes) bump() { c.steps.Add(1) }

func (c *changes) signal() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for watcher := range c.watchers {
		select {
		case watcher <- struct{}{}:
		default:
		}
	}
}

func (c *changes) watch(ctx context.Context) <-chan struct{} {
	watcher := make(chan struct{}, 1)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.ended {
		close(watcher)
		return watcher
	}
	if c.watchers == nil {
		c.watchers = map[chan struct{}]func() bool{}
	}
	c.watchers[watcher] = context.AfterFunc(ctx, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.drop(watcher)
	})
	return watcher
}

func (c *changes) drop(watcher chan struct{}) {
	if forget, listed := c.watchers[watcher]; listed {
		forget()
		delete(c.watchers, watcher)
		close(watcher)
	}
}

func (c *changes) end() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.ended = true
	for watcher := range c.watchers {
		c.drop(watcher)
	}
}

// memo keeps something that is worked out from the parties' books.
type memo[Value any] struct {
	mu    sync.Mutex
	value Value
	of    version
	until time.Time
	made  bool
}

// A costly value is kept through the parties' own steps for a multiple of its cost, which
// bounds the share of a core that watching takes. A command always shows at once.
const (
	costly    = 5 * time.Millisecond
	keepTimes = 20
)

func (m *memo[Value]) get(current version, work func() Value) Value {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.made && (m.of == current || m.of.commands == current.commands && time.Now().Before(m.until)) {
		return m.value
	}
	began := time.Now()
	m.value, m.of, m.made, m.until = work(), current, true, time.Time{}
	if cost := time.Since(began); cost > costly {
		m.until = began.Add(cost * keepTimes)
	}
	return m.value
}
