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
	// At is when it comes. Zero means now.
	At time.Time `json:",omitzero"`
}

func (AddIncumbent) Verb() Verb { return "incumbent add" }

// ListIncumbents asks for those in the band, and those that are scheduled.
type ListIncumbents struct{}

func (ListIncumbents) Verb() Verb { return "incumbent list" }

// RemoveIncumbent takes an incumbent out of the band.
type RemoveIncumbent struct{ ID string }

func (RemoveIncumbent) Verb() Verb { return "incumbent remove" }

// SetOffer changes the offer for new sessions. Zero values keep what stands.
type SetOffer struct {
	Prices      []protocol.Price
	Beat        time.Duration
	ClaimWindow time.Duration
}

func (SetOffer) Verb() Verb { return "offer set" }
