package door

import "spexpay/roles/protocol"

// AcceptOffer accepts a band manager's present prices. With no address it means the only one that it can.
type AcceptOffer struct{ BandManager protocol.Address }

func (AcceptOffer) Verb() Verb { return "offer accept" }
