package door

import (
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

// Snapshot is a home at one moment, less its long lists. A party's part is nil
// unless the home runs it and the operator may see it.
type Snapshot struct {
	Operator Operator `json:"operator"`
	// Roles are the parties that this home runs and the operator may see.
	Roles []Role `json:"roles"`
	// Verbs are the commands that the operator may give here.
	Verbs  []Verb  `json:"verbs"`
	Clock  Clock   `json:"clock"`
	Chain  Chain   `json:"chain"`
	Alerts []Alert `json:"alerts"` // worst first
	Events []Event `json:"events"` // the latest few hundred, newest first
	// Silences are by the alert's ID. The alert need not stand.
	Silences  map[string]Silence `json:"silences,omitempty"`
	Receivers []Receiver         `json:"receivers"`
	// API is the address on which the home's API listens, if it does.
	API string `json:"api,omitempty"`

	Regulator   *RegulatorView   `json:"regulator,omitempty"`
	Issuer      *IssuerView      `json:"issuer,omitempty"`
	BandManager *BandManagerView `json:"band_manager,omitempty"`
	Device      *DeviceView      `json:"device,omitempty"`
	Ledger      Ledger           `json:"ledger"`

	// Story is the key of the device that a new console selects for `n`.
	Story protocol.DeviceKey `json:"story,omitempty"`
}

// Clock is the home's time.
type Clock struct {
	Now    time.Time `json:"now"`
	Demo   bool      `json:"demo"`
	Speed  int       `json:"speed"`
	Paused bool      `json:"paused"`
	// Held means that the demo clock waits for the next `n`, so that the story keeps its place.
	Held bool `json:"held"`
}

// Chain is the home's view of its network.
type Chain struct {
	chain.Network
	// Kind is "embedded", "outside", or "none" in a home of devices alone.
	Kind  ChainKind `json:"kind"`
	Block uint64    `json:"block"`
	// AsOf is the moment up to which every figure from the chain is known to be current.
	AsOf    time.Time `json:"as_of,omitzero"`
	Stale   bool      `json:"stale"`
	Problem string    `json:"problem,omitempty"`
	// Endpoints are an outside chain's nodes, in order of preference.
	Endpoints []Endpoint `json:"endpoints,omitempty"`
}

// ChainKind says where a home's chain runs.
type ChainKind string

// Where a chain can run.
const (
	Embedded ChainKind = "embedded"
	Outside  ChainKind = "outside"
	NoChain  ChainKind = "none"
)

// RegulatorView sums up the regulator.
type RegulatorView struct {
	Licensed  int          `json:"licensed"`
	Withdrawn int          `json:"withdrawn"`
	Supply    chain.Amount `json:"supply"`
	Issuers   []Admitted   `json:"issuers"`
	// Dismissed gives each dismissed issuer's last admission.
	Dismissed []Admitted `json:"dismissed,omitempty"`
}

// Admitted is an issuer that the regulator has admitted.
type Admitted struct {
	Issuer protocol.Address `json:"issuer"`
	Expiry time.Time        `json:"expiry"`
}

// IssuerView sums up the issuer. Spent and Refunded count pruned sessions too.
type IssuerView struct {
	Address       protocol.Address     `json:"address"`
	AdmittedUntil time.Time            `json:"admitted_until,omitzero"`
	Fleet         int                  `json:"fleet"`
	Plans         []Plan               `json:"plans"`
	Sessions      map[SessionState]int `json:"sessions"`
	Revocations   int                  `json:"revocations"`
	Locked        chain.Amount         `json:"locked"`
	Spent         chain.Amount         `json:"spent"`
	Refundable    chain.Amount         `json:"refundable"`
	Refunded      chain.Amount         `json:"refunded"`
	// Dismissed means that the regulator has ended the admission, whatever its expiry.
	Dismissed bool `json:"dismissed,omitempty"`
}

// Plan is a plan, priced from its band manager's offer.
type Plan struct {
	Name         string           `json:"name"`
	BandManager  protocol.Address `json:"band_manager"`
	BandwidthMHz protocol.MHz     `json:"bandwidth_mhz"`
	Limit        uint32           `json:"limit"`
	Hash         hashchain.Hash   `json:"hash"`
	UnitPrice    chain.Amount     `json:"unit_price"`
	Deposit      chain.Amount     `json:"deposit"`
	NextRollover time.Time        `json:"next_rollover"`
	Relay        bool             `json:"relay"`
	HourlyPrice  chain.Amount     `json:"hourly_price"`
	Problem      string           `json:"problem,omitempty"`
}

// BandManagerView sums up the band manager. Nothing in it names a device.
type BandManagerView struct {
	Offer      protocol.Offer       `json:"offer"`
	Incumbents []Incumbent          `json:"incumbents"`
	Sessions   map[SessionState]int `json:"sessions"`
	Unclaimed  chain.Amount         `json:"unclaimed"`
	Claimed    chain.Amount         `json:"claimed"` // pruned sessions too
	// NextDeadline is the earliest expiry of a session with unclaimed beats.
	NextDeadline time.Time `json:"next_deadline,omitzero"`
	// Lost is all that was ever sold and can no longer be claimed.
	Lost   chain.Amount `json:"lost"`
	Silent Silent       `json:"silent"`
	// Selling is false while its view of the chain is stale, or no device can reach it.
	Selling     bool `json:"selling"`
	StaleView   bool `json:"stale_view"`
	Unreachable bool `json:"unreachable"`

	Earnings []Earning `json:"earnings"` // the last 48 hours, oldest first
	Refusals []Refusal `json:"refusals"` // the latest, newest first
	// These count from the start of the process.
	BeatsVerified uint64                     `json:"beats_verified"`
	GrantsMade    uint64                     `json:"grants_made"`
	Refused       map[protocol.Reason]uint64 `json:"refused"`
}

// Incumbent is a protected user of part of a zone's band.
type Incumbent struct {
	Zone    credential.Zone  `json:"zone"`
	Channel protocol.Channel `json:"channel"`
	Until   time.Time        `json:"until"`
	// From is when it takes the channel, which may be yet to come.
	From time.Time `json:"from,omitzero"`
	ID   uint64    `json:"id,string"`
}

// Earning is the worth of the beats verified in one hour. What has since been lost is not in Amount.
type Earning struct {
	Hour   time.Time    `json:"hour"`
	Amount chain.Amount `json:"amount"`
	Lost   chain.Amount `json:"lost"`
}

// Refusal is a request or a link that the band manager turned down.
type Refusal struct {
	Time    time.Time           `json:"time"`
	Session hashchain.SessionID `json:"session_id"`
	protocol.Refusal
}

// DeviceView sums up the devices that this home runs.
type DeviceView struct {
	Devices int          `json:"devices"`
	Started int          `json:"started"`
	OnAir   int          `json:"on_air"`
	Spent   chain.Amount `json:"spent"`
	// Radios counts the devices for which a CBRS radio has called the gateway.
	Radios int `json:"radios,omitempty"`
}

// Ledger is the money on the chain, as of Chain.AsOf.
type Ledger struct {
	Accounts []Account    `json:"accounts"`
	Escrow   chain.Amount `json:"escrow"`
	// Booked is what the home's own sessions should have left in the escrow.
	Booked chain.Amount `json:"booked"`
	// Balanced holds when the escrow covers Booked: exactly, unless other homes use it too.
	Balanced     bool          `json:"balanced"`
	Transactions []Transaction `json:"transactions"` // newest first
}

// Account is one party's balances.
type Account struct {
	Role    Role             `json:"role"`
	Address protocol.Address `json:"address"`
	Tokens  chain.Amount     `json:"tokens"`
	Gas     chain.Wei        `json:"gas_wei"`
	// DailyGas is what a day of this party's sessions costs at today's prices, L1 fees included, and
	// GasDays how long Gas lasts at that. Both are left out on the embedded chain, or with no sessions.
	DailyGas chain.Wei `json:"daily_gas_wei,omitzero"`
	GasDays  *float64  `json:"gas_days,omitempty"`
}

// Transaction is one that a party of this home sent.
type Transaction struct {
	Role Role `json:"role"`
	chain.Transaction
}

// Event is a line of the log.
type Event struct {
	Sequence uint64    `json:"sequence"`
	Time     time.Time `json:"time"`
	// Role is the party whose operators may read it. Empty means everyone's.
	Role Role `json:"role,omitempty"`
	// Operator is who did it. Empty means that the party acted by itself.
	Operator string              `json:"operator,omitempty"`
	Session  hashchain.SessionID `json:"session_id,omitzero"`
	Text     string              `json:"text"`
	Failed   bool                `json:"failed,omitempty"`
}
