package roletest

import (
	"context"

	"spexpay/roles/protocol"
)

// Elsewhere is the endpoint of a role that its caller takes for another home's. Nothing dials it.
var Elsewhere = protocol.Endpoint{URL: "https://elsewhere.invalid"}

// Between wraps a role for each call that another makes to it, to watch, drop or change messages.
// A nil field leaves the calls alone.
type Between struct {
	Regulator   func(protocol.Regulator) protocol.Regulator
	Renewer     func(protocol.Renewer) protocol.Renewer
	Issuer      func(protocol.Issuer) protocol.Issuer
	BandManager func(protocol.BandManager) protocol.BandManager
}

// reach finds the world's roles, whatever the endpoint.
type reach struct{ world *World }

func (r reach) Regulator(protocol.Endpoint) protocol.Regulator {
	return wrapped[protocol.Regulator](r.world.Between.Regulator, r.world.Regulator)
}

func (r reach) Issuer(protocol.Endpoint) protocol.Issuer {
	return wrapped[protocol.Issuer](r.world.Between.Issuer, r.world.Issuer)
}

func (r reach) BandManager(protocol.Endpoint) protocol.BandManager {
	return line(r)
}

func (r reach) Connect(endpoint protocol.Endpoint) (protocol.BandManager, func()) {
	return r.BandManager(endpoint), func() {}
}

func (r reach) Relay(_ protocol.Endpoint, member protocol.Token, to protocol.Address) (protocol.BandManager, error) {
	return r.world.Issuer.RelayTo(member, to)
}

func wrapped[Role any](wrap func(Role) Role, role Role) Role {
	if wrap == nil {
		return role
	}
	return wrap(role)
}

// line finds the band manager anew for each call. A session keeps its line for life, and must
// still reach a band manager that has restarted, or that a test has wrapped since.
type line struct{ world *World }

func (l line) end() protocol.BandManager {
	return wrapped[protocol.BandManager](l.world.Between.BandManager, l.world.BandManager)
}

func (l line) Offer(ctx context.Context) (protocol.Offer, error) { return l.end().Offer(ctx) }

func (l line) Nonces(ctx context.Context, count int) ([]protocol.Nonce, error) {
	return l.end().Nonces(ctx, count)
}

func (l line) Request(ctx context.Context, batch []protocol.AccessRequest) ([]protocol.AccessAnswer, error) {
	return l.end().Request(ctx, batch)
}

func (l line) Heartbeat(ctx context.Context, batch []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	return l.end().Heartbeat(ctx, batch)
}

func (l line) Relinquish(ctx context.Context, batch []protocol.Relinquishment) ([]protocol.Outcome, error) {
	return l.end().Relinquish(ctx, batch)
}
