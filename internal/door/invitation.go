package door

import (
	"time"

	"spexpay/roles/protocol"
)

// Invitation is one to a band manager or a radio, as the home that made it knows it.
type Invitation struct {
	ID      string          `json:"id"`
	Kind    string          `json:"kind"`
	State   InvitationState `json:"state"`
	Made    time.Time       `json:"made"`
	Expires time.Time       `json:"expires"`
	// Device and Name are a radio's. Account is a band manager's, once it has joined.
	Device  protocol.DeviceKey `json:"device,omitempty"`
	Name    string             `json:"name,omitempty"`
	Account protocol.Address   `json:"account,omitzero"`
	// Invitation is the secret word. It is shown once, when it is made.
	Invitation string `json:"invitation,omitempty"`
}

// InvitationState says whether an invitation still works.
type InvitationState string

// The states of an invitation.
const (
	InvitationOpen      InvitationState = "open"
	InvitationUsed      InvitationState = "used"
	InvitationExpired   InvitationState = "expired"
	InvitationCancelled InvitationState = "cancelled"
)
