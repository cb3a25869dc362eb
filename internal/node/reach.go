package node

import (
	"sync"

	"spexpay/internal/api"
	"spexpay/roles/protocol"
)

// reach finds a party in this home, or over HTTPS. The parties cannot tell which.
type reach struct{ *Node }

// peers keeps one client for each home that knows who we are anyway.
type peers struct {
	mu      sync.Mutex
	clients map[protocol.Endpoint]*api.Client
	// served is the URL at which this home's own API listens, if it is a usable one.
	served string
}

func (p *peers) client(endpoint protocol.Endpoint) *api.Client {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.clients == nil {
		p.clients = map[protocol.Endpoint]*api.Client{}
	}
	if p.clients[endpoint] == nil {
		p.clients[endpoint] = api.NewClient(endpoint)
	}
	return p.clients[endpoint]
}

func (p *peers) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, client := range p.clients {
		client.Close()
	}
}

func rigged[Party any](wrap func(Party) Party, party Party) Party {
	if wrap == nil {
		return party
	}
	return wrap(party)
}

func (r reach) Regulator(endpoint protocol.Endpoint) protocol.Regulator {
	if endpoint.Local() && r.regulator != nil {
		return rigged[protocol.Regulator](r.rig.Regulator, r.regulator)
	}
	return rigged(r.rig.Regulator, r.peers.client(endpoint).Regulator())
}

func (r reach) Issuer(endpoint protocol.Endpoint) protocol.Issuer {
	if endpoint.Local() && r.issuer != nil {
		return rigged[protocol.Issuer](r.rig.Issuer, r.issuer)
	}
	return rigged(r.rig.Issuer, r.peers.client(endpoint).Issuer())
}

func (r reach) BandManager(endpoint protocol.Endpoint) protocol.BandManager {
	if endpoint.Local() && r.bandManager != nil {
		return rigged[protocol.BandManager](r.rig.BandManager, r.bandManager)
	}
	return rigged(r.rig.BandManager, r.peers.client(endpoint).BandManager())
}

func (r reach) Relay(issuer protocol.Endpoint, member protocol.Token, bandManager protocol.Address) (protocol.BandManager, error) {
	if issuer.Local() && r.issuer != nil {
		return r.issuer.RelayTo(member, bandManager)
	}
	return rigged(r.rig.BandManager, r.peers.client(issuer).Relay(member, bandManager)), nil
}

func (r reach) Connect(endpoint protocol.Endpoint) (protocol.BandManager, func()) {
	if endpoint.Local() {
		return r.BandManager(endpoint), func() {}
	}
	client := api.NewClient(endpoint)
	return rigged(r.rig.BandManager, client.BandManager()), client.Close
}
