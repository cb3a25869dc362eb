package ledger

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"sync"

	"spexpay/wallet"
)

const journalTable wallet.Table[[]byte] = "journal"

// journal keeps a sender's transactions in its party's tables.
type journal struct {
	store *wallet.Handle
	gate  sync.Locker
	saved func()
}

func (j journal) Load() (map[uint64][]byte, error) {
	entries := map[uint64][]byte{}
	// Each value is a JSON string of base64. After a rollover they are hundreds of megabytes, which
	// encoding/json would take seconds to read.
	return entries, wallet.RawTable(journalTable).Scan(j.store, nil, func(key, value []byte) error {
		entry, err := base64.StdEncoding.AppendDecode(nil, bytes.Trim(value, `"`))
		if err != nil {
			return fmt.Errorf("%w: an entry of the transaction journal has an unknown shape", wallet.ErrDamaged)
		}
		entries[binary.BigEndian.Uint64(key)] = entry
		return nil
	})
}

// Save must not leave a failed write staged: a later commit would store a transaction
// that its sender has forgotten, and a restart would send it.
func (j journal) Save(put map[uint64][]byte, remove []uint64) error {
	var changes []wallet.Change
	for nonce, entry := range put {
		changes = append(changes, journalTable.Put(sequenceKey(nonce), entry))
	}
	for _, nonce := range remove {
		changes = append(changes, journalTable.Delete(sequenceKey(nonce)))
	}
	j.gate.Lock()
	defer j.gate.Unlock()
	if err := j.store.CommitOrDrop(changes...); err != nil {
		return err
	}
	j.saved()
	return nil
}

func sequenceKey(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n) }
