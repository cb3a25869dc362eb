// Package wallet is a home's keystore: one bbolt file in which every value is
// sealed with XChaCha20-Poly1305, under a key that Argon2id guards.
//
// Each role gets a Handle to its own tables and no others. Record keys are not
// sealed, so callers use only random or blinded ones.
package wallet

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// Why a keystore does not open. In every case the file is left as it was.
var (
	ErrLocked          = errors.New("another process has the keystore open")
	ErrWrongPassphrase = errors.New("wrong passphrase")
	ErrDamaged         = errors.New("the keystore is damaged")
	ErrNewerFormat     = errors.New("the keystore was written by a newer SpexPay")
)

// Wallet is an open keystore. It is safe for concurrent use.
type Wallet struct {
	path string
	root [32]byte // every role's secrets derive from it

	file sync.RWMutex // held for writing while db and sealer are replaced, or the pages are walked
	db   *bolt.DB
	seal sealer

	mu      sync.Mutex
	handles map[Owner]*Handle
	now     func() time.Time
	written time.Time
}

// Create makes a keystore. With an empty passphrase, anyone who can read the
// file can open it. A crash leaves either a whole keystore or none.
func Create(path string, passphrase []byte) (*Wallet, error) {
	if _, err := os.Lstat(path); err == nil {
		return nil, fmt.Errorf("create %s: %w", path, os.ErrExist)
	}
	w := &Wallet{path: path, root: randomKey(), handles: map[Owner]*Handle{}}
	if err := w.rewrite(passphrase, func(*bolt.Tx, sealer) error { return nil }); err != nil {
		return nil, err
	}
	return w, nil
}

// Open checks every record of a keystore and opens it. It asks for the
// passphrase only if there is one, and never waits for a process that has it open.
func Open(path string, passphrase func() ([]byte, error)) (*Wallet, error) {
	w := &Wallet{path: path, handles: map[Owner]*Handle{}}
	// Opening for writing may itself write, so the file is judged read-only first.
	version, err := w.inspect(passphrase)
	if err != nil {
		return nil, err
	}
	w.db, err = openBolt(path, false)
	if err != nil {
		return nil, err
	}
	if err := migrate(w.db, w.seal, version, migrations()); err != nil {
		return nil, errors.Join(err, w.db.Close())
	}
	return w, nil
}

func openBolt(path string, readOnly bool) (*bolt.DB, error) {
	// Writing follows a read-only look, whose lock bbolt drops only by closing the file. A child
	// process that is starting at that moment holds a copy of it for a little longer.
	patience := 5 * time.Second
	if readOnly {
		patience = time.Millisecond
	}
	db, err := bolt.Open(path, 0o600, &bolt.Options{
		Timeout:      patience,
		ReadOnly:     readOnly,
		FreelistType: bolt.FreelistMapType,
	})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, ErrLocked
	}
	return db, err
}

// Close drops whatever is staged and not committed.
func (w *Wallet) Close() error {
	w.file.Lock()
	defer w.file.Unlock()
	return w.db.Close()
}

// StampWith makes every commit record the time, which LastWrite returns, also after a restart.
func (w *Wallet) StampWith(now func() time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.now = now
}

// LastWrite is the stamp of the latest commit.
func (w *Wallet) LastWrite() time.Time {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.written
}

// Copy writes a consistent copy of the sealed file, while others go on using it.
func (w *Wallet) Copy(to io.Writer) error {
	return w.view(func(tx *bolt.Tx) error {
		_, err := tx.WriteTo(to)
		return err
	})
}

// Verify checks the file's structure and every record's seal, and counts the records.
func (w *Wallet) Verify() (records int, err error) {
	w.file.Lock()
	err = w.db.View(func(tx *bolt.Tx) error { return checkPages(w.path, tx) })
	w.file.Unlock()
	if err != nil {
		return 0, err
	}
	err = w.view(func(tx *bolt.Tx) error {
		records, err = verify(tx, w.seal)
		return err
	})
	return records, err
}

// Unmap gives back the memory of the pages read so far. Call it after loading everything.
func (w *Wallet) Unmap() error {
	w.file.Lock()
	defer w.file.Unlock()
	if err := w.db.Close(); err != nil {
		return err
	}
	db, err := openBolt(w.path, false)
	if err == nil {
		w.db = db
	}
	return err
}

func (w *Wallet) view(read func(*bolt.Tx) error) error {
	w.file.RLock()
	defer w.file.RUnlock()
	return guarded(func() error { return w.db.View(read) })
}
