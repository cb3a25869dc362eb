package home

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"
	"golang.org/x/sys/unix"

	"spexpay/chain"
	"spexpay/internal/config"
)

// Folder is where a home keeps its files.
type Folder struct {
	Dir  string
	lock *flock.Flock
}

// Keystore is the path of the bbolt file.
func (f Folder) Keystore() string { return filepath.Join(f.Dir, "keystore.db") }

// SettingsFile is the path of spexpay.toml.
func (f Folder) SettingsFile() string { return filepath.Join(f.Dir, config.FileName) }

// NetworkFile is the path of the file with which other homes join the network.
func (f Folder) NetworkFile() string { return filepath.Join(f.Dir, "network.json") }

// ChainDir is where an embedded chain keeps its blocks.
func (f Folder) ChainDir() string { return filepath.Join(f.Dir, "chain") }

// FreeDisk is how many bytes the home may still write.
func (f Folder) FreeDisk() (free uint64, known bool) {
	var stats unix.Statfs_t
	if unix.Statfs(f.Dir, &stats) != nil {
		return 0, false
	}
	return stats.Bavail * uint64(stats.Bsize), true
}

// HasChain reports whether there are any files of an embedded chain.
func (f Folder) HasChain() bool {
	files, _ := os.ReadDir(f.ChainDir())
	return len(files) > 0
}

// lock takes the folder of an existing home. It never waits.
func lock(dir string) (Folder, error) {
	f := Folder{Dir: dir}
	if !exists(f.restoreReady().Dir) && !exists(f.Keystore()) {
		return Folder{}, fmt.Errorf("%w in %s: run `spexpay init`, or `spexpay` for a demo", ErrNoHome, dir)
	}
	return lockFolder(dir)
}

// makeFolder makes a folder that only its owner can read, and locks it.
func makeFolder(dir string) (Folder, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return Folder{}, fmt.Errorf("make the home: %w", err)
	}
	if othersUse(dir) {
		return Folder{}, fmt.Errorf("%s is not for SpexPay alone, and a home must be a private folder: "+
			"name a folder inside it", dir)
	}
	if err := os.Chmod(dir, 0o700); err != nil {
		return Folder{}, fmt.Errorf("make the home private: %w", err)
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

func lockFolder(dir string) (Folder, error) {
	f := Folder{Dir: dir, lock: flock.New(filepath.Join(dir, "lock"), flock.SetPermissions(0o600))}
	locked, err := f.lock.TryLock()
	switch {
	case err != nil:
		return Folder{}, fmt.Errorf("lock the home: %w", err)
	case !locked:
		return Folder{}, fmt.Errorf("%w %s", ErrOwned, dir)
	}
	_ = os.RemoveAll(f.restoreDraft().Dir) // what a crash left of one that never took effect
	if _, err := f.finishRestore(); err != nil {
		return Folder{}, errors.Join(err, f.unlock())
	}
	return f, nil
}

func (f Folder) unlock() error { return f.lock.Close() }

// WriteNetworkFile replaces the network file.
func (f Folder) WriteNetworkFile(network chain.Network) error {
	file, err := json.MarshalIndent(network, "", "  ")
	if err != nil {
		return err
	}
	return writeDurably(f.NetworkFile(), bytes.NewReader(append(file, '\n')))
}
