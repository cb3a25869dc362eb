package ledger

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/net/netutil"
)

// Share serves the embedded chain's eth methods over HTTP, until ctx ends. begun is called once
// the chain counts as shared.
func (c *Chain) Share(ctx context.Context, listener net.Listener, log *slog.Logger, begun func()) error {
	defer listener.Close()
	c.shared.Store(true)
	begun()
	handler := c.Embedded.LiveHandler(func(err error) {
		log.Warn("the embedded chain could not seal a block", "error", err)
	})
	server := &http.Server{
		Handler: handler, MaxHeaderBytes: 16 << 10, ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout: 30 * time.Second, WriteTimeout: time.Minute, IdleTimeout: 2 * time.Minute,
	}
	const maxConnections = 256
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(netutil.LimitListener(listener, maxConnections)) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
		stopping, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
		defer cancel()
		_ = server.Shutdown(stopping) // Close ends whatever is left
		return server.Close()
	}
}
