package door

import (
	"spexpay/chain"
	"spexpay/roles/protocol"
)

// Send pays from a party's account: either tokens, or money for gas.
type Send struct {
	Tokens chain.Amount
	Gas    chain.Wei
	To     protocol.Address
	As     Role
}

func (Send) Verb() Verb { return "account send" }
