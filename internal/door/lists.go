package door

import (
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

// Query picks a page of a list. The node filters and sorts, so that a console's
// cost does not grow with the list.
type Query struct {
	// As picks one party's records. Left empty, it joins all that the operator may see.
	As Role `json:"as,omitempty"`
	// Filter keeps the rows whose text holds every one of its words, in any case.
	Filter string `json:"filter,omitempty"`
	// Device keeps one device, or its sessions: a name, a serial or a key.
	Device string `json:"device,omitempty"`
	// Session keeps one session: an ID or a unique prefix.
	Session    string `json:"session,omitempty"`
	Sort       Column `json:"sort,omitempty"`
	Descending bool   `json:"descending,omitempty"`
	// Around centers the page on the row with this key, if it is still listed.
	// Otherwise the page starts at Offset, or as near as the list allows.
	Around string `json:"around,omitempty"`
	Offset int    `json:"offset,omitempty"`
	Limit  int    `json:"limit,omitempty"` // 0 means all
}

// Column is what a list is sorted by. By default sessions go live ones first, and devices by name.
type Column string

// Both lists sort by name, zone and state; the rest are for sessions.
const (
	ByName      Column = "name"
	ByZone      Column = "zone"
	ByState     Column = "state"
	BySession   Column = "session"
	ByChannel   Column = "channel"
	ByBeats     Column = "beats"
	ByUnclaimed Column = "unclaimed"
	ByExpiry    Column = "expiry"
)

// Page is a run of rows.
type Page[Row Device | Session] struct {
	Rows    []Row `json:"rows"`
	Offset  int   `json:"offset"`  // of the first row, among those that match
	Matches int   `json:"matches"` // rows that pass the filter
	Total   int   `json:"total"`   // rows before the filter
}

// Device is a row of the fleet.
type Device struct {
	protocol.Profile
	State         DeviceState `json:"state"`
	Licensed      bool        `json:"licensed"`
	LicenseExpiry time.Time   `json:"license_expiry,omitzero"`
	Started       bool        `json:"started"`
	Plan          string      `json:"plan,omitempty"`
	// Crowd is the number of devices that look like this one today. One is a warning.
	Crowd int `json:"crowd"`
	// CrowdNote says why the crowd hides it less well than it could, if so.
	CrowdNote string `json:"crowd_note,omitempty"`
	// Session is the one in service, or else the latest.
	Session hashchain.SessionID `json:"session_id,omitzero"`
	// Channel, MaxEIRP (dBm/MHz) and LeaseEnds are what the radio may transmit on, and until when.
	Channel   protocol.Channel `json:"channel,omitzero"`
	MaxEIRP   int              `json:"max_eirp,omitempty"`
	LeaseEnds time.Time        `json:"transmit_expire_time,omitzero"`
	// EARFCN and NRARFCN number the centre of Channel, for LTE and for NR.
	EARFCN  int `json:"earfcn,omitempty"`
	NRARFCN int `json:"nr_arfcn,omitempty"`
	// Radio is nil unless a CBRS radio has called this home's gateway for the device.
	Radio *Radio `json:"radio,omitempty"`
	// Spent is what all its listed sessions have paid or owe.
	Spent chain.Amount `json:"spent"`
	// Note says why it is not on air, when it should be.
	Note string `json:"note,omitempty"`
}

// RowKey names the row for Query.Around, and the device in a command.
func (d Device) RowKey() string { return string(d.Key()) }

// DeviceState is where a device stands.
type DeviceState string

// A device's states.
const (
	Unlicensed DeviceState = "unlicensed"
	Withdrawn  DeviceState = "withdrawn"
	Idle       DeviceState = "idle"    // licensed, with no session in service
	Waiting    DeviceState = "off_air" // it has or wants a session, but no lease
	Funded     DeviceState = "funded"  // it has a session, and only its own home knows more
	Live       DeviceState = "on_air"
)

// Session is a row of the session list. Fields that the viewer's party does not hold are zero.
type Session struct {
	ID    hashchain.SessionID `json:"session_id"`
	State SessionState        `json:"state"`
	// Since is when a late, told-to-stop or lease-expired session became so.
	Since time.Time `json:"since,omitzero"`
	// SilentSince is when a session that was paying its band manager went off air with no word.
	SilentSince time.Time `json:"silent_since,omitzero"`
	// Note is the cause of a suspension or an end, with the free channels.
	Note string `json:"note,omitempty"`

	// Device and DeviceKey are for those who may know them.
	Device    string             `json:"device,omitempty"`
	DeviceKey protocol.DeviceKey `json:"device_key,omitempty"`
	Plan      string             `json:"plan,omitempty"`
	Crowd     int                `json:"crowd,omitempty"`
	ByHand    bool               `json:"by_hand,omitempty"`

	Issuer      protocol.Address    `json:"issuer"`
	BandManager protocol.Address    `json:"band_manager"`
	Tier        credential.Tier     `json:"tier"`
	Category    credential.Category `json:"category"`
	Zone        credential.Zone     `json:"zone"`
	Channel     protocol.Channel    `json:"channel,omitzero"`
	MaxEIRP     int                 `json:"max_eirp,omitempty"` // dBm/MHz

	Hash         hashchain.Hash `json:"hash"`
	Limit        uint32         `json:"limit"`
	BeatSeconds  uint32         `json:"beat_seconds"`
	Beats        uint32         `json:"beats"`
	ClaimedBeats uint32         `json:"claimed_beats"`
	Root         hashchain.Link `json:"root"`
	LastLink     hashchain.Link `json:"last_link"` // y[Beats]: Spec().Rewind gives any earlier one

	UnitPrice chain.Amount `json:"unit_price"`
	Deposit   chain.Amount `json:"deposit"`
	Paid      chain.Amount `json:"paid"`
	Refunded  chain.Amount `json:"refunded"`
	// Lost is the worth of the beats that its band manager can no longer claim.
	Lost chain.Amount `json:"lost"`

	Start     time.Time `json:"start,omitzero"` // of service, if opened ahead
	End       time.Time `json:"end"`            // of service
	Expiry    time.Time `json:"expiry"`         // claim before it, close from it
	PaidUntil time.Time `json:"paid_until,omitzero"`
	LeaseEnds time.Time `json:"transmit_expire_time,omitzero"`
}

// RowKey names the row for Query.Around, and the session in a command.
func (s Session) RowKey() string { return s.ID.String() }

// Spec is what checks the session's chain.
func (s Session) Spec() hashchain.Spec {
	return hashchain.Spec{Hash: s.Hash, Session: s.ID, Limit: s.Limit}
}

// Unclaimed is what has been revealed and can still be claimed.
func (s Session) Unclaimed() chain.Amount {
	if s.Beats <= s.ClaimedBeats || s.State == Released || s.State == Expired || s.State == Closed {
		return 0
	}
	return chain.Amount(s.Beats-s.ClaimedBeats) * s.UnitPrice
}

// SessionState is where a session stands.
type SessionState string

// A session's states, in the order of its life.
const (
	Proposed     SessionState = "proposed"      // waits for the device's root
	Opening      SessionState = "opening"       // the deposit is not yet confirmed
	Opened       SessionState = "open"          // funded, and not yet granted
	Granted      SessionState = "granted"       // has a channel, not yet paid for or not yet in service
	OnAir        SessionState = "on_air"        // paid, and under a lease
	Late         SessionState = "late"          // its paid time has run out
	LeaseExpired SessionState = "lease_expired" // paid, but its lease has run out
	Stopping     SessionState = "told_to_stop"  // suspended or ended, while its last lease still runs
	Suspended    SessionState = "suspended"     // its paid time stands still
	Lapsed       SessionState = "lapsed"        // unpaid for a beat, so the channel is gone
	Relinquished SessionState = "relinquished"  // the device gave the channel back
	Revoked      SessionState = "revoked"       // by its issuer
	Terminated   SessionState = "terminated"    // by its band manager
	Ended        SessionState = "ended"         // service is over, and the final claim is due
	Released     SessionState = "released"      // finally claimed: it can be closed
	Expired      SessionState = "expired"       // past its expiry: it can be closed
	Closed       SessionState = "closed"
)
