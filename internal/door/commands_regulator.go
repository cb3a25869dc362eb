package door

import (
	"spexpay/chain"
	"spexpay/roles/protocol"
)

// Admit admits an issuer.
type Admit struct{ Issuer protocol.Address }

func (Admit) Verb() Verb { return "regulator admit" }

// Dismiss ends an issuer's admission.
type Dismiss struct{ Issuer protocol.Address }

func (Dismiss) Verb() Verb { return "regulator dismiss" }

// Mint makes tokens. With no address they go to this home's issuer.
type Mint struct {
	To     protocol.Address
	Amount chain.Amount
}

func (Mint) Verb() Verb { return "regulator mint" }

// Fund sends gas money from the regulator's account.
type Fund struct {
	To  protocol.Address
	Gas chain.Wei
}

func (Fund) Verb() Verb { return "regulator fund" }
