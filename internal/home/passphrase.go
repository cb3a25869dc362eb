package home

import (
	"errors"
	"fmt"
	"sync"

	"spexpay/internal/textfile"
	"spexpay/wallet"
)

// Passphrase returns it as it was typed or saved. It is called only if the keystore has one.
type Passphrase func() ([]byte, error)

// ChangePassphrase seals the keystore anew. An empty passphrase suits only a demo home.
func (h *Home) ChangePassphrase(given []byte) error {
	passphrase := textfile.NewPassphrase(given)
	if len(passphrase) == 0 && !h.Record.Demo {
		return ErrNoPassphrase
	}
	return h.Wallet.ChangePassphrase(passphrase)
}

// unseal opens the keystore under whichever spelling of the passphrase sealed it.
func (f Folder) unseal(ask Passphrase) (*wallet.Wallet, error) {
	if ask == nil {
		ask = func() ([]byte, error) {
			return nil, errors.New("the home has a passphrase: give it with --passphrase-file")
		}
	}
	ask = sync.OnceValues(ask)
	var spellings [][]byte
	for next := 0; ; next++ {
		keystore, err := wallet.Open(f.Keystore(), func() ([]byte, error) {
			given, err := ask()
			spellings = textfile.Spellings(given)
			return spellings[next], err
		})
		if !errors.Is(err, wallet.ErrWrongPassphrase) {
			return keystore, err
		}
		if next+1 < len(spellings) {
			continue
		}
		given, _ := ask() // it has answered before
		if unseen := textfile.Unseen(given); unseen != "" {
			err = fmt.Errorf("%w (%s)", err, unseen)
		}
		return nil, err
	}
}
