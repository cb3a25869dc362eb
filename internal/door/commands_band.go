package door

import (
	"time"

	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
)

// AddIncumbent gives part of a zone's band to an incumbent.
type AddIncumbent struct {
	Zone    credential.Zone
	Channel protocol.Channel
	For     time.Duration
}

func (AddIncumbent) Verb() Verb { return "incumbent add" }

// SetOffer changes the offer for new sessions. Zero values keep what stands.
type SetOffer struct {
	Prices      []protocol.Price
	Beat        time.Duration
	ClaimWindow time.Duration
}

func (SetOffer) Verb() Verb { return "offer set" }
