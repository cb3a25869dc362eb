package ledger

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/net/netutil"
)

// sealEvery is how often a shared embedded chain shows that it is alive.
const sealEvery = 2 * time.Second

// Share serves the embedded chain's eth methods over HTTP, until ctx ends. begun is called once
// the chain counts as shared.
func (c *Chain) Share(ctx context.Context, listener net.Listener, log *slog.Logger, begun func()) error {
	defer listener.Close()
	c.shared.Store(true)
	begun()
	server := &http.Server{
		Handler: c.Embedded.Handler(), MaxHeaderBytes: 16 << 10,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, WriteTimeout: time.Minute, IdleTimeout: 2 * time.Minute,
	}
	const maxConnections = 256
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(netutil.LimitListener(listener, maxConnections)) }()
	ticker := time.NewTicker(sealEvery)
	defer ticker.Stop()
	for {
		if err := c.Embedded.Seal(); err != nil {
			log.Warn("the embedded chain could not seal a block", "error", err)
		}
		select {
		case <-ticker.C:
		case err := <-failed:
			return err
		case <-ctx.Done():
			stopping, cancel := context.WithTimeout(context.WithoutCancel(ctx), sealEvery)
			defer cancel()
			_ = server.Shutdown(stopping) // Close ends whatever is left
			return server.Close()
		}
	}
}
