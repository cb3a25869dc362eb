package chain

import (
	"crypto/ecdsa"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"
)

var errNoNetwork = errors.New("the sender has no network: deploy or join one first")

// Sender spends from one account. It journals each transaction before it is
// broadcast, and Step sees it through to a final block. An account must have one
// Sender at a time.
//
// Its sending methods do not wait for mining. A transaction that they return is
// journaled and will be sent, even if the node was out of reach or they also
// return an error.
type Sender struct {
	conn    *Conn
	key     *ecdsa.PrivateKey
	address common.Address
	journal Journal

	// turn is held for a whole send or step, and guards the fields below it.
	turn       chan struct{}
	deliveries map[uint64]*delivery // by nonce
	nonce      uint64               // the account's, at the last step
	progressed time.Time            // when that last rose
	checked    time.Time            // when confirmed transactions were last looked at; zero if one is in doubt

	// mu is never held across a request. Changing records takes turn as well.
	mu      sync.Mutex
	records map[uint64]record // replaced whole, never changed in place
	policy  FeePolicy
	client  *Client
}

// NewSender loads an account's journal. It makes no request.
func NewSender(conn *Conn, key *ecdsa.PrivateKey, journal Journal, policy FeePolicy) (*Sender, error) {
	s := &Sender{
		conn: conn, key: key, address: crypto.PubkeyToAddress(key.PublicKey), journal: journal,
		turn: make(chan struct{}, 1), deliveries: map[uint64]*delivery{}, records: map[uint64]record{},
	}
	s.SetPolicy(policy)
	stored, err := journal.Load()
	if err != nil {
		return nil, err
	}
	for nonce, entry := range stored {
		if s.records[nonce], err = parseRecord(nonce, s.address, entry); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// Address is the account's.
func (s *Sender) Address() common.Address { return s.address }

// SetPolicy applies to new transactions, and to pending ones from the next Step.
func (s *Sender) SetPolicy(policy FeePolicy) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.policy = policy
}

// Use names the network whose contracts and confirmation depth the sender works with.
func (s *Sender) Use(network Network) {
	client := NewClient(s.conn, network)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.client = client
}

// Transactions lists the journal, newest first.
func (s *Sender) Transactions() []Transaction {
	list := mapped(inOrder(s.snapshot()), func(r record) Transaction { return r.Transaction })
	slices.Reverse(list)
	return list
}

// Busy reports whether a transaction is not yet confirmed.
func (s *Sender) Busy() bool { return s.has(func(r record) bool { return r.Stage == Pending }) }

// Waiting is how long the newest transaction that is not yet confirmed has waited. It reports
// false if there is none.
func (s *Sender) Waiting() (_ time.Duration, busy bool) {
	var newest time.Time
	for _, r := range s.snapshot() {
		if r.Stage == Pending && r.Sent.After(newest) {
			newest = r.Sent
		}
	}
	return max(s.now().Sub(newest), 0), !newest.IsZero()
}

// Unsettled reports whether a reorg could still change a transaction.
func (s *Sender) Unsettled() bool { return s.has(func(r record) bool { return !r.Finished }) }

func (s *Sender) has(match func(record) bool) bool {
	for _, r := range s.snapshot() {
		if match(r) {
			return true
		}
	}
	return false
}

func (s *Sender) snapshot() map[uint64]record {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.records
}
