package wallet

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	bolt "go.etcd.io/bbolt"
)

// ChangePassphrase seals every record anew in a fresh file, so that nothing in it
// opens with the old passphrase, not even a freed page.
func (w *Wallet) ChangePassphrase(passphrase []byte) error {
	w.file.Lock()
	defer w.file.Unlock()
	old, oldSeal := w.db, w.seal
	// Records stay mapped only as long as the transaction that read them.
	err := old.View(func(from *bolt.Tx) error {
		return w.rewrite(passphrase, func(to *bolt.Tx, seal sealer) error {
			t, err := readTally(from, oldSeal)
			if err != nil {
				return err
			}
			if err := putTally(to, seal, t); err != nil {
				return err
			}
			return eachRecord(from, oldSeal, func(name string, key, value []byte) error {
				bucket, err := to.CreateBucketIfNotExists([]byte(name))
				if err != nil {
					return err
				}
				return bucket.Put(bytes.Clone(key), seal.seal(name, key, value))
			})
		})
	})
	if w.db != old {
		err = errors.Join(err, old.Close())
	}
	return err
}

// rewrite builds a keystore under a new key beside the wallet's path, and moves it there when it is whole.
func (w *Wallet) rewrite(passphrase []byte, fill func(*bolt.Tx, sealer) error) error {
	draft := w.path + ".new"
	if err := os.Remove(draft); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	db, err := openBolt(draft, false)
	if err != nil {
		_ = os.Remove(draft) // it may not have been made
		return fmt.Errorf("write the keystore: %w", err)
	}
	key := randomKey()
	seal := newSealer(key)
	err = db.Update(func(tx *bolt.Tx) error {
		if _, err := tx.CreateBucket([]byte(metaBucket)); err != nil {
			return err
		}
		return errors.Join(
			putVersion(tx, formatVersion()),
			putLock(tx, newLock(passphrase, key)),
			putMeta(tx, seal, rootKey, w.root[:]),
			putTally(tx, seal, tally{}),
			fill(tx, seal),
		)
	})
	if err == nil {
		err = os.Rename(draft, w.path)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("write the keystore: %w", err), db.Close(), os.Remove(draft))
	}
	w.db, w.seal = db, seal
	return syncFolder(filepath.Dir(w.path))
}

func syncFolder(path string) error {
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
