// Package metrics serves a home's figures to Prometheus, and its health to a probe.
// No label names a session, a device or a zone, so the number of series is fixed.
package metrics

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"

	"spexpay/internal/door"
)

const (
	timeout        = 10 * time.Second
	maxConnections = 32
)

// Serve answers /metrics and /healthz until ctx ends.
func Serve(ctx context.Context, listener net.Listener, d door.Door) error {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{d}, collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))

	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, r *http.Request) {
		if trouble := diagnose(r.Context(), d); trouble != "" {
			http.Error(w, trouble, http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})

	server := &http.Server{Handler: routes, ReadTimeout: timeout, WriteTimeout: timeout, MaxHeaderBytes: 16 << 10}
	defer server.Close()
	defer context.AfterFunc(ctx, func() { server.Close() })()
	if err := server.Serve(netutil.LimitListener(listener, maxConnections)); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// diagnose names only kinds of alert, since anyone who reaches the port may ask.
func diagnose(ctx context.Context, d door.Door) string {
	snapshot, err := d.Snapshot(ctx)
	if err != nil {
		return "the home does not answer"
	}
	var critical []string
	for _, alert := range snapshot.Alerts {
		if alert.Severity == door.Critical {
			critical = append(critical, string(alert.Kind))
		}
	}
	if len(critical) > 0 {
		return "critical: " + strings.Join(slices.Compact(critical), ", ")
	}
	return ""
}
