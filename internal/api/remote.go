package api

import (
	"context"

	"spexpay/internal/inert"
	"spexpay/roles/protocol"
)

// Regulator returns the home's regulator.
func (c *Client) Regulator() protocol.Regulator { return remoteRegulator{target{client: c}} }

// Issuer returns the home's issuer.
func (c *Client) Issuer() protocol.Issuer { return remoteIssuer{target{client: c}} }

// BandManager returns the home's band manager.
func (c *Client) BandManager() protocol.BandManager { return remoteBandManager{target{client: c}} }

// Relay returns a band manager as a member of the fleet reaches it through the home's issuer.
func (c *Client) Relay(member protocol.Token, bandManager protocol.Address) protocol.BandManager {
	return remoteBandManager{target{c, &relayPass{member, bandManager}}}
}

// Renewer returns the home's regulator, or else its issuer, which passes renewals on.
func (c *Client) Renewer() protocol.Renewer { return remoteRegulator{target{client: c}} }

type remoteRegulator struct{ to target }

func (r remoteRegulator) Renew(ctx context.Context, batch []protocol.Renewal) ([]protocol.Renewed, error) {
	return callBatch[protocol.Renewed](ctx, r.to, renewRoute, batch)
}

func (r remoteRegulator) Identify(ctx context.Context, in protocol.IdentityCall) (protocol.Identified, error) {
	return call[protocol.Identified](ctx, r.to, identifyRoute, in)
}

func (r remoteRegulator) Enrol(ctx context.Context, batch []protocol.Enrolment) ([]protocol.Enrolled, error) {
	return callBatch[protocol.Enrolled](ctx, r.to, enrolRoute, batch)
}

func (r remoteRegulator) Admission(ctx context.Context, in protocol.IssuerCall) (protocol.Admission, error) {
	return call[protocol.Admission](ctx, r.to, admissionRoute, in)
}

func (r remoteRegulator) Withdrawn(ctx context.Context, in protocol.IssuerCall) (protocol.Withdrawals, error) {
	return call[protocol.Withdrawals](ctx, r.to, withdrawnRoute, in)
}

type remoteIssuer struct{ to target }

func (r remoteIssuer) Join(ctx context.Context, batch []protocol.Joining) ([]protocol.Joined, error) {
	return callBatch[protocol.Joined](ctx, r.to, joinRoute, batch)
}

func (r remoteIssuer) Sync(ctx context.Context, batch []protocol.Sync) ([]protocol.Synced, error) {
	answers, err := callBatch[protocol.Synced](ctx, r.to, syncRoute, batch)
	for i := range answers {
		answers[i].Waiting = inert.Excerpt(answers[i].Waiting, maxMessageRunes)
	}
	return answers, err
}

func (r remoteIssuer) Accept(ctx context.Context, batch []protocol.Acceptance) ([]protocol.Outcome, error) {
	return callBatch[protocol.Outcome](ctx, r.to, acceptRoute, batch)
}

type remoteBandManager struct{ to target }

func (r remoteBandManager) Offer(ctx context.Context) (protocol.Offer, error) {
	return call[protocol.Offer](ctx, r.to, offerRoute, struct{}{})
}

func (r remoteBandManager) Nonces(ctx context.Context, count int) ([]protocol.Nonce, error) {
	return callCounted[protocol.Nonce](ctx, r.to, noncesRoute, nonceCall{count})
}

func (r remoteBandManager) Request(
	ctx context.Context, batch []protocol.AccessRequest,
) ([]protocol.AccessAnswer, error) {
	return callBatch[protocol.AccessAnswer](ctx, r.to, requestRoute, batch)
}

func (r remoteBandManager) Heartbeat(
	ctx context.Context, batch []protocol.Heartbeat,
) ([]protocol.HeartbeatAnswer, error) {
	return callBatch[protocol.HeartbeatAnswer](ctx, r.to, heartbeatRoute, batch)
}

func (r remoteBandManager) Relinquish(
	ctx context.Context, batch []protocol.Relinquishment,
) ([]protocol.Outcome, error) {
	return callBatch[protocol.Outcome](ctx, r.to, relinquishRoute, batch)
}
