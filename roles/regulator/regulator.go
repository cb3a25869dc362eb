// Package regulator licenses devices (step 0) and admits issuers. Both renew for as long as their
// holders keep calling, until it withdraws the license or dismisses the issuer.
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
	public  *credential.PublicKey

	settling sync.Mutex

	mu          sync.Mutex
	register    map[protocol.DeviceKey]*entry
	codes       map[common.Hash]*entry
	devices     map[credential.DeviceID]*entry
	uncollected map[credential.DeviceID]*entry    // amended since they last collected a license
	withdrawals map[credential.DeviceID]time.Time // to the license's expiry
	admissions  map[protocol.Address]admission
	welcomes    map[common.Hash]*welcome
}

const (
	registerTable   wallet.Table[entry]      = "register"
	withdrawalTable wallet.Table[withdrawal] = "withdrawals"
	admissionTable  wallet.Table[admission]  = "admissions"
	welcomeTable    wallet.Table[welcome]    = "welcomes"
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
		devices: map[credential.DeviceID]*entry{}, uncollected: map[credential.DeviceID]*entry{},
		withdrawals: map[credential.DeviceID]time.Time{},
		admissions:  map[protocol.Address]admission{}, welcomes: map[common.Hash]*welcome{},
	}
	r.public = r.key.Public()
	return r, errors.Join(
		registerTable.Each(config.Store, func(_ []byte, e *entry) error {
			r.index(e)
			return nil
		}),
		withdrawalTable.Each(config.Store, func(_ []byte, w *withdrawal) error {
			r.withdrawals[w.Device] = w.Expiry
			return nil
		}),
		admissionTable.Each(config.Store, func(_ []byte, a *admission) error {
			r.admissions[a.Issuer] = *a
			return nil
		}),
		welcomeTable.Each(config.Store, func(_ []byte, w *welcome) error {
			r.welcomes[w.Code] = w
			return nil
		}),
	)
}
