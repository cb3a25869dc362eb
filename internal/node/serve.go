package node

import (
	"context"
	"errors"
	"net"

	"spexpay/internal/api"
)

// Server serves on a listener until ctx ends, and closes it.
type Server func(ctx context.Context, listener net.Listener) error

// APIServer answers other homes over HTTPS.
func (n *Node) APIServer() (Server, error) {
	var served api.Parties
	if n.parties.Regulator != nil {
		served.Regulator, served.Inviter = n.parties.Regulator, n.office
	}
	if n.parties.Issuer != nil {
		served.Issuer, served.Relay = n.parties.Issuer, n.parties.Issuer
	}
	if n.parties.BandManager != nil {
		served.BandManager = n.parties.BandManager
	}
	if served == (api.Parties{}) {
		return nil, errors.New("a home with only devices has no API: leave out --api")
	}
	certificate, err := n.home.Certificate()
	if err != nil {
		return nil, err
	}
	// The home starts to run beside its API, and its first page must not say that there is none.
	n.listening.Store(new("a port that is opening"))
	return func(ctx context.Context, listener net.Listener) error {
		defer listener.Close()
		n.office.Ports.SetAPI(listener.Addr())
		n.listening.Store(new(listener.Addr().String()))
		defer n.listening.Store(nil)
		n.changes.Commanded()
		defer n.announce(ctx)()
		limits := api.DefaultLimits()
		return api.Serve(ctx, listener, api.Handler(served, limits, n.log), certificate, limits)
	}, nil
}

func (n *Node) apiAddress() string {
	if address := n.listening.Load(); address != nil {
		return *address
	}
	return ""
}

// ChainServer shares the embedded chain's eth methods over HTTP.
func (n *Node) ChainServer() (Server, error) {
	if n.chain.Embedded == nil {
		return nil, errors.New("this home has no embedded chain to share: leave out --chain-rpc")
	}
	return func(ctx context.Context, listener net.Listener) error {
		n.office.Ports.SetChain(listener.Addr())
		return n.chain.Share(ctx, listener, n.log, n.wakeChain)
	}, nil
}
