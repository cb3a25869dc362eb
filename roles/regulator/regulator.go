// Package regulator licenses devices (step 0) and admits issuers.
package regulator

import (
	"crypto/ecdsa"
	"errors"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// Config is what a regulator runs on.
type Config struct {
	Store   *wallet.Handle
	Conn    *chain.Conn
	Client  *chain.Client
	Sender  *chain.Sender
	Account *ecdsa.PrivateKey // the sender's, which also signs admissions
	Now     func() time.Time
	Log     func(protocol.Note)
	// Wake asks for an early Settle.
	Wake func()
}

// Regulator is safe for concurrent use.
type Regulator struct {
	config  Config
	network chain.Network
	key     *credential.SecretKey

	settling sync.Mutex

	mu          sync.Mutex
	register    map[protocol.DeviceKey]*entry
	codes       map[common.Hash]*entry
	withdrawals map[credential.DeviceID]time.Time // to the license's expiry
	admissions  map[protocol.Address]protocol.Admission
	welcomes    map[common.Hash]*welcome
}

const (
	registerTable   wallet.Table[entry]              = "register"
	withdrawalTable wallet.Table[withdrawal]         = "withdrawals"
	admissionTable  wallet.Table[protocol.Admission] = "admissions"
	welcomeTable    wallet.Table[welcome]            = "welcomes"
)

// LicenseKey is the public key for the network file.
func LicenseKey(store *wallet.Handle) []byte { return licenseKey(store).Public().Bytes() }

func licenseKey(store *wallet.Handle) *credential.SecretKey {
	return credential.NewSecretKey(store.Secret("license key"))
}

// New loads a regulator.
func New(config Config) (*Regulator, error) {
	r := &Regulator{
		config: config, network: config.Client.Network(), key: licenseKey(config.Store),
		register: map[protocol.DeviceKey]*entry{}, codes: map[common.Hash]*entry{},
		withdrawals: map[credential.DeviceID]time.Time{},
		admissions:  map[protocol.Address]protocol.Admission{}, welcomes: map[common.Hash]*welcome{},
	}
	return r, errors.Join(
		registerTable.Each(config.Store, func(_ []byte, e *entry) error {
			r.register[e.Profile.Key()], r.codes[e.Code] = e, e
			return nil
		}),
		withdrawalTable.Each(config.Store, func(_ []byte, w *withdrawal) error {
			r.withdrawals[w.Device] = w.Expiry
			return nil
		}),
		admissionTable.Each(config.Store, func(_ []byte, a *protocol.Admission) error {
			r.admissions[a.Issuer] = *a
			return nil
		}),
		welcomeTable.Each(config.Store, func(_ []byte, w *welcome) error {
			r.welcomes[w.Code] = w
			return nil
		}),
	)
}

// termEnd is the last second of the first calendar quarter that ends a year or more
// from now. An exact expiry would name its holder.
func termEnd(now time.Time) time.Time {
	year, month, _ := now.UTC().AddDate(1, 0, 0).Date()
	nextQuarter := (month-1)/3*3 + 4
	return time.Date(year, nextQuarter, 1, 0, 0, 0, 0, time.UTC).Add(-time.Second)
}
