package door

import (
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

// Runbook is one kind of alert's entry in the runbook, as plain text.
type Runbook struct {
	Kind    AlertKind `json:"kind"`
	Meaning string    `json:"meaning"`
	Steps   []string  `json:"steps"`
}

// Silent sums up the sessions that were paying a band manager and went off air with no word.
type Silent struct {
	Sessions int `json:"sessions"`
	// Since, First and Issuer are those of the session that went silent first.
	Since   time.Time           `json:"since,omitzero"`
	First   hashchain.SessionID `json:"session_id,omitzero"`
	Issuer  protocol.Address    `json:"issuer,omitzero"`
	Issuers int                 `json:"issuers"`
	// Spent counts those whose deposit has run out.
	Spent int `json:"spent"`
	// Hourly is what they would pay for an hour. Sessions whose service has ended add nothing to it.
	Hourly chain.Amount `json:"hourly"`
}

// SessionStates lists every state of a session.
func SessionStates() []SessionState {
	return []SessionState{
		Proposed, Opening, Opened, Granted, OnAir, Late, LeaseExpired, Stopping, Suspended, Lapsed, Relinquished,
		Revoked, Terminated, Ended, Released, Expired, Closed,
	}
}
