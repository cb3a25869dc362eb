package door

import (
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
)

// Alert is a cause for attention. All but money_lost clear themselves when the cause is gone. A kind
// has one alert for each party, however many sessions it concerns.
type Alert struct {
	ID       string    `json:"id"` // the kind, then the role if there is one
	Kind     AlertKind `json:"kind"`
	Severity Severity  `json:"severity"`
	// Role is the party whose operators see it, and whose view it leads to. Empty means everyone's.
	Role Role `json:"role,omitempty"`
	// Message never names a device, since it leaves the home in pages.
	Message string `json:"message"`
	// Session is the worst of the Count sessions concerned.
	Session        hashchain.SessionID `json:"session_id,omitzero"`
	Count          int                 `json:"count,omitempty"`
	Since          time.Time           `json:"since"`
	AcknowledgedBy string              `json:"acknowledged_by,omitempty"`

	// AtStake says how much money or air time is at stake, and until when. Where those are
	// figures, Amount and Deadline hold them too.
	AtStake  string       `json:"at_stake,omitempty"`
	Amount   chain.Amount `json:"amount,omitempty"`
	Deadline time.Time    `json:"deadline,omitzero"`
	// Action is the first thing to do. The runbook has the rest.
	Action  string   `json:"action,omitempty"`
	Silence *Silence `json:"silence,omitempty"`
}

// Severity says whether to wake someone.
type Severity string

// A critical alert means that money or air time is at risk now.
const (
	Warning  Severity = "warning"
	Critical Severity = "critical"
)

// AlertKind names a cause.
type AlertKind string

// The kinds that a front end treats in a way of its own. Package alert declares them all.
const (
	MoneyLost          AlertKind = "money_lost"
	OffAir             AlertKind = "off_air"
	ClaimDeadline      AlertKind = "claim_deadline"
	ClaimStuck         AlertKind = "claim_stuck"
	TransactionStuck   AlertKind = "transaction_stuck"
	GasLow             AlertKind = "gas_low"
	ChainUnreachable   AlertKind = "chain_unreachable"
	ChainBehind        AlertKind = "chain_behind"
	ClockSkew          AlertKind = "clock_skew"
	BeatsLate          AlertKind = "beats_late"
	DepositNearlySpent AlertKind = "deposit_nearly_spent"
	RefundDue          AlertKind = "refund_due"
	SessionRevoked     AlertKind = "session_revoked"
	RefusalBurst       AlertKind = "refusal_burst"
	DiskLow            AlertKind = "disk_low"
	CannotOpen         AlertKind = "cannot_open"
	DeviceStopped      AlertKind = "device_stopped"
	BadSettings        AlertKind = "bad_settings"
)
