package door

import (
	"time"

	"spexpay/chain"
)

// InviteToEnrol has the regulator license a device that runs elsewhere. It returns Result.Invitation,
// as the other invitations do.
type InviteToEnrol struct {
	Device string
	URL    string // where others reach this home's API; empty means the address in the settings
}

func (InviteToEnrol) Verb() Verb { return "invite license" }

// InviteIssuer has the regulator invite an issuer, which is admitted and funded when it joins.
type InviteIssuer struct {
	URL    string
	Tokens chain.Amount
	Gas    chain.Wei
}

func (InviteIssuer) Verb() Verb { return "invite issuer" }

// InviteToFleet has the issuer invite a device that runs elsewhere.
type InviteToFleet struct {
	Device string
	URL    string
}

func (InviteToFleet) Verb() Verb { return "invite fleet" }

// InviteToOffer has the band manager invite issuers.
type InviteToOffer struct{ URL string }

func (InviteToOffer) Verb() Verb { return "invite offer" }

// InviteBandManager has the regulator invite a band manager's machine. It also returns Result.Invitations.
type InviteBandManager struct {
	URL  string
	Life time.Duration // zero is the default, as it is for Gas
	Gas  chain.Wei
	RPC  []string // where the band manager is to reach the chain
}

func (InviteBandManager) Verb() Verb { return "invite band-manager" }

// InviteRadio invites radios' machines. For all, it returns Result.Invitations, and Result.File as CSV.
type InviteRadio struct {
	Devices Pick
	URL     string
	Life    time.Duration
}

func (InviteRadio) Verb() Verb { return "invite radio" }

// ListInvitations returns Result.Invitations.
type ListInvitations struct{}

func (ListInvitations) Verb() Verb { return "invite list" }

// CancelInvitation picks by ID.
type CancelInvitation struct{ Pick Pick }

func (CancelInvitation) Verb() Verb { return "invite cancel" }

// Join takes up another home's invitation.
type Join struct {
	Invitation string
	Device     string // for a fleet's invitation, where it could be for several
	// URL and RPC are where a band manager will serve, and where its new home reaches the chain.
	URL string
	RPC []string
}

func (Join) Verb() Verb { return "join" }
