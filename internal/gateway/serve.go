package gateway

import (
	"context"
	"crypto/x509"
	"net"
	"slices"
	"sync"
	"time"

	"spexpay/internal/inert"
	"spexpay/internal/sas"
	"spexpay/internal/sas/pki"
	"spexpay/roles/protocol"
)

// Server prepares the gateway's certificates, and returns what serves radios on a listener until ctx ends.
// The certificates are valid for names too, beside those in the settings.
func (g *Gateway) Server(names ...string) (func(ctx context.Context, listener net.Listener) error, error) {
	settings := func() pki.Settings {
		current := g.config.Settings().Settings
		current.Names = slices.Concat(current.Names, names)
		return current
	}
	guard, err := g.authority.Guard(settings, g.config.Wall, g.notice)
	if err != nil {
		return nil, err
	}
	server := &sas.Server{Service: guarded{g, guard}, TLS: guard.TLS(), Now: g.config.Now, Refused: g.notice}
	return server.Serve, nil
}

// guarded is a gateway with the check of certificates that makes it a sas.Service.
type guarded struct {
	*Gateway
	guard *pki.Guard
}

func (g guarded) Identify(chain []*x509.Certificate) (sas.Caller, error) {
	identity, err := g.guard.Identify(chain)
	if err != nil {
		g.notice(err)
	}
	return identity, err
}

// A client that cannot get in tries again and again, so each notice is logged once in a period, and few in all.
const (
	noticePeriod = 10 * time.Minute
	maxNotices   = 20
)

type notices struct {
	mu     sync.Mutex
	period time.Time
	logged map[string]bool
}

// notice tells the operator of a client that got nowhere.
func (g *Gateway) notice(cause error) {
	text := "gateway: " + inert.Line(cause.Error())
	if g.notices.isNew(text, g.config.Now()) {
		g.config.Log(protocol.Note{Text: text, Failed: true})
	}
}

func (n *notices) isNew(text string, now time.Time) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	if now.Sub(n.period) >= noticePeriod {
		n.period, n.logged = now, map[string]bool{}
	}
	if n.logged[text] || len(n.logged) >= maxNotices {
		return false
	}
	n.logged[text] = true
	return true
}
