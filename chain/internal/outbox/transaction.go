package outbox

import (
	"cmp"
	"math/big"
	"time"

	"github.com/ethereum/go-ethereum/common"
)

// Transaction is the part of a record that outlasts it. The journal stores these fields as they are named here.
type Transaction struct {
	Hash     common.Hash    `json:"hash"` // of the mined attempt, or else the latest
	From     common.Address `json:"from"`
	Nonce    uint64         `json:"nonce"`
	Purpose  Purpose        `json:"purpose"`
	Entries  int            `json:"entries"`
	Stage    Stage          `json:"state"`
	Sent     time.Time      `json:"sent"`
	Attempts int            `json:"attempts"`
	Block    uint64         `json:"block"`
	Gas      uint64         `json:"gas"`
	Fee      Wei            `json:"fee"` // L1Fee included
	L1Fee    Wei            `json:"l1_fee,omitzero"`
	Problem  string         `json:"problem,omitempty"`
}

// Purpose is what a transaction is for. Only two matter to the outbox.
type Purpose string

const (
	toFund  Purpose = "fund"
	toClose Purpose = "close"
)

// Stage is how far a transaction has come.
type Stage string

// A reorg can send a transaction back from Confirmed or Failed to Pending.
const (
	Pending   Stage = "pending"
	Confirmed Stage = "confirmed"
	Final     Stage = "final"
	Failed    Stage = "failed"
)

// Wei is a sum of the chain's coin, which JSON carries as a string. The zero value is none.
type Wei struct{ value *big.Int }

// Big returns the sum, which the caller must not change.
func (w Wei) Big() *big.Int { return cmp.Or(w.value, new(big.Int)) }

// MarshalText writes wei in decimal.
func (w Wei) MarshalText() ([]byte, error) { return w.Big().MarshalText() }

// UnmarshalText reads wei in decimal.
func (w *Wei) UnmarshalText(text []byte) error {
	w.value = new(big.Int)
	return w.value.UnmarshalText(text)
}
