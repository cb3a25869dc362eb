package node

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"path/filepath"
	"time"

	"golang.org/x/net/netutil"

	"spexpay/internal/api"
	"spexpay/wallet"
)

// sealEvery is how often a shared embedded chain shows that it is alive.
const sealEvery = 2 * time.Second

type storedCertificate struct {
	Certificate []byte `json:"certificate"`
	Key         []byte `json:"key"`
}

const certificateCell wallet.Cell[storedCertificate] = "certificate"

// certificate is the operator's own, or else the one that Init made.
func (n *Node) certificate() (tls.Certificate, error) {
	if own := n.settings.current().API; own.Certificate != "" {
		inHome := func(path string) string {
			if filepath.IsAbs(path) {
				return path
			}
			return filepath.Join(n.home.dir, path)
		}
		certificate, err := tls.LoadX509KeyPair(inHome(own.Certificate), inHome(own.Key))
		if err != nil {
			err = fmt.Errorf("api.certificate and api.key in the settings: %w", err)
		}
		return certificate, err
	}
	stored, err := certificateCell.Get(n.store)
	if err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(stored.Certificate, stored.Key)
}

// Server serves on a listener until ctx ends, and closes it.
type Server func(ctx context.Context, listener net.Listener) error

// APIServer answers other homes over HTTPS.
func (n *Node) APIServer() (Server, error) {
	var parties api.Parties
	if n.regulator != nil {
		parties.Regulator = n.regulator
	}
	if n.issuer != nil {
		parties.Issuer, parties.Relay = n.issuer, n.issuer
	}
	if n.bandManager != nil {
		parties.BandManager = n.bandManager
	}
	if parties == (api.Parties{}) {
		return nil, errors.New("devices call and are never called, so this home has no API: leave out --api")
	}
	certificate, err := n.certificate()
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, listener net.Listener) error {
		defer listener.Close()
		if address, ok := listener.Addr().(*net.TCPAddr); ok && !address.IP.IsUnspecified() {
			n.peers.mu.Lock()
			n.peers.served = "https://" + address.String()
			n.peers.mu.Unlock()
		}
		limits := api.DefaultLimits()
		return api.Serve(ctx, listener, api.Handler(parties, limits, n.log), certificate, limits)
	}, nil
}

// ChainServer shares the embedded chain's eth methods over HTTP.
func (n *Node) ChainServer() (Server, error) {
	if n.chain.embedded == nil {
		return nil, errors.New("this home has no embedded chain to share: leave out --chain-rpc")
	}
	return n.serveChain, nil
}

func (n *Node) serveChain(ctx context.Context, listener net.Listener) error {
	defer listener.Close()
	n.chain.shared.Store(true)
	n.wakeChain()
	server := &http.Server{
		Handler: n.chain.embedded.Handler(), MaxHeaderBytes: 16 << 10,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, WriteTimeout: time.Minute, IdleTimeout: 2 * time.Minute,
	}
	const maxConnections = 256
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(netutil.LimitListener(listener, maxConnections)) }()
	ticker := time.NewTicker(sealEvery)
	defer ticker.Stop()
	for {
		if err := n.chain.embedded.Seal(); err != nil {
			n.log.Warn("the embedded chain could not seal a block", "error", err)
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
