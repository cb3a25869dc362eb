package home

import (
	"crypto/ecdsa"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/textfile"
	"spexpay/wallet"
)

// Begin makes a home's folder, keystore and settings file, or takes up those of an `init`
// that did not finish. The home counts as made once its record is saved as Ready.
func Begin(dir string, passphrase []byte, settings config.Settings) (*Home, error) {
	taken := fmt.Errorf("%w in %s: use it, or name another with --home", ErrExists, dir)
	folder, err := makeFolder(dir)
	if errors.Is(err, ErrOwned) {
		return nil, errors.Join(taken, err)
	} else if err != nil {
		return nil, err
	}
	keystore, err := folder.create(passphrase, settings)
	if errors.Is(err, fs.ErrExist) {
		keystore, err = folder.unseal(func() ([]byte, error) { return passphrase, nil })
		if errors.Is(err, wallet.ErrWrongPassphrase) {
			err = fmt.Errorf("%w. If its `init` did not finish, give the same passphrase as then", taken)
		} else if err != nil {
			err = taken
		}
	}
	if err != nil {
		return nil, errors.Join(err, folder.unlock())
	}
	h, err := folder.load(keystore)
	if err == nil && h.Record.Ready {
		return nil, errors.Join(taken, h.Close())
	}
	return h, err
}

// create keeps a settings file that the operator has put there beforehand.
func (f Folder) create(passphrase []byte, settings config.Settings) (*wallet.Wallet, error) {
	keystore, err := wallet.Create(f.Keystore(), textfile.NewPassphrase(passphrase))
	if err != nil {
		return nil, err
	}
	err = config.Create(f.SettingsFile(), settings)
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, errors.Join(err, keystore.Close())
	}
	return keystore, nil
}

// Become records what the home is, and gives it its certificate and accounts. A party with no key
// in accounts keeps what an unfinished `init` made, since that account may have been funded.
func (h *Home) Become(wanted Record, accounts map[door.Role]*ecdsa.PrivateKey) error {
	switch begun := h.Record; {
	case begun.Roles == nil:
		if err := h.makeCertificate(); err != nil {
			return err
		}
	case !slices.Equal(begun.Roles, wanted.Roles) || begun.Demo != wanted.Demo || begun.Embedded != wanted.Embedded:
		return fmt.Errorf("an unfinished home of another kind is in %s: "+
			"run the same `init` again, or name another with --home", h.Dir)
	case wanted.Network.ChainID == 0:
		wanted.Network = begun.Network // it may have been deployed already
	}
	h.Record = wanted
	if err := h.Settings.useDefaults(wanted.Defaults); err != nil {
		return err
	}
	for _, party := range wanted.Spenders() {
		if err := h.setAccount(party, accounts[party]); err != nil {
			return err
		}
	}
	return h.SaveRecord()
}
