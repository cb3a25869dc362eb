package api

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"
)

// Serve answers HTTPS on a listener, which it closes, until ctx ends. Calls under way
// then get Limits.StopTime to finish before they are cancelled. Serve returns when
// none is left running, so the caller may close the parties.
func Serve(
	ctx context.Context, listener net.Listener, handler http.Handler, certificate tls.Certificate, limits Limits,
) error {
	defer listener.Close()
	if _, err := PinOf(certificate); err != nil {
		return err
	}
	calls, cancelCalls := context.WithCancel(context.WithoutCancel(ctx))
	defer cancelCalls()
	open := &connections{limit: limits.Connections, all: map[net.Conn]*connection{}, count: map[netip.Addr]int{}}
	server := &http.Server{
		Handler:           retiring(handler, limits.ConnectionAge),
		ReadHeaderTimeout: limits.HeaderTime,
		ReadTimeout:       limits.TransferTime,
		WriteTimeout:      limits.TransferTime, // renewed when the answer is ready
		IdleTimeout:       limits.IdleTime,
		MaxHeaderBytes:    limits.HeaderBytes,
		ErrorLog:          slog.NewLogLogger(slog.DiscardHandler, slog.LevelError), // its lines name clients
		ConnState:         open.track,
		BaseContext:       func(net.Listener) context.Context { return calls },
		ConnContext: func(ctx context.Context, _ net.Conn) context.Context {
			return context.WithValue(ctx, openedKey{}, time.Now())
		},
	}
	stopped := make(chan error, 1)
	go func() {
		stopped <- server.Serve(tls.NewListener(listener, &tls.Config{
			Certificates:           []tls.Certificate{certificate},
			MinVersion:             tls.VersionTLS13,
			SessionTicketsDisabled: true, // a resumed connection would link two sessions
			// One call at a time, so limits on connections bound calls too.
			NextProtos: []string{"http/1.1"},
		}))
	}()

	var err error
	select {
	case err = <-stopped:
	case <-ctx.Done():
		grace, cancel := context.WithTimeout(calls, limits.StopTime)
		defer cancel()
		_ = server.Shutdown(grace) // what outlasts it is cut off below
		err = <-stopped
	}
	cancelCalls()
	open.cutAll()
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return fmt.Errorf("the API stopped listening: %w", err)
}

type openedKey struct{}

// retiring closes a connection after the first call that finds it too old.
func retiring(next http.Handler, age time.Duration) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if opened, ok := r.Context().Value(openedKey{}).(time.Time); ok && age > 0 && time.Since(opened) >= age {
			w.Header().Set("Connection", "close")
		}
		next.ServeHTTP(w, r)
	})
}

// connections holds a server to its limit. It does not stop accepting when it is
// full, since one address could then keep all others waiting.
type connections struct {
	limit   Share
	running sync.WaitGroup
	mu      sync.Mutex
	all     map[net.Conn]*connection
	count   map[netip.Addr]int
}

type connection struct {
	client    netip.Addr
	idleSince time.Time // zero unless it is between two calls
}

func (c *connections) track(conn net.Conn, state http.ConnState) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch known := c.all[conn]; {
	case state == http.StateNew:
		c.running.Add(1)
		c.admit(conn)
	case state == http.StateClosed || state == http.StateHijacked:
		c.forget(conn)
		c.running.Done()
	case known != nil && state == http.StateIdle:
		known.idleSince = time.Now()
	case known != nil:
		known.idleSince = time.Time{}
	}
}

func (c *connections) admit(conn net.Conn) {
	client := clientOf(conn.RemoteAddr().String())
	if atOwnLimit := c.count[client] >= c.limit.PerAddress; atOwnLimit || len(c.all) >= c.limit.Total {
		idlest := c.idlest(func(other netip.Addr) bool { return !atOwnLimit || other == client })
		if idlest == nil {
			cut(conn)
			return
		}
		c.forget(idlest)
		cut(idlest)
	}
	c.all[conn] = &connection{client: client}
	c.count[client]++
}

func (c *connections) idlest(eligible func(netip.Addr) bool) (idlest net.Conn) {
	var since time.Time
	for conn, known := range c.all {
		if !known.idleSince.IsZero() && eligible(known.client) && (idlest == nil || known.idleSince.Before(since)) {
			idlest, since = conn, known.idleSince
		}
	}
	return idlest
}

func (c *connections) forget(conn net.Conn) {
	if known := c.all[conn]; known != nil {
		delete(c.all, conn)
		c.count[known.client]--
		if c.count[known.client] == 0 {
			delete(c.count, known.client)
		}
	}
}

// cutAll closes every connection, and waits for their calls to return.
func (c *connections) cutAll() {
	c.mu.Lock()
	for conn := range c.all {
		cut(conn)
	}
	c.mu.Unlock()
	c.running.Wait()
}

// cut closes a connection beneath TLS, whose farewell can block on a stalled client.
func cut(conn net.Conn) {
	if secured, ok := conn.(*tls.Conn); ok {
		conn = secured.NetConn()
	}
	_ = conn.Close()
}
