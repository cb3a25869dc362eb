package home

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/tls"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/internal/api"
	"spexpay/internal/door"
	"spexpay/internal/textfile"
	"spexpay/wallet"
)

// Each party keeps its account among its own tables.
const accountCell wallet.Cell[hexutil.Bytes] = "account"

// Account returns a party's key on the chain.
func (h *Home) Account(party door.Role) (*ecdsa.PrivateKey, error) {
	secret, err := accountCell.Get(h.StoreOf(party))
	if err != nil {
		return nil, err
	}
	key, err := crypto.ToECDSA(secret)
	if err != nil {
		return nil, fmt.Errorf("%w: the %s has no account", wallet.ErrDamaged, party)
	}
	return key, nil
}

func (h *Home) setAccount(role door.Role, key *ecdsa.PrivateKey) error {
	store := h.StoreOf(role)
	stored, err := accountCell.Get(store)
	if err != nil || key == nil && stored != nil {
		return err
	}
	if key == nil {
		// Derived, so that it is the same if a later `init` comes back to it.
		secret := store.Secret("account")
		key, err = crypto.ToECDSA(secret[:])
		if err != nil {
			return err
		}
	}
	return store.Commit(accountCell.Put(crypto.FromECDSA(key)))
}

type storedCertificate struct {
	Certificate []byte `json:"certificate"`
	Key         []byte `json:"key"`
}

const certificateCell wallet.Cell[storedCertificate] = "certificate"

// Certificate is for the API. It is the operator's own, or else the one that Init made.
func (h *Home) Certificate() (tls.Certificate, error) {
	if own := h.Settings.Current().API; own.Certificate != "" {
		certificate, err := h.readKeyPair(own.Certificate, own.Key)
		if err != nil {
			err = fmt.Errorf("api.certificate and api.key in the settings: %w", err)
		}
		return certificate, err
	}
	stored, err := certificateCell.Get(h.Store)
	if err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(stored.Certificate, stored.Key)
}

// readKeyPair takes paths that are whole, or that start in the home's folder.
func (h *Home) readKeyPair(certificatePath, keyPath string) (tls.Certificate, error) {
	var texts [][]byte
	for _, path := range []string{certificatePath, keyPath} {
		if !filepath.IsAbs(path) {
			path = filepath.Join(h.Dir, path)
		}
		file, err := os.ReadFile(path)
		if err != nil {
			return tls.Certificate{}, err
		}
		texts = append(texts, textfile.UTF8(file))
	}
	return tls.X509KeyPair(texts[0], texts[1])
}

// HostKey is for SSH. It lasts as long as the keystore and its backups.
func (h *Home) HostKey() ed25519.PrivateKey {
	seed := h.Store.Secret("ssh host key")
	return ed25519.NewKeyFromSeed(seed[:])
}

func (h *Home) makeCertificate() error {
	certificate, key, err := api.NewCertificate()
	if err != nil {
		return err
	}
	h.Store.Stage(certificateCell.Put(storedCertificate{Certificate: certificate, Key: key}))
	return nil
}
