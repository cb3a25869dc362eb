// Package issuer funds its fleet's air time. It opens sessions (step 1), signs
// credential B (step 2a), revokes, and takes back what was not spent (step 5). It alone
// knows which device a session belongs to.
package issuer

import (
	"crypto/ecdsa"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/shelf"
	"spexpay/roles/internal/watch"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// Config is what an issuer runs on.
type Config struct {
	Store   *wallet.Handle
	Client  *chain.Client
	Sender  *chain.Sender
	Account *ecdsa.PrivateKey // the sender's, which also signs calls to the regulator
	Reach   Reach
	Now     func() time.Time
	Log     func(protocol.Note)
	// Wake asks for an early Settle. News says that a Sync may now bring more.
	Wake, News func()
	// Chance draws a number below n, for shuffles. Nil is a secure source.
	Chance func(n int64) int64
	Policy Policy
}

// Reach finds the other parties.
type Reach interface {
	Regulator(protocol.Endpoint) protocol.Regulator
	BandManager(protocol.Endpoint) protocol.BandManager
}

// Policy is what the operator may change while the issuer runs.
type Policy struct {
	Plans []Plan // at least one; the first is the default
	// Retention is how long a closed session stays listed before it moves to the archive.
	Retention time.Duration
	// Channels holds, by a plan's name, the channels that its devices ask for, in order.
	Channels map[string][]protocol.Channel
}

// Issuer is safe for concurrent use.
type Issuer struct {
	config    Config
	network   chain.Network
	address   protocol.Address
	key       *credential.SecretKey
	regulator *credential.PublicKey

	settling sync.Mutex // held across requests to the chain, and guards watch
	watch    *watch.Watch
	shelf    *shelf.Shelf[Session] // changed only under settling

	// mu is never held across the disk, the network or a pairing.
	mu       sync.Mutex
	policy   Policy
	books    books
	members  map[protocol.DeviceKey]*member
	codes    map[common.Hash]*member
	tokens   map[common.Hash]*member
	sessions map[hashchain.SessionID]*Session
	crowds   map[crowd]map[protocol.DeviceKey]struct{}
	offers   map[protocol.Address]quote
	head     chain.Head // zero until this process has caught up with the chain
	strays   []*Session // openings found on the chain, not yet matched with a device
	// withdrawn is nil until this process has heard from the regulator.
	withdrawn map[credential.DeviceID]bool
	// amended holds the revision of each device that has a changed license to collect.
	amended  map[credential.DeviceID]uint32
	trouble  Trouble
	relaying relaying
	// settledExpiries counts the sessions on the shelf by their expiry, in Unix seconds.
	settledExpiries map[int64]int
}

// books is what outlives the sessions.
type books struct {
	// Regulator is nil until the issuer has joined one.
	Regulator    *protocol.Endpoint `json:"regulator,omitempty"`
	Admission    protocol.Admission `json:"admission,omitzero"`
	BandManagers []seller           `json:"band_managers"`
	Archived     Archived           `json:"archived"`
	// FormerAdmission is the one that Admission replaced, at AdmissionRenewed.
	FormerAdmission  protocol.Admission `json:"former_admission,omitzero"`
	AdmissionRenewed time.Time          `json:"admission_renewed,omitzero"`
	// Dismissed means that the regulator has ended the admission, whatever its expiry.
	Dismissed bool `json:"dismissed,omitempty"`
}

type seller struct {
	Address  protocol.Address  `json:"address"`
	Endpoint protocol.Endpoint `json:"endpoint"`
	// Accepted are its prices when the operator joined it, or last accepted its offer.
	Accepted []Rate `json:"accepted,omitempty"`
	// Overpaid are the highest prices above those at which sessions have been proposed since.
	Overpaid []Rate `json:"overpaid,omitempty"`
}

// Archived sums the sessions that are no longer listed.
type Archived struct {
	Spent       chain.Amount `json:"spent"`
	Refunded    chain.Amount `json:"refunded"`
	Revocations int          `json:"revocations"`
}

const (
	memberTable  wallet.Table[Member]  = "members"
	sessionTable wallet.Table[Session] = "sessions"
	archiveTable wallet.Table[Session] = "archive"
	booksCell    wallet.Cell[books]    = "books"
)

// New loads an issuer.
func New(config Config) (*Issuer, error) {
	s := &Issuer{
		config: config, network: config.Client.Network(), address: config.Sender.Address(), policy: config.Policy,
		key:     credential.NewSecretKey(config.Store.Secret("session key")),
		members: map[protocol.DeviceKey]*member{}, codes: map[common.Hash]*member{}, tokens: map[common.Hash]*member{},
		sessions: map[hashchain.SessionID]*Session{}, crowds: map[crowd]map[protocol.DeviceKey]struct{}{},
		offers: map[protocol.Address]quote{},
	}
	var failures [6]error
	s.regulator, failures[0] = credential.ParsePublicKey(s.network.LicenseKey)
	s.watch, _, failures[1] = watch.New(config.Client, config.Store)
	s.watch.Opener = config.Sender.Address()
	s.books, failures[2] = booksCell.Get(config.Store)
	failures[3] = memberTable.Each(config.Store, func(_ []byte, stored *Member) error {
		s.index(&member{Member: *stored})
		return nil
	})
	failures[4] = sessionTable.Each(config.Store, func(_ []byte, session *Session) error {
		s.add(session)
		return nil
	})
	failures[5] = s.openShelf()
	return s, errors.Join(failures[:]...)
}

// SetPolicy applies to sessions opened from now on.
func (s *Issuer) SetPolicy(policy Policy) {
	s.mu.Lock()
	s.policy = policy
	s.mu.Unlock()
	s.config.News()
}

// Summary is an issuer's standing, apart from its fleet and sessions.
type Summary struct {
	Admission protocol.Admission
	Plans     []PricedPlan
	Archived  Archived
	Trouble   Trouble
	// Dismissed means that the regulator has ended the admission, whatever its expiry.
	Dismissed bool
}

// Trouble is what keeps the issuer from its work.
type Trouble struct{ Regulator, Opening, Closing error }

// Summary returns the issuer's standing.
func (s *Issuer) Summary() Summary {
	s.mu.Lock()
	defer s.mu.Unlock()
	summary := Summary{Admission: s.books.Admission, Archived: s.books.Archived, Trouble: s.trouble}
	summary.Dismissed = s.books.Dismissed
	for _, plan := range s.policy.Plans {
		summary.Plans = append(summary.Plans, s.price(plan))
	}
	return summary
}

// Head is the chain's end as of which the sessions are current.
func (s *Issuer) Head() chain.Head {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.head
}

func (s *Issuer) planNamed(name string) (Plan, bool) {
	i := slices.IndexFunc(s.policy.Plans, func(p Plan) bool { return p.Name == name || name == "" })
	if i < 0 {
		return Plan{}, false
	}
	return s.policy.Plans[i], true
}
