package wallet

import (
	"encoding/binary"
	"fmt"

	bolt "go.etcd.io/bbolt"
)

// Log is a named sequence of entries, for what changes too often for a table. A commit writes its
// entries side by side, where a table would rewrite one page of the file for each.
type Log string

// Position is a place in a log. Earlier entries have lower ones.
type Position uint64

const (
	// logRecordBytes is the size at which a commit starts another sealed record. bbolt writes
	// the last few records again with each append, so they must not be large.
	logRecordBytes = 16 << 10
	// dropsPerCommit keeps DropBefore from holding up other writers.
	dropsPerCommit = 256
)

// Append is the change that adds an entry. Stage copies the entry, so its memory may be used again after that.
func (l Log) Append(entry []byte) Change {
	change := Change{slot: slot{table: string(l)}, value: entry, appends: true}
	if len(entry) == 0 || len(entry) > maxValueBytes/2 {
		change.err = fmt.Errorf("an entry of %s has %d bytes", string(l), len(entry))
	}
	return change
}

// Each visits the committed entries, oldest first. visit must not commit, nor keep the entry.
func (l Log) Each(h *Handle, visit func(entry []byte) error) error {
	return RawTable(l).Scan(h, nil, func(_, record []byte) error {
		for len(record) > 0 {
			size, read := binary.Uvarint(record)
			if read <= 0 || size > uint64(len(record)-read) {
				return fmt.Errorf("%w: an entry of %s is cut short", ErrDamaged, string(l))
			}
			end := read + int(size)
			if err := visit(record[read:end:end]); err != nil {
				return err
			}
			record = record[end:]
		}
		return nil
	})
}

// End is a position after every committed entry, and before every entry that is staged later.
func (l Log) End(h *Handle) (end Position, err error) {
	err = h.wallet.view(func(tx *bolt.Tx) error {
		end = endOf(tx.Bucket([]byte(h.bucket(string(l)))))
		return nil
	})
	return end, err
}

// DropBefore deletes the entries before a position, oldest first and in several commits.
func (l Log) DropBefore(h *Handle, position Position) error {
	for {
		var drops []Change
		err := h.wallet.view(func(tx *bolt.Tx) error {
			bucket := tx.Bucket([]byte(h.bucket(string(l))))
			if bucket == nil {
				return nil
			}
			cursor := bucket.Cursor()
			for key, _ := cursor.First(); key != nil && len(drops) < dropsPerCommit; key, _ = cursor.Next() {
				if positionOf(key) >= position {
					break
				}
				drops = append(drops, RawTable(l).Delete(key))
			}
			return nil
		})
		if err == nil {
			err = h.CommitOrDrop(drops...)
		}
		if err != nil || len(drops) < dropsPerCommit {
			return err
		}
	}
}

func positionOf(key []byte) Position { return Position(binary.BigEndian.Uint64(key)) }

func (p Position) key() []byte { return binary.BigEndian.AppendUint64(nil, uint64(p)) }

func endOf(bucket *bolt.Bucket) Position {
	if bucket == nil {
		return 0
	}
	last, _ := bucket.Cursor().Last()
	if last == nil {
		return 0
	}
	return positionOf(last) + 1
}

// withEntry adds an entry, behind its length, to the last of a log's unwritten records.
func withEntry(records [][]byte, entry []byte) [][]byte {
	switch {
	case len(records) == 0:
		records = append(records, nil)
	case len(records[len(records)-1])+len(entry) > logRecordBytes:
		records = append(records, make([]byte, 0, logRecordBytes+binary.MaxVarintLen32))
	}
	last := &records[len(records)-1]
	*last = binary.AppendUvarint(*last, uint64(len(entry)))
	*last = append(*last, entry...)
	return records
}

// extend writes records at the end of a log.
func (h *Handle) extend(tx *bolt.Tx, log string, records [][]byte) error {
	name := h.bucket(log)
	bucket, err := tx.CreateBucketIfNotExists([]byte(name))
	if err != nil {
		return err
	}
	bucket.FillPercent = 1 // nothing is ever put between them
	end := endOf(bucket)
	for i, record := range records {
		key := (end + Position(i)).key()
		if err := bucket.Put(key, h.wallet.seal.seal(name, key, record)); err != nil {
			return err
		}
	}
	return nil
}
