package node

import (
	"sync"

	"spexpay/internal/api"
	"spexpay/internal/parties"
	"spexpay/roles/protocol"
)

// reach finds a party in this home, or over HTTPS. The parties cannot tell which.
type reach struct {
	parties *parties.Set
	rig     *Rig

	mu sync.Mutex
	// clients has one for each home that knows who we are anyway.
	clients map[protocol.Endpoint]*api.Client
}

func (r *reach) client(endpoint protocol.Endpoint) *api.Client {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.clients == nil {
		r.clients = map[protocol.Endpoint]*api.Client{}
	}
	if r.clients[endpoint] == nil {
		r.clients[endpoint] = api.NewClient(endpoint).Via(r.rig.Dial)
	}
	return r.clients[endpoint]
}

func (r *reach) close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, client := range r.clients {
		client.Close()
	}
}

func rigged[Party any](wrap func(Party) Party, party Party) Party {
	if wrap == nil {
		return party
	}
	return wrap(party)
}

func (r *reach) Regulator(endpoint protocol.Endpoint) protocol.Regulator {
	if endpoint.Local() && r.parties.Regulator != nil {
		return rigged[protocol.Regulator](r.rig.Regulator, r.parties.Regulator)
	}
	return rigged(r.rig.Regulator, r.client(endpoint).Regulator())
}

// Renewer is the regulator at an endpoint, or else the issuer there. It is nil if this home has neither.
func (r *reach) Renewer(endpoint protocol.Endpoint) protocol.Renewer {
	switch {
	case !endpoint.Local():
		return r.client(endpoint).Renewer()
	case r.parties.Regulator != nil:
		return r.parties.Regulator
	case r.parties.Issuer != nil:
		return r.parties.Issuer
	}
	return nil
}

func (r *reach) Issuer(endpoint protocol.Endpoint) protocol.Issuer {
	if endpoint.Local() && r.parties.Issuer != nil {
		return rigged[protocol.Issuer](r.rig.Issuer, r.parties.Issuer)
	}
	return rigged(r.rig.Issuer, r.client(endpoint).Issuer())
}

func (r *reach) BandManager(endpoint protocol.Endpoint) protocol.BandManager {
	if endpoint.Local() && r.parties.BandManager != nil {
		return rigged[protocol.BandManager](r.rig.BandManager, r.parties.BandManager)
	}
	return rigged(r.rig.BandManager, r.client(endpoint).BandManager())
}

func (r *reach) Relay(
	issuer protocol.Endpoint, member protocol.Token, bandManager protocol.Address,
) (protocol.BandManager, error) {
	if issuer.Local() && r.parties.Issuer != nil {
		return r.parties.Issuer.RelayTo(member, bandManager)
	}
	return rigged(r.rig.BandManager, r.client(issuer).Relay(member, bandManager)), nil
}

func (r *reach) Connect(endpoint protocol.Endpoint) (protocol.BandManager, func()) {
	if endpoint.Local() {
		return r.BandManager(endpoint), func() {}
	}
	client := api.NewClient(endpoint).Via(r.rig.Dial)
	return rigged(r.rig.BandManager, client.BandManager()), client.Close
}
