package api

import (
	"context"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain"
	"spexpay/roles/protocol"
)

// Inviter answers for a home's invitations to band managers and radios.
type Inviter interface {
	// Greet says what a new home needs, and uses nothing up.
	Greet(ctx context.Context, call Knock) (Greeting, error)
	// Redeem uses an invitation. The home that used it may call again.
	Redeem(ctx context.Context, call Redemption) (Redeemed, error)
}

// Knock shows an invitation's code.
type Knock struct {
	Code protocol.Token `json:"code"`
}

// Greeting is what a home is made from.
type Greeting struct {
	Network chain.Network `json:"network"`
	// RPC is where a band manager reaches the chain. A loopback host stands for the inviter's machine.
	RPC []string `json:"rpc,omitempty"`
	// Embedded means that the chain runs in the inviter's home.
	Embedded bool      `json:"embedded,omitempty"`
	Used     bool      `json:"used,omitempty"`
	Time     time.Time `json:"time"`
}

// Redemption takes an invitation up.
type Redemption struct {
	Code protocol.Token `json:"code"`
	// Holder is the joiner's own secret, so that a lost answer does not burn the code.
	Holder protocol.Token `json:"holder"`
	// A band manager adds its account, where it serves if it knows that yet, and the account's signature.
	Account   protocol.Address  `json:"account,omitzero"`
	Endpoint  protocol.Endpoint `json:"endpoint,omitzero"`
	Signature hexutil.Bytes     `json:"signature,omitempty"`
}

// Redeemed is what the invitation gave.
type Redeemed struct {
	// LicenseCode and FleetCode are a radio's, for an enrolment and a joining at the same home.
	LicenseCode protocol.Token `json:"license_code,omitzero"`
	FleetCode   protocol.Token `json:"fleet_code,omitzero"`
	// HasIssuer tells a band manager that an issuer there takes its offer.
	HasIssuer bool `json:"has_issuer,omitempty"`
}

// Inviter returns the home as the maker of an invitation.
func (c *Client) Inviter() Inviter { return remoteInviter{target{client: c}} }

type remoteInviter struct{ to target }

func (r remoteInviter) Greet(ctx context.Context, in Knock) (Greeting, error) {
	return call[Greeting](ctx, r.to, greetRoute, in)
}

func (r remoteInviter) Redeem(ctx context.Context, in Redemption) (Redeemed, error) {
	return call[Redeemed](ctx, r.to, redeemRoute, in)
}
