package wallet

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	bolt "go.etcd.io/bbolt"
)

// ErrNotSaved is behind every failure of Commit.
var ErrNotSaved = errors.New("the keystore could not be written")

// Owner names whose tables a handle reaches.
type Owner string

// Handle is one owner's part of a wallet.
//
// Writing has two steps. Stage is quick, so it can run under the lock that guards
// the caller's own state. Commit makes all that was staged before it durable, and
// concurrent calls share one transaction.
type Handle struct {
	wallet *Wallet
	owner  Owner

	committing sync.Mutex
	mu         sync.Mutex
	staged     pending
	unencoded  error
}

type slot struct{ table, key string }

// Change is one write, made by a Table or a Log.
type Change struct {
	slot    slot
	value   []byte
	appends bool
	err     error
}

// Handle returns an owner's handle.
func (w *Wallet) Handle(owner Owner) *Handle {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.handles[owner] == nil {
		w.handles[owner] = &Handle{wallet: w, owner: owner}
	}
	return w.handles[owner]
}

// Secret derives one of the owner's secrets. It is the same for the life of the
// keystore and its backups, and also serves to blind a record's key.
func (h *Handle) Secret(purpose string, subject ...byte) [32]byte {
	mac := hmac.New(sha256.New, h.wallet.root[:])
	mac.Write(place(h.bucket(purpose), subject))
	return [32]byte(mac.Sum(nil))
}

func (h *Handle) bucket(table string) string { return string(h.owner) + "/" + table }

// Stage queues changes, which reach the disk together or not at all.
func (h *Handle) Stage(changes ...Change) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if err := h.staged.add(changes); err != nil {
		h.unencoded = err
	}
}

// Commit stages any changes given, and returns once all that is staged is on disk.
// After a failure they stay staged, for the next Commit.
func (h *Handle) Commit(changes ...Change) error {
	h.Stage(changes...)
	h.committing.Lock()
	defer h.committing.Unlock()

	h.mu.Lock()
	batch, err := h.staged, h.unencoded
	h.unencoded = nil
	if err != nil || batch.empty() {
		h.mu.Unlock()
		return notSaved(err)
	}
	h.staged = pending{}
	h.mu.Unlock()

	err = h.write(batch)
	if err != nil {
		h.mu.Lock()
		batch.followWith(h.staged)
		h.staged = batch
		h.mu.Unlock()
	}
	return notSaved(err)
}

// CommitOrDrop is Commit for changes that the caller forgets if they fail: those are
// never written later.
func (h *Handle) CommitOrDrop(changes ...Change) error {
	var batch pending
	if err := batch.add(changes); err != nil {
		return notSaved(err)
	}
	if err := h.Commit(); err != nil || batch.empty() {
		return err
	}
	h.committing.Lock()
	defer h.committing.Unlock()
	return notSaved(h.write(batch))
}

func notSaved(cause error) error {
	if cause == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrNotSaved, cause)
}

func (h *Handle) write(batch pending) error {
	// bbolt splits pages only at commit, so a large batch out of order costs quadratic time.
	slots := slices.SortedFunc(maps.Keys(batch.records), func(a, b slot) int {
		return cmp.Or(cmp.Compare(a.table, b.table), cmp.Compare(a.key, b.key))
	})
	w := h.wallet
	w.file.RLock()
	defer w.file.RUnlock()
	return guarded(func() error {
		return w.db.Update(func(tx *bolt.Tx) error {
			t, err := readTally(tx, w.seal)
			if err != nil {
				return err
			}
			for _, s := range slots {
				added, err := h.apply(tx, s, batch.records[s])
				if err != nil {
					return err
				}
				t.Records += added
			}
			for log, records := range batch.logs {
				if err := h.extend(tx, log, records); err != nil {
					return err
				}
				t.Records += len(records)
			}
			w.stamp(&t)
			return putTally(tx, w.seal, t)
		})
	})
}

// apply writes one record, and returns by how many the file's records have grown.
func (h *Handle) apply(tx *bolt.Tx, s slot, value []byte) (added int, err error) {
	name, key := h.bucket(s.table), []byte(s.key)
	bucket := tx.Bucket([]byte(name))
	if bucket == nil {
		bucket, err = tx.CreateBucket([]byte(name))
		if err != nil {
			return 0, err
		}
	}
	if bucket.Get(key) != nil {
		added = -1
	}
	if value == nil {
		return added, bucket.Delete(key)
	}
	return added + 1, bucket.Put(key, h.wallet.seal.seal(name, key, value))
}

func (w *Wallet) stamp(t *tally) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.now != nil {
		w.written = w.now()
	}
	t.Written = w.written
}
