package chain

import (
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/crypto/hashchain"
)

// Network is the network file: what every party must agree on.
type Network struct {
	Version       int            `json:"version"`
	ChainID       uint64         `json:"chain_id"`
	Token         common.Address `json:"token"`
	Escrow        common.Address `json:"escrow"`
	DeployBlock   uint64         `json:"deploy_block"`
	Confirmations uint64         `json:"confirmations"` // 1 means that a mined transaction is confirmed
	Regulator     common.Address `json:"regulator"`     // signs admissions and mints
	LicenseKey    hexutil.Bytes  `json:"license_key"`   // the regulator's BBS public key
}

// Terms are what an issuer commits to when it opens a session.
type Terms struct {
	Issuer      common.Address `json:"issuer"`
	BandManager common.Address `json:"band_manager"`
	Limit       uint32         `json:"limit"`
	UnitPrice   Amount         `json:"unit_price"`
	Deposit     Amount         `json:"deposit"`
	Expiry      time.Time      `json:"expiry"`
	Hash        hashchain.Hash `json:"hash"`
	Binding     common.Hash    `json:"binding"`
}

// Opening is one entry of an open.
type Opening struct {
	Terms Terms
	Root  hashchain.Link
}

// Claim is one entry of a claim. A final one releases the session.
type Claim struct {
	Terms Terms
	Beat  hashchain.Beat
	Final bool
}

// Tip is the part of the last claimed link, or of the root, that the escrow stores.
type Tip [28]byte

// TipOf cuts a link to what the escrow stores.
func TipOf(link hashchain.Link) Tip { return Tip(link[:len(Tip{})]) }

// State is a session's slot in the escrow. The zero value is an unused ID.
// Closing keeps the index, so what was paid can always be read back.
type State struct {
	Opened   bool // and stays so after closing
	Revoked  bool
	Released bool
	Closed   bool
	Index    uint32
	Tip      Tip
}

// Head is one view of the chain's end.
type Head struct {
	Latest    uint64
	Confirmed uint64      // the newest block with the network's number of confirmations
	Final     uint64      // the newest block that a node has called final, or zero
	Hash      common.Hash // of the latest block
	Time      time.Time   // of the latest block
	// AsOf is the moment up to which this view is known to be current: the latest
	// block's time, or the clock's on a chain that seals only on demand.
	AsOf time.Time
}

// Cursor is how far a reader has followed the escrow's events. The zero value
// stands before the escrow's deployment.
type Cursor struct {
	Block uint64      `json:"block"`
	Hash  common.Hash `json:"hash"`
}

// EventKind names one of the escrow's events.
type EventKind string

// The escrow's events.
const (
	Opened  EventKind = "opened"
	Claimed EventKind = "claimed"
	Revoked EventKind = "revoked"
	Closed  EventKind = "closed"
	Refused EventKind = "refused"
)

// Event is something that the escrow did to one session.
type Event struct {
	Kind    EventKind
	Session hashchain.SessionID
	Block   uint64
	Tx      common.Hash
	Terms   Terms          // Opened
	Beat    hashchain.Beat // Opened: the root. Claimed: the link
	Amount  Amount         // the deposit, the payout or the refund
	Final   bool           // Claimed: the session is released
	Reason  error          // Refused
}

// Purpose is what a transaction is for.
type Purpose string

// The transactions that the parties send.
const (
	ToDeploy  Purpose = "deploy"
	ToMint    Purpose = "mint"
	ToFund    Purpose = "fund"
	ToApprove Purpose = "approve"
	ToOpen    Purpose = "open"
	ToClaim   Purpose = "claim"
	ToRevoke  Purpose = "revoke"
	ToClose   Purpose = "close"

	ToTransfer Purpose = "transfer"
)

// Stage is how far a transaction has come.
type Stage string

// A transaction is pending until it has the network's confirmations, and a reorg
// can send it back. It has failed once it is confirmed as reverted, or a block
// shows another transaction with its nonce.
const (
	Pending   Stage = "pending"
	Confirmed Stage = "confirmed"
	Final     Stage = "final"
	Failed    Stage = "failed"
)

// Transaction is an entry of a sender's journal.
type Transaction struct {
	Hash     common.Hash    `json:"hash"` // of the mined attempt, or else the latest
	From     common.Address `json:"from"`
	Nonce    uint64         `json:"nonce"`
	Purpose  Purpose        `json:"purpose"`
	Entries  int            `json:"entries"` // sessions in its batch
	Stage    Stage          `json:"state"`
	Sent     time.Time      `json:"sent"`
	Attempts int            `json:"attempts"`
	Block    uint64         `json:"block"`
	Gas      uint64         `json:"gas"`
	Fee      Wei            `json:"fee"`               // all that it cost, L1Fee included
	L1Fee    Wei            `json:"l1_fee,omitzero"`   // what a rollup charged for publishing it on Ethereum
	Problem  string         `json:"problem,omitempty"` // why it is stuck or has failed
}
