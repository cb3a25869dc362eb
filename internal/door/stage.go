package door

import (
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

// StageQuery says whom the stage follows. With neither field, it is the first device that the
// operator may see, or for one who may see none, the first session.
type StageQuery struct {
	// Device is followed into each new session. It is ignored for an operator who may see no device.
	Device protocol.DeviceKey `json:"device,omitempty"`
	// Session picks one session, and with it the device.
	Session hashchain.SessionID `json:"session_id,omitzero"`
}

// Stage is one device and one of its sessions, as each party knows them.
type Stage struct {
	// A party is nil unless the home runs it and the operator may see it.
	Regulator   *Knowledge `json:"regulator,omitempty"`
	Issuer      *Knowledge `json:"issuer,omitempty"`
	Device      *Knowledge `json:"device,omitempty"`
	BandManager *Knowledge `json:"band_manager,omitempty"`
	// Escrow is nil unless the operator sees a party that reads the chain for its sessions.
	Escrow *Deposit `json:"escrow,omitempty"`
}

// Knowledge is read from one party's records alone. What they do not hold is zero.
type Knowledge struct {
	Device   Device              `json:"device,omitzero"`
	DeviceID credential.DeviceID `json:"device_id,omitzero"`
	// Earlier is the device's session before Session. To the band manager they are any two sessions.
	Session Session `json:"session,omitzero"`
	Earlier Session `json:"earlier,omitzero"`
	// Alike counts the band manager's other sessions that show all that Session shows. One that has
	// very many sessions leaves it at zero.
	Alike int `json:"alike,omitempty"`
}

// Deposit is where one session's money is. Its four parts add up to the whole deposit.
type Deposit struct {
	// Unsent is what the issuer's plan will lock, while no session is open.
	Unsent   chain.Amount `json:"unsent"`
	Locked   chain.Amount `json:"locked"`
	Paid     chain.Amount `json:"paid"`
	Refunded chain.Amount `json:"refunded"`

	// These are zero while no session is open.
	Session hashchain.SessionID `json:"session_id,omitzero"`
	Claimed uint32              `json:"claimed_beats"`
	Expiry  time.Time           `json:"expiry,omitzero"`
	Expired bool                `json:"expired"`
	Closed  bool                `json:"closed"`
}

// Whole is the sum of the parts.
func (d Deposit) Whole() chain.Amount { return d.Unsent + d.Locked + d.Paid + d.Refunded }

// Step is a kind of step in a device's story.
type Step string

// The steps, in their order.
const (
	LicenseStep Step = "license"
	DepositStep Step = "deposit"
	GrantStep   Step = "grant"
	BeatStep    Step = "beat"
	ClaimStep   Step = "claim"
	ExpiryStep  Step = "expiry"
	RefundStep  Step = "refund"
)
