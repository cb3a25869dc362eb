// Package outbox gets one account's transactions mined. It journals each before it is broadcast, sends
// it again until a node holds it, keeps its fee with the market, and follows it to a final block.
//
// It decides from nonces, receipts and blocks, never from an error's words.
package outbox

import (
	"crypto/ecdsa"
	"errors"
	"math/big"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain/internal/eth"
	"spexpay/chain/internal/fee"
)

// ErrNoGas means that the account cannot pay for a transaction.
var ErrNoGas = errors.New("not enough coins for gas")

// Config is what an outbox is made of.
type Config struct {
	Conn    *eth.Conn
	Key     *ecdsa.PrivateKey
	Journal Journal
	// Samples are for a rollup's oracle to price.
	Samples eth.Samples
	// Explain turns a contract's revert into a named error, and leaves other errors alone.
	Explain func(error) error
}

// Outbox is one account's transactions. It is safe for concurrent use.
type Outbox struct {
	conn    *eth.Conn
	key     *ecdsa.PrivateKey
	address common.Address
	journal Journal
	samples eth.Samples
	explain func(error) error

	// turn is held for a whole send or step, and guards the fields below it.
	turn       chan struct{}
	deliveries map[uint64]*delivery // by nonce
	nonce      uint64               // the account's, at the last step
	progressed time.Time            // when that last rose
	checked    time.Time            // when confirmed transactions were last looked at; zero if one is in doubt

	// mu is never held across a request. Changing records takes turn as well.
	mu            sync.Mutex
	records       map[uint64]Record // replaced whole, never changed in place
	policy        fee.Policy
	minTip        *big.Int
	chainID       uint64 // zero is whichever the nodes serve
	confirmations uint64
}

// Open loads an account's journal. It makes no request. Call SetPolicy before anything is sent.
func Open(config Config) (*Outbox, error) {
	o := &Outbox{
		conn: config.Conn, key: config.Key, address: crypto.PubkeyToAddress(config.Key.PublicKey),
		journal: config.Journal, samples: config.Samples, explain: config.Explain, confirmations: 1,
		turn: make(chan struct{}, 1), deliveries: map[uint64]*delivery{}, records: map[uint64]Record{},
	}
	stored, err := o.journal.Load()
	if err != nil {
		return nil, err
	}
	for nonce, entry := range stored {
		o.records[nonce], err = parseRecord(nonce, o.address, entry)
		if err != nil {
			return nil, err
		}
	}
	return o, nil
}

// Address is the account's.
func (o *Outbox) Address() common.Address { return o.address }

// SetPolicy applies from the next round.
func (o *Outbox) SetPolicy(policy fee.Policy, minTip *big.Int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.policy, o.minTip = policy, minTip
}

// Use names the chain, and the depth at which a transaction is confirmed there.
func (o *Outbox) Use(chainID, confirmations uint64) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.chainID, o.confirmations = chainID, confirmations
}

// Records lists the journal, lowest nonce first.
func (o *Outbox) Records() []Record { return inOrder(o.snapshot()) }

// Record is the journal's entry for a nonce, or the zero value.
func (o *Outbox) Record(nonce uint64) Record { return o.snapshot()[nonce] }

// Busy reports whether a transaction is not yet confirmed.
func (o *Outbox) Busy() bool { return o.has(func(r Record) bool { return r.Stage == Pending }) }

// Waiting is how long the newest transaction that is not yet confirmed has waited. It reports
// false if there is none.
func (o *Outbox) Waiting() (_ time.Duration, busy bool) {
	var newest time.Time
	for _, r := range o.snapshot() {
		if r.Stage == Pending && r.Sent.After(newest) {
			newest = r.Sent
		}
	}
	return max(o.now().Sub(newest), 0), !newest.IsZero()
}

// Unsettled reports whether a reorg could still change a transaction.
func (o *Outbox) Unsettled() bool { return o.has(func(r Record) bool { return !r.Finished }) }

func (o *Outbox) has(match func(Record) bool) bool {
	for _, r := range o.snapshot() {
		if match(r) {
			return true
		}
	}
	return false
}

func (o *Outbox) snapshot() map[uint64]Record {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.records
}
