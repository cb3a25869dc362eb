// Package bandmanager sells air time to devices that it cannot name. It grants
// channels (step 2b), meters beats (step 3) and claims them (step 4).
package bandmanager

import (
	"errors"
	"sync"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/internal/shelf"
	"spexpay/roles/internal/watch"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// Config is what a band manager runs on.
type Config struct {
	Store  *wallet.Handle
	Client *chain.Client
	Sender *chain.Sender
	Now    func() time.Time
	Log    func(protocol.Note)
	// Wake asks for an early Settle.
	Wake   func()
	Policy Policy
}

// Policy is what the operator may change while the band manager runs.
type Policy struct {
	Tariff protocol.Tariff
	// Threshold is the unclaimed sum at which a session is claimed early. Zero means never.
	Threshold chain.Amount
	// Retention is how long a session is kept after its expiry.
	Retention time.Duration
}

// BandManager is safe for concurrent use.
type BandManager struct {
	config    Config
	network   chain.Network
	address   protocol.Address
	regulator *credential.PublicKey
	nonces    *nonces
	issuers   issuerCache
	verifier  verifier

	settling sync.Mutex // held across requests to the chain, and guards watch
	watch    *watch.Watch
	shelf    *shelf.Shelf[session] // changed only under settling
	// backlog is the sessions that were found due, and that Settle has yet to reach. settling guards it.
	backlog      []*session
	claimsAtOnce int

	// mu is never held across the disk, the chain or a pairing.
	mu        sync.Mutex
	policy    Policy
	sessions  roster
	meters    meterFile
	band      band
	books     books
	head      chain.Head
	nextEnd   time.Time             // of service, as Settle last reported it
	unchecked []hashchain.SessionID // granted since the chain was last read
	// sinceRestore holds sessions seen to open after a restore, which cannot have lost beats.
	sinceRestore map[hashchain.SessionID]bool
	tally        Tally
	serviceOver  serviceOver
}

// books is what outlives the sessions.
type books struct {
	Pruned   chain.Amount `json:"pruned"` // what sessions no longer kept were paid
	Earnings []Earning    `json:"earnings"`
	Restored time.Time    `json:"restored,omitzero"`
	// Lost is what sessions no longer kept had revealed and were never paid.
	Lost          chain.Amount `json:"lost,omitempty"`
	Outages       []Outage     `json:"outages,omitempty"`
	LastIncumbent uint64       `json:"last_incumbent,omitempty"` // the latest ID given
}

const (
	incumbentsCell wallet.Cell[[]Incumbent] = "incumbents"
	booksCell      wallet.Cell[books]       = "books"
)

// New loads a band manager.
func New(config Config) (*BandManager, error) {
	b := &BandManager{
		config: config, network: config.Client.Network(), address: config.Sender.Address(), nonces: newNonces(),
		policy: config.Policy, claimsAtOnce: claimsAtOnce, sinceRestore: map[hashchain.SessionID]bool{},
		tally: Tally{Refused: map[protocol.Reason]uint64{}},
	}
	var view watch.View
	var failures [6]error
	b.regulator, failures[0] = credential.ParsePublicKey(b.network.LicenseKey)
	b.watch, view, failures[1] = watch.New(config.Client, config.Store)
	b.books, failures[2] = booksCell.Get(config.Store)
	b.band.incumbents, failures[3] = incumbentsCell.Get(config.Store)
	b.head.AsOf, failures[4] = view.AsOf, b.load()
	b.shelf, failures[5] = shelf.Open(config.Store, settledCodec())
	if err := errors.Join(failures[:]...); err != nil {
		return b, err
	}
	b.numberIncumbents()
	return b, nil
}

// SetPolicy applies from now on. Sessions already granted keep their terms.
func (b *BandManager) SetPolicy(policy Policy) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.policy = policy
}

// Restored says that the keystore is an older copy. Links may have been lost with the
// newer one, so each session's next link buys one beat at most.
func (b *BandManager) Restored() error {
	b.mu.Lock()
	b.books.Restored = b.config.Now()
	b.config.Store.Stage(booksCell.Put(b.books))
	b.mu.Unlock()
	b.walk(func(s *session) {
		s.doubted = true
		b.saveMeter(s)
	})
	return b.config.Store.Commit()
}

// oldestView bounds the age of the view that beats are sold on, however long the claim window:
// a revocation or a reorg since then is unseen.
const oldestView = 30 * time.Minute

// selling reports whether the view of the chain is fresh enough to count on claiming
// what is sold now. A quarter of the claim window leaves the rest for the claim.
func (b *BandManager) selling(now time.Time) bool {
	return now.Sub(b.head.AsOf) <= min(b.policy.Tariff.ClaimWindow()/4, oldestView)
}

// horizon is the time for deadlines: a clock that lags must not sell what the chain thinks is over.
func (b *BandManager) horizon(now time.Time) time.Time { return batch.Later(now, b.head.Time) }
