package wallet

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"

	bolt "go.etcd.io/bbolt"
)

// inspect reads the whole file without writing to it, and unlocks the wallet.
func (w *Wallet) inspect(passphrase func() ([]byte, error)) (version uint32, err error) {
	info, err := os.Stat(w.path)
	if err != nil {
		return 0, err
	}
	var db *bolt.DB
	err = guarded(func() (err error) {
		db, err = openBolt(w.path, true)
		return err
	})
	switch {
	case errors.Is(err, ErrLocked), errors.Is(err, ErrDamaged), errors.Is(err, fs.ErrPermission):
		return 0, err
	case info.Size() == 0:
		return 0, fmt.Errorf("%w: the file is empty", ErrDamaged)
	case err != nil:
		return 0, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	defer db.Close()

	w.db = db
	err = w.view(func(tx *bolt.Tx) error {
		if tx.Size() > info.Size() {
			return fmt.Errorf("%w: it is cut short at %d of %d bytes", ErrDamaged, info.Size(), tx.Size())
		}
		if err := checkPages(w.path, tx); err != nil {
			return err
		}
		version, err = readVersion(tx)
		if err != nil {
			return err
		}
		if err := w.unlock(tx, passphrase); err != nil {
			return err
		}
		_, err := verify(tx, w.seal)
		return err
	})
	return version, err
}

func (w *Wallet) unlock(tx *bolt.Tx, passphrase func() ([]byte, error)) error {
	l, err := readLock(tx)
	if err != nil {
		return err
	}
	w.seal, err = l.unlock(passphrase)
	if err != nil {
		return err
	}
	root, err := readMeta(tx, w.seal, rootKey)
	if err != nil {
		return err
	}
	copy(w.root[:], root)
	t, err := readTally(tx, w.seal)
	w.written = t.Written
	return err
}

func verify(tx *bolt.Tx, seal sealer) (records int, err error) {
	if err := eachRecord(tx, seal, func(string, []byte, []byte) error { records++; return nil }); err != nil {
		return 0, err
	}
	t, err := readTally(tx, seal)
	if err != nil {
		return 0, err
	}
	if t.Records != records {
		return 0, fmt.Errorf("%w: it holds %d of its %d records", ErrDamaged, records, t.Records)
	}
	return records, nil
}

// eachRecord visits the whole file. visit must not keep the value.
func eachRecord(tx *bolt.Tx, seal sealer, visit func(bucket string, key, value []byte) error) error {
	return tx.ForEach(func(name []byte, bucket *bolt.Bucket) error {
		if bucket == nil {
			return fmt.Errorf("%w: a table is missing", ErrDamaged)
		}
		if string(name) == metaBucket {
			return nil
		}
		table := string(name)
		return eachIn(bucket, table, seal, func(key, value []byte) error { return visit(table, key, value) })
	})
}

// eachIn opens every value into the same memory.
func eachIn(bucket *bolt.Bucket, name string, seal sealer, visit func(key, value []byte) error) error {
	var value []byte
	return bucket.ForEach(func(key, sealed []byte) (err error) {
		if len(key) > maxKeyBytes || len(sealed) > maxValueBytes {
			return fmt.Errorf("%w: a record of %.40q has an impossible size", ErrDamaged, name)
		}
		value, err = seal.openInto(value[:0], name, key, sealed)
		if err != nil {
			return err
		}
		return visit(key, value)
	})
}

// guarded turns the panics and memory faults with which bbolt meets a damaged file into errors.
func guarded(use func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %.200s", ErrDamaged, fmt.Sprint(cause))
		}
	}()
	return use()
}
