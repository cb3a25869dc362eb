package attach

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"

	"spexpay/internal/door"
)

const (
	// guestPatience is how long a leaving owner waits for a guest that asks nothing.
	guestPatience = 10 * time.Second
	pollInterval  = 10 * time.Millisecond
)

// Server answers those who attach to a home.
type Server struct {
	home     string
	owner    Owner
	door     door.Door
	listener net.Listener
	running  sync.WaitGroup

	hangUp      context.CancelFunc
	watching    context.Context // ends before the calls do, which sends consoles away
	endWatching context.CancelFunc

	mu       sync.Mutex
	draining bool
	early    int // guests that came before Drain
	late     int
	calls    int
	lastCall time.Time
}

// Serve offers a door on the home's socket until Close. The caller must own the home.
func Serve(home string, owner Owner, d door.Door) (*Server, error) {
	listener, err := listen(home)
	if err != nil {
		return nil, fmt.Errorf("make the socket that other commands attach to: %w", err)
	}
	s := &Server{home: home, owner: owner, door: d, listener: listener}
	ctx, hangUp := context.WithCancel(context.Background())
	s.hangUp = hangUp
	s.watching, s.endWatching = context.WithCancel(ctx)
	s.running.Go(func() { s.accept(ctx) })
	return s, nil
}

func (s *Server) accept(ctx context.Context) {
	for {
		conn, err := s.listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil: // out of file descriptors, for now
			time.Sleep(pollInterval)
		default:
			s.running.Go(func() { s.answer(ctx, conn) })
		}
	}
}

// Drain sends consoles away and waits until attached commands have finished, or ctx ends.
func (s *Server) Drain(ctx context.Context) {
	s.mu.Lock()
	s.draining = true
	s.mu.Unlock()
	s.endWatching()
	for s.busy() && ctx.Err() == nil {
		time.Sleep(pollInterval)
	}
}

// Close cancels what is still running and removes the socket. Call it before the
// home's lock is released, or it could remove the next owner's.
func (s *Server) Close() {
	os.Remove(filepath.Join(s.home, socketName))
	s.listener.Close()
	s.hangUp()
	s.running.Wait()
}

func (s *Server) busy() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.calls > 0 || s.early+s.late > 0 && time.Since(s.lastCall) < guestPatience
}

// admit takes a guest. A leaving owner does so only while an earlier guest keeps
// it anyway, so a stream of commands cannot keep it for ever.
func (s *Server) admit() (leave func(), ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	guests := &s.early
	if s.draining {
		if s.early == 0 {
			return nil, false
		}
		guests = &s.late
	}
	*guests++
	s.lastCall = time.Now()
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		*guests--
	}, true
}

func (s *Server) countCall(change int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls += change
	s.lastCall = time.Now()
}
