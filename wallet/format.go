package wallet

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"time"

	bolt "go.etcd.io/bbolt"
)

// The meta bucket describes the file. Every other bucket is "owner/table".
const metaBucket = "meta"

var (
	versionKey = []byte("version") // 4 bytes, big-endian
	lockKey    = []byte("lock")    // SHA-256 of the JSON that follows it
	rootKey    = []byte("root")    // sealed
	tallyKey   = []byte("tally")   // sealed
)

// migration takes a file from one format version to the next.
type migration func(*bolt.Tx, sealer) error

// migrations lists them in order: the first leads from version 1 to 2. Entries are only ever added.
func migrations() []migration {
	return []migration{
		// Format 2 has logs, and the parties' shelves of settled sessions. Each party moves its own records
		// there, a few at a time, so this step only keeps out a program that would not find them.
		func(*bolt.Tx, sealer) error { return nil },
	}
}

func formatVersion() uint32 { return uint32(len(migrations())) + 1 }

// migrate applies every step that is due in one transaction, so a failure changes nothing.
func migrate(db *bolt.DB, seal sealer, from uint32, steps []migration) error {
	if int(from) > len(steps) {
		return nil
	}
	return db.Update(func(tx *bolt.Tx) error {
		for i, step := range steps[from-1:] {
			if err := step(tx, seal); err != nil {
				return fmt.Errorf("upgrade the keystore from format %d: %w", int(from)+i, err)
			}
		}
		return putVersion(tx, uint32(len(steps))+1)
	})
}

func putVersion(tx *bolt.Tx, version uint32) error {
	return tx.Bucket([]byte(metaBucket)).Put(versionKey, binary.BigEndian.AppendUint32(nil, version))
}

func readVersion(tx *bolt.Tx) (uint32, error) {
	meta := tx.Bucket([]byte(metaBucket))
	if meta == nil || len(meta.Get(versionKey)) != 4 || binary.BigEndian.Uint32(meta.Get(versionKey)) == 0 {
		return 0, fmt.Errorf("%w: it has no format version", ErrDamaged)
	}
	version := binary.BigEndian.Uint32(meta.Get(versionKey))
	if version > formatVersion() {
		return 0, fmt.Errorf("%w: its format is %d, and this one reads up to %d",
			ErrNewerFormat, version, formatVersion())
	}
	return version, nil
}

func putLock(tx *bolt.Tx, l lock) error {
	encoded, err := json.Marshal(l)
	if err != nil {
		return err
	}
	sum := sha256.Sum256(encoded)
	return tx.Bucket([]byte(metaBucket)).Put(lockKey, append(sum[:], encoded...))
}

func readLock(tx *bolt.Tx) (l lock, err error) {
	stored := tx.Bucket([]byte(metaBucket)).Get(lockKey)
	if len(stored) > sha256.Size {
		sum := sha256.Sum256(stored[sha256.Size:])
		if bytes.Equal(sum[:], stored[:sha256.Size]) && json.Unmarshal(stored[sha256.Size:], &l) == nil {
			return l, nil
		}
	}
	return lock{}, fmt.Errorf("%w: its key is unreadable", ErrDamaged)
}

// tally is rewritten by every commit. The count exposes damage that drops whole records.
type tally struct {
	Records int       `json:"records"`
	Written time.Time `json:"written"`
}

func putTally(tx *bolt.Tx, seal sealer, t tally) error {
	encoded, err := json.Marshal(t)
	if err != nil {
		return err
	}
	return putMeta(tx, seal, tallyKey, encoded)
}

func readTally(tx *bolt.Tx, seal sealer) (t tally, err error) {
	encoded, err := readMeta(tx, seal, tallyKey)
	if err != nil {
		return t, err
	}
	return t, json.Unmarshal(encoded, &t)
}

func putMeta(tx *bolt.Tx, seal sealer, key, value []byte) error {
	return tx.Bucket([]byte(metaBucket)).Put(key, seal.seal(metaBucket, key, value))
}

func readMeta(tx *bolt.Tx, seal sealer, key []byte) ([]byte, error) {
	return seal.open(metaBucket, key, tx.Bucket([]byte(metaBucket)).Get(key))
}
