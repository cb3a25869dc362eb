package paging

import (
	"bytes"
	"context"
	"log/slog"
	"net/http"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/wallet"
)

// home runs a pager on a real keystore, and can be restarted.
type home struct {
	*Pager
	t         *testing.T
	path      string
	transport http.RoundTripper
	receivers []config.Receiver
	log       lockedBuffer
	stop      func()
}

type lockedBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

const homeName = "tour-é:/var/lib/spexpay"

// demoTime is a home's clock that is far from the machine's, as a demo clock can be.
var demoTime = time.Date(2099, 3, 1, 4, 10, 0, 0, time.UTC)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startHome(t *testing.T, transport http.RoundTripper, receivers ...config.Receiver) *home {
	h := &home{t: t, path: filepath.Join(t.TempDir(), "keystore"), transport: transport, receivers: receivers}
	keystore, err := wallet.Create(h.path, nil)
	must(t, err)
	h.run(keystore)
	t.Cleanup(func() { h.stop() })
	return h
}

func (h *home) run(keystore *wallet.Wallet) {
	pager, err := Open(Config{
		Store: keystore.Handle("node"), Log: slog.New(slog.NewTextHandler(&h.log, nil)),
		Changed: func() {}, Transport: h.transport,
	})
	must(h.t, err)
	h.Pager = pager
	pager.Configure(homeName, h.receivers)
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { pager.Run(ctx) })
	h.stop = func() {
		cancel()
		running.Wait()
		must(h.t, keystore.Close())
	}
}

// restart keeps only what was committed.
func (h *home) restart() {
	h.stop()
	keystore, err := wallet.Open(h.path, nil)
	must(h.t, err)
	h.run(keystore)
}

func (h *home) stand(alerts ...door.Alert) { h.Tell(Standing{Now: demoTime, Alerts: alerts}) }

func (h *home) problem() string { return h.Receivers()[0].Problem }

func alertOf(kind door.AlertKind, severity door.Severity) door.Alert {
	return door.Alert{
		ID: string(kind), Kind: kind, Severity: severity, Since: demoTime,
		Message: "9 sessions are off air", AtStake: "1.08 SPX an hour", Action: "Run `spexpay status`.",
	}
}
