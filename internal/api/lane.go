package api

import (
	"context"
	"net/netip"
	"sync"
	"time"
)

// lane runs a few costly calls at a time, behind a bounded queue. Addresses take
// turns, so one that keeps its share of the queue full cannot starve the others.
type lane struct {
	places   *quota
	workers  chan struct{}
	patience time.Duration

	mu    sync.Mutex
	lines map[netip.Addr]*line
}

// line is one address's waiting calls. Only the one at its head asks for a worker.
type line struct {
	head    chan struct{}
	waiting int
}

// start waits for a worker, which the caller must hand back with finish.
func (l *lane) start(ctx context.Context, client netip.Addr) error {
	timeout := time.After(l.patience)
	enter := func(slots chan<- struct{}) error {
		select {
		case slots <- struct{}{}:
			return nil
		case <-timeout:
			return busy("the call waited too long for its turn")
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	head := l.join(client)
	defer l.leave(client)
	if err := enter(head); err != nil {
		return err
	}
	defer func() { <-head }()
	return enter(l.workers)
}

func (l *lane) finish() { <-l.workers }

func (l *lane) join(client netip.Addr) (head chan struct{}) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.lines[client] == nil {
		l.lines[client] = &line{head: make(chan struct{}, 1)}
	}
	l.lines[client].waiting++
	return l.lines[client].head
}

func (l *lane) leave(client netip.Addr) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lines[client].waiting--
	if l.lines[client].waiting == 0 {
		delete(l.lines, client)
	}
}
