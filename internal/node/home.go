package node

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"

	"spexpay/chain"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/wallet"
)

// Why a home does not open.
var (
	ErrNoHome = errors.New("there is no home")
	ErrOwned  = errors.New("another process owns the home")
	ErrExists = errors.New("there is already a home")
)

func errUnfinished(dir string) error {
	return fmt.Errorf("%w in %s yet, since its `init` did not finish: run it again", ErrNoHome, dir)
}

// record is what a home is. It is fixed by Init, apart from RPC and Restored.
type record struct {
	Roles []door.Role `json:"roles"`
	Demo  bool        `json:"demo"`
	// RPC is sealed here rather than in the settings, since such URLs often hold a key.
	RPC      []string      `json:"rpc,omitempty"`
	Embedded bool          `json:"embedded,omitempty"`
	Network  chain.Network `json:"network"`
	Ready    bool          `json:"ready"`
	// Restored stays set until the parties have heard that their tables are older copies.
	Restored bool `json:"restored,omitempty"`
}

const (
	nodeOwner  wallet.Owner        = "node"
	recordCell wallet.Cell[record] = "home"
)

func (r record) runs(role door.Role) bool { return slices.Contains(r.Roles, role) }

// spenders are the parties that have an account.
func (r record) spenders() []door.Role {
	return slices.DeleteFunc(slices.Clone(r.Roles), func(role door.Role) bool { return role == door.DeviceRole })
}

// home is a folder that this process owns.
type home struct {
	dir  string
	lock *flock.Flock
}

func (h home) keystore() string    { return filepath.Join(h.dir, "keystore.db") }
func (h home) settings() string    { return filepath.Join(h.dir, config.FileName) }
func (h home) networkFile() string { return filepath.Join(h.dir, "network.json") }
func (h home) chainDir() string    { return filepath.Join(h.dir, "chain") }

func (h home) hasChain() bool {
	files, _ := os.ReadDir(h.chainDir())
	return len(files) > 0
}

// lockHome never waits.
func lockHome(dir string) (home, error) {
	if h := (home{dir: dir}); !exists(h.restoreReady().dir) && !exists(h.keystore()) {
		return home{}, fmt.Errorf("%w in %s: run `spexpay init`, or `spexpay` for a demo", ErrNoHome, dir)
	}
	return lockFolder(dir)
}

// makeHome makes a folder that only its owner can read, and locks it.
func makeHome(dir string) (home, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return home{}, fmt.Errorf("make the home: %w", err)
	}
	if othersUse(dir) {
		return home{}, fmt.Errorf("%s is not for SpexPay alone, and a home is closed to everyone else: name a folder inside it", dir)
	}
	if err := os.Chmod(dir, 0o700); err != nil {
		return home{}, fmt.Errorf("make the home private: %w", err)
	}
	return lockFolder(dir)
}

// othersUse reports whether making a folder private would close the root, the user's own folder or the like of /tmp.
func othersUse(dir string) bool {
	info, err := os.Stat(dir)
	if err != nil || info.Mode().Perm() == 0o700 {
		return false
	}
	users, _ := os.UserHomeDir()
	return info.Mode()&os.ModeSticky != 0 || slices.ContainsFunc([]string{"/", users}, func(path string) bool {
		other, err := os.Stat(path)
		return err == nil && os.SameFile(info, other)
	})
}

func lockFolder(dir string) (home, error) {
	h := home{dir: dir, lock: flock.New(filepath.Join(dir, "lock"), flock.SetPermissions(0o600))}
	locked, err := h.lock.TryLock()
	switch {
	case err != nil:
		return home{}, fmt.Errorf("lock the home: %w", err)
	case !locked:
		return home{}, fmt.Errorf("%w %s", ErrOwned, dir)
	}
	_ = os.RemoveAll(h.restoreDraft().dir) // what a crash left of one that never took effect
	if _, err := h.finishRestore(); err != nil {
		return home{}, errors.Join(err, h.unlock())
	}
	return h, nil
}

func (h home) unlock() error { return h.lock.Close() }

func (h home) writeNetworkFile(network chain.Network) error {
	file, err := json.MarshalIndent(network, "", "  ")
	if err != nil {
		return err
	}
	return writeDurably(h.networkFile(), bytes.NewReader(append(file, '\n')))
}

func orAskForFile(passphrase func() ([]byte, error)) func() ([]byte, error) {
	if passphrase != nil {
		return passphrase
	}
	return func() ([]byte, error) {
		return nil, errors.New("the home has a passphrase: give it with --passphrase-file")
	}
}

func (h home) openKeystore(passphrase func() ([]byte, error)) (*wallet.Wallet, error) {
	w, err := wallet.Open(h.keystore(), orAskForFile(passphrase))
	switch {
	case errors.Is(err, wallet.ErrDamaged):
		return nil, fmt.Errorf("%w. %s is left as it was: run `spexpay restore` with a backup", err, h.keystore())
	case errors.Is(err, wallet.ErrNewerFormat):
		return nil, fmt.Errorf("%w: upgrade spexpay", err)
	case errors.Is(err, wallet.ErrWrongPassphrase):
		return nil, fmt.Errorf("%w for the home in %s: check it and try again", err, h.dir)
	}
	return w, err
}
