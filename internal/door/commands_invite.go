package door

import "spexpay/chain"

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

// Join takes up another home's invitation.
type Join struct {
	Invitation string
	Device     string // for a fleet's invitation, where it could be for several
}

func (Join) Verb() Verb { return "join" }
