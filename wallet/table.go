package wallet

import (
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
		change.err = fmt.Errorf("a record of %s has a key of %d bytes and a value of %d", string(t), len(key), len(value))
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
			return eachIn(bucket, name, h.wallet.seal, visit)
		}
		return nil
	})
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
	name := h.bucket(string(t))
	err = h.wallet.view(func(tx *bolt.Tx) error {
		bucket := tx.Bucket([]byte(name))
		if bucket == nil || bucket.Get(key) == nil {
			return nil
		}
		value, err := h.wallet.seal.open(name, key, bucket.Get(key))
		if err != nil {
			return err
		}
		found = true
		return t.decode(value, &record)
	})
	return record, found, err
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
