// Package home is the folder that holds one or more parties: it makes, locks, opens,
// backs up and restores it.
package home

import (
	"errors"
	"fmt"

	"spexpay/internal/door"
	"spexpay/wallet"
)

// Why a home does not open.
var (
	ErrNoHome = errors.New("there is no home")
	ErrOwned  = errors.New("another process owns the home")
	ErrExists = errors.New("there is already a home")
)

// ErrNoPassphrase refuses to leave real money under no passphrase.
var ErrNoPassphrase = errors.New("a home on the real clock needs a passphrase: give one with --passphrase-file")

// Home is a folder that this process owns, with its keystore open and its settings read.
type Home struct {
	Folder
	Wallet *wallet.Wallet
	// Store holds the tables that belong to no party.
	Store    *wallet.Handle
	Record   Record
	Settings *Settings
}

// Open locks a home and opens it.
func Open(dir string, passphrase Passphrase) (*Home, error) {
	folder, err := lock(dir)
	if err != nil {
		return nil, err
	}
	return folder.open(passphrase)
}

// open gives the lock up if it fails.
func (f Folder) open(passphrase Passphrase) (*Home, error) {
	keystore, err := f.openKeystore(passphrase)
	if err != nil {
		return nil, errors.Join(err, f.unlock())
	}
	h, err := f.load(keystore)
	if err != nil {
		return nil, err
	}
	if !h.Record.Ready {
		unfinished := fmt.Errorf("%w in %s yet, since its `init` did not finish: run it again", ErrNoHome, f.Dir)
		return nil, errors.Join(unfinished, h.Close())
	}
	return h, nil
}

// load closes the keystore and gives the lock up if it fails.
func (f Folder) load(keystore *wallet.Wallet) (h *Home, err error) {
	h = &Home{Folder: f, Wallet: keystore, Store: keystore.Handle(nodeOwner)}
	h.Record, err = recordCell.Get(h.Store)
	if err == nil {
		h.Settings, err = readSettings(f.SettingsFile(), h.Record.Defaults)
	}
	if err != nil {
		return nil, errors.Join(err, h.Close())
	}
	return h, nil
}

// StoreOf returns one party's own tables.
func (h *Home) StoreOf(party door.Role) *wallet.Handle { return h.Wallet.Handle(wallet.Owner(party)) }

const touchCell wallet.Cell[bool] = "touch"

// Touch stages a write that means nothing. Its commit stamps the keystore with the time,
// and shows whether the disk works.
func (h *Home) Touch() { h.Store.Stage(touchCell.Put(true)) }

// Close gives the home up. It commits nothing.
func (h *Home) Close() error { return errors.Join(h.Wallet.Close(), h.unlock()) }

func (f Folder) openKeystore(passphrase Passphrase) (*wallet.Wallet, error) {
	w, err := f.unseal(passphrase)
	switch {
	case errors.Is(err, wallet.ErrDamaged):
		return nil, fmt.Errorf("%w. %s is left as it was: run `spexpay restore` with a backup", err, f.Keystore())
	case errors.Is(err, wallet.ErrNewerFormat):
		return nil, fmt.Errorf("%w: upgrade spexpay", err)
	case errors.Is(err, wallet.ErrWrongPassphrase):
		return nil, fmt.Errorf("%w for the home in %s: check it and try again", err, f.Dir)
	}
	return w, err
}
