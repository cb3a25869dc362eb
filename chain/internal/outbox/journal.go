package outbox

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"

	"spexpay/chain/internal/fee"
	"spexpay/crypto/hashchain"
)

const (
	recordVersion = 1
	// keptFinished is how many finished transactions stay in the journal, deployments aside.
	keptFinished = 300
)

// Journal stores the records by nonce. Save must be atomic, and durable when it returns.
type Journal interface {
	Load() (map[uint64][]byte, error)
	Save(put map[uint64][]byte, remove []uint64) error
}

// Record is one nonce in the journal.
type Record struct {
	Version int `json:"version"`
	Transaction
	ChainID  uint64    `json:"chain_id"`
	Deadline time.Time `json:"deadline,omitzero"`
	Creates  string    `json:"creates,omitempty"`
	Finished bool      `json:"finished,omitempty"` // nothing about it can change any more
	// Unreported is the fingerprint of a payment whose maker has yet to learn its outcome.
	Unreported common.Hash `json:"unreported,omitzero"`

	// The rest is dropped when it finishes.
	Raw       []byte        `json:"raw,omitempty"` // the latest attempt, signed
	Hashes    []common.Hash `json:"hashes,omitempty"`
	Tried     time.Time     `json:"tried,omitzero"` // when the latest attempt was signed
	TriedAt   uint64        `json:"tried_at,omitempty"`
	Estimate  uint64        `json:"estimate,omitempty"`
	Deposits  uint64        `json:"deposits,omitempty,string"`
	Effects   []Effect      `json:"effects,omitempty"`
	BlockHash common.Hash   `json:"block_hash,omitzero"`
	Outcome   outcome       `json:"outcome,omitempty"`
	DataFee   Wei           `json:"data_fee,omitzero"` // the L1 fee that the latest attempt is expected to pay

	signed *types.Transaction // Raw, decoded
	// compressed stands in for both while the record is packed.
	compressed []byte
}

// outcome is what became of a nonce in the block that used it.
type outcome string

const (
	unmined   outcome = ""
	succeeded outcome = "succeeded"
	reverted  outcome = "reverted"
	taken     outcome = "taken" // by a transaction that is not in the journal
)

// cost is the most that the latest attempt can take from the account.
func (r Record) cost() *big.Int { return new(big.Int).Add(r.signed.Cost(), r.DataFee.Big()) }

func (r Record) isLatest(attempt common.Hash) bool { return attempt == r.Hash }

func (r Record) bid() fee.Bid { return fee.Bid{Tip: r.signed.GasTipCap(), Cap: r.signed.GasFeeCap()} }

// Effect is the state in which a transaction will leave a session.
type Effect struct {
	Session hashchain.SessionID `json:"id"`
	Flags   uint8               `json:"flags"`
	Index   uint32              `json:"index,omitempty"`
	Tip     []byte              `json:"tip,omitempty"`
}

func (r Record) finished() Record {
	return Record{
		Version: r.Version, Transaction: r.Transaction, ChainID: r.ChainID, Creates: r.Creates,
		Finished: true, Unreported: r.Unreported,
	}
}

func parseRecord(nonce uint64, account common.Address, stored []byte) (Record, error) {
	var r Record
	err := json.Unmarshal(stored, &r)
	if r.Version > recordVersion {
		return r, fmt.Errorf(
			"the transaction journal has format %d, and this program reads format %d: use a newer spexpay",
			r.Version, recordVersion)
	}
	if err == nil && !r.Finished {
		r.signed = new(types.Transaction)
		err = r.signed.UnmarshalBinary(r.Raw)
	}
	if err != nil || r.Version != recordVersion || r.Nonce != nonce || !r.Finished && len(r.Hashes) == 0 {
		return r, fmt.Errorf("entry %d of the transaction journal is damaged: restore the home from a backup", nonce)
	}
	if r.From != account {
		return r, fmt.Errorf("the transaction journal is of account %s, not %s: use that account's key",
			r.From, account)
	}
	return r.packed(), nil
}

// save journals records and then shows them. The oldest finished ones make room.
func (o *Outbox) save(changed ...Record) error {
	if len(changed) == 0 {
		return nil
	}
	next := maps.Clone(o.records)
	put := make(map[uint64][]byte, len(changed))
	for _, r := range changed {
		r = r.unpacked()
		stored, err := json.Marshal(r)
		if err != nil {
			return err
		}
		next[r.Nonce], put[r.Nonce] = r.packed(), stored
	}
	var prunable []uint64
	for _, r := range inOrder(next) {
		if r.Finished && r.Creates == "" {
			prunable = append(prunable, r.Nonce)
		}
	}
	remove := prunable[:max(len(prunable)-keptFinished, 0)]
	for _, nonce := range remove {
		delete(next, nonce)
		delete(put, nonce)
	}
	if err := o.journal.Save(put, remove); err != nil {
		return fmt.Errorf("writing the transaction journal: %w", err)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.records = next
	return nil
}

func inOrder(records map[uint64]Record) []Record {
	return slices.SortedFunc(maps.Values(records), func(a, b Record) int { return cmp.Compare(a.Nonce, b.Nonce) })
}

// unfinished lists the records that may still change, lowest nonce first.
func (o *Outbox) unfinished() []Record {
	return slices.DeleteFunc(inOrder(o.records), func(r Record) bool { return r.Finished })
}
