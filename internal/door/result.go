package door

import (
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/inventory"
)

// Result is what a command did.
type Result struct {
	// Summary is one line, with the measured time or gas.
	Summary string `json:"summary"`
	// Actor is the party that acted.
	Actor Role `json:"actor,omitempty"`
	// Upcoming says what the next `n` will do.
	Upcoming string `json:"upcoming,omitempty"`
	// Step is the step that `n` took. Cost is its measured time or gas, or a drill's.
	Step Step   `json:"step,omitempty"`
	Cost string `json:"cost,omitempty"`
	// Warnings are doubts about what was typed. Missing is what the operator must still do.
	Warnings []string `json:"warnings,omitempty"`
	Missing  []string `json:"missing,omitempty"`

	// Devices and Sessions are those acted on, as they now stand.
	Devices      []Device            `json:"devices,omitempty"`
	Sessions     []Session           `json:"sessions,omitempty"`
	Transactions []chain.Transaction `json:"transactions,omitempty"`

	Import      *inventory.Report `json:"import,omitempty"`
	Audit       *AuditReport      `json:"audit,omitempty"`
	Privacy     *PrivacyReport    `json:"privacy,omitempty"`
	Operators   []Operator        `json:"operators,omitempty"`
	Findings    []Finding         `json:"findings,omitempty"`
	Incumbents  []Incumbent       `json:"incumbents,omitempty"`
	Receivers   []Receiver        `json:"receivers,omitempty"`
	Events      []Event           `json:"events,omitempty"`
	Runbook     *Runbook          `json:"runbook,omitempty"`
	Invitation  string            `json:"invitation,omitempty"`
	Invitations []Invitation      `json:"invitations,omitempty"`
	File        []byte            `json:"file,omitempty"`
}

// ListsFaults reports whether the result is worth showing beside an error, since it says what is wrong.
func (r Result) ListsFaults() bool { return r.Import != nil || len(r.Findings) > 0 }

// Finding is one thing that a check looked at.
type Finding struct {
	Check  string `json:"check"`
	OK     bool   `json:"ok"`
	Detail string `json:"detail"`
}

// PrivacyReport sets what a device knows beside what others hold, from their own records.
type PrivacyReport struct {
	Device string       `json:"device"`
	Days   []PrivacyDay `json:"days"` // its latest two sessions, oldest first
}

// PrivacyDay is one session from three sides. Every day has the same facts in the same order.
type PrivacyDay struct {
	Day   time.Time `json:"day"`
	Crowd int       `json:"crowd"`
	Facts []Fact    `json:"facts"`
}

// Fact is one value as each side holds it. Empty means that the side has none.
type Fact struct {
	Name        string `json:"name"`
	Device      string `json:"device"`
	BandManager string `json:"band_manager"`
	Chain       string `json:"chain"`
}

// AuditReport is usage and money, from the chain's events checked against the escrow's state.
type AuditReport struct {
	// As is the issuer, whose report names devices, or the band manager, whose statement cannot.
	As       Role           `json:"as"`
	Block    uint64         `json:"block"`
	Sessions []AuditSession `json:"sessions"`
	Devices  []AuditGroup   `json:"devices"`
	Days     []AuditGroup   `json:"days"`
	Total    AuditSums      `json:"total"`
	// Differences are where events, state and the local books disagree.
	Differences []string `json:"differences"`
}

// AuditSums is what an audit adds up.
type AuditSums struct {
	Sessions   int          `json:"sessions"`
	Beats      uint64       `json:"beats"`
	AirSeconds uint64       `json:"air_seconds"`
	Deposit    chain.Amount `json:"deposit"`
	Paid       chain.Amount `json:"paid"`
	Refunded   chain.Amount `json:"refunded"`
	Locked     chain.Amount `json:"locked"`
	// Lost is what the band manager sold and can no longer claim. Only its own books know it.
	Lost chain.Amount `json:"lost"`
}

// AuditSession is one session's line.
type AuditSession struct {
	ID        hashchain.SessionID `json:"session_id"`
	Day       string              `json:"day"` // of service, as 2006-01-02
	Device    string              `json:"device,omitempty"`
	Serial    string              `json:"serial,omitempty"`
	FCCID     string              `json:"fcc_id,omitempty"`
	State     SessionState        `json:"state"`
	Revoked   bool                `json:"revoked"`
	UnitPrice chain.Amount        `json:"unit_price"`
	AuditSums
}

// AuditGroup is the sum for one device or one day.
type AuditGroup struct {
	Name string `json:"name"`
	AuditSums
}
