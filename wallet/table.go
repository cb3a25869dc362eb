package wallet

import (
	"bytes"
	"encoding/json"
	"fmt"

	bolt "go.etcd.io/bbolt"
)

const (
	maxKeyBytes   = 64
	maxValueBytes = 64 << 20
)

// RawTable is a named set of sealed values. It holds no data itself: each handle has
// its own table of that name. Reads see what is committed.
type RawTable string

// Put is the change that stores a value, which must not be changed afterwards.
func (t RawTable) Put(key, value []byte) Change {
	change := Change{slot: slot{string(t), string(key)}, value: value}
	if len(key) == 0 || len(key) > maxKeyBytes || len(value) == 0 || len(value) > maxValueBytes/2 {
		change.err = fmt.Errorf("a record of %s has a key of %d bytes and a value of %d",
			string(t), len(key), len(value))
	}
	return change
}

// Delete is the change that removes a value.
func (t RawTable) Delete(key []byte) Change { return Change{slot: slot{string(t), string(key)}} }

// Each visits the values in key order. visit must not commit, nor keep the key.
func (t RawTable) Each(h *Handle, visit func(key, value []byte) error) error {
	name := h.bucket(string(t))
	return h.wallet.view(func(tx *bolt.Tx) error {
		if bucket := tx.Bucket([]byte(name)); bucket != nil {
			return eachIn(bucket, name, h.wallet.seal, func(key, value []byte) error {
				return visit(key, bytes.Clone(value))
			})
		}
		return nil
	})
}

// Get reads one value, which is nil if there is none.
func (t RawTable) Get(h *Handle, key []byte) (value []byte, err error) {
	name := h.bucket(string(t))
	err = h.wallet.view(func(tx *bolt.Tx) (err error) {
		if bucket := tx.Bucket([]byte(name)); bucket != nil && bucket.Get(key) != nil {
			value, err = h.wallet.seal.open(name, key, bucket.Get(key))
		}
		return err
	})
	return value, err
}

// scanBytes is about how much Scan reads in one transaction.
const scanBytes = 1 << 20

// Scan visits the values whose keys start with a prefix, in key order. It is for tables of any size: it
// reads in short transactions, so it holds up no writer and may see commits that are made meanwhile.
// visit must not commit, nor keep the key or the value.
func (t RawTable) Scan(h *Handle, prefix []byte, visit func(key, value []byte) error) error {
	name := h.bucket(string(t))
	var value []byte
	for from, more := prefix, true; more; {
		more = false
		err := h.wallet.view(func(tx *bolt.Tx) (err error) {
			bucket := tx.Bucket([]byte(name))
			if bucket == nil {
				return nil
			}
			cursor, read := bucket.Cursor(), 0
			for key, sealed := cursor.Seek(from); key != nil &&
				bytes.HasPrefix(key, prefix); key, sealed = cursor.Next() {
				if read >= scanBytes {
					from, more = bytes.Clone(key), true
					return nil
				}
				read += len(sealed)
				value, err = h.wallet.seal.openInto(value[:0], name, key, sealed)
				if err == nil {
					err = visit(key, value)
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Table is a RawTable of records in JSON.
type Table[Record any] string

// Put is the change that stores a record as it is now.
func (t Table[Record]) Put(key []byte, record Record) Change {
	value, err := json.Marshal(record)
	if err != nil {
		return Change{err: err}
	}
	return RawTable(t).Put(key, value)
}

// Delete is the change that removes a record.
func (t Table[Record]) Delete(key []byte) Change { return RawTable(t).Delete(key) }

// Get reads one record.
func (t Table[Record]) Get(h *Handle, key []byte) (record Record, found bool, err error) {
	value, err := RawTable(t).Get(h, key)
	if err != nil || value == nil {
		return record, false, err
	}
	err = t.decode(value, &record)
	return record, true, err
}

// Each visits the records in key order. visit must not commit, nor keep the key.
func (t Table[Record]) Each(h *Handle, visit func(key []byte, record *Record) error) error {
	return RawTable(t).Each(h, func(key, value []byte) error {
		record := new(Record)
		if err := t.decode(value, record); err != nil {
			return err
		}
		return visit(key, record)
	})
}

// decode leaves the decoder's own words out, since they may quote a secret.
func (t Table[Record]) decode(value []byte, record *Record) error {
	if json.Unmarshal(value, record) != nil {
		return fmt.Errorf("%w: a record of %s has an unknown shape", ErrDamaged, string(t))
	}
	return nil
}

// Cell is a table with a single record.
type Cell[Record any] string

var cellKey = []byte{0}

// Put is the change that stores the record.
func (c Cell[Record]) Put(record Record) Change { return Table[Record](c).Put(cellKey, record) }

// Get reads the record, or its zero value if none was stored.
func (c Cell[Record]) Get(h *Handle) (Record, error) {
	record, _, err := Table[Record](c).Get(h, cellKey)
	return record, err
}
