package ledger

import (
	"encoding/binary"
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
	return entries, journalTable.Each(j.store, func(key []byte, entry *[]byte) error {
		entries[binary.BigEndian.Uint64(key)] = *entry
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
