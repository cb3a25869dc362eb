// Package device runs radios. A device collects its license (step 0), answers its
// issuer's proposals (step 1), presents both credentials (step 2b) and pays beat by beat
// (step 3). It keeps its own account of air time, and trusts no band manager with it.
//
// A band manager must not learn which sessions are one device's. So what a session sends, and
// when, follows from its own ticket and its own answers, and from nothing else.
package device

import (
	"errors"
	"iter"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/internal/shelf"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// Config is what a fleet runs on. Devices never talk to the chain.
type Config struct {
	Store   *wallet.Handle
	Network chain.Network
	Reach   Reach
	Now     func() time.Time
	Log     func(protocol.Note)
	// Wake asks for an early Sync, Present, CheckIn and Renew.
	Wake func()
	// Chance draws a number below n, for shuffles and delays. Nil is a secure source.
	Chance func(n int64) int64
	// Renewer finds the regulator or the issuer at an endpoint, or returns nil if there is neither.
	Renewer func(protocol.Endpoint) protocol.Renewer
	// ClockRanOn says that Now has neither stopped nor been set since the keystore was last written.
	// Only then does a lease outlast a restart. Otherwise each device first checks in again.
	ClockRanOn bool
}

// Reach finds the other parties.
type Reach interface {
	Issuer(protocol.Endpoint) protocol.Issuer
	Relay(issuer protocol.Endpoint, member protocol.Token, bandManager protocol.Address) (protocol.BandManager, error)
	// Connect returns a band manager over a connection that nothing else shares.
	Connect(protocol.Endpoint) (_ protocol.BandManager, hangUp func())
}

// Fleet is the devices that one home runs. It is safe for concurrent use.
type Fleet struct {
	config    Config
	chance    batch.Chance
	regulator *credential.PublicKey

	// timingKey keys each session's own random delays.
	timingKey [32]byte

	syncing sync.Mutex // held across calls to the issuers
	news    atomic.Bool
	shelf   *shelf.Shelf[Session] // changed only under syncing

	renewing sync.Mutex // held across calls for new licenses
	reissues atomic.Uint64

	// mu is never held across the disk, the network or a pairing.
	mu        sync.Mutex
	radios    map[protocol.DeviceKey]*radio
	ordered   []*radio
	sessions  map[hashchain.SessionID]*session
	retention time.Duration
	traffic   traffic
	// renewalDue is the earliest that any license needs attention, or zero if that is not known.
	renewalDue time.Time
	// issuersLead is as IssuersLead returns it, once issuerHeard.
	issuersLead time.Duration
	issuerHeard bool
	// unreturned are the grants that sessions have left, and have yet to give back.
	unreturned map[*session]protocol.Token
}

type radio struct {
	storedRadio
	issuerKey *credential.PublicKey
	sessions  []*session // the live ones, by end of service
	settled   protocol.Past
	crowd     int
	waiting   string // why it has no session, in the issuer's words or the network's
	wantsOpen bool
	sync      retry
	// skew is how far its issuer's clock is ahead of this home's, once skewKnown.
	skew      time.Duration
	skewKnown bool
	// line is how long a call to its issuer takes.
	line time.Duration
	// wanted is when it was last started, or else when this process loaded it.
	wanted         time.Time
	renewal        retry
	renewalProblem string // why its latest renewal failed
}

type storedRadio struct {
	Profile   protocol.Profile `json:"profile"`
	License   credential.A     `json:"credential"`
	Withdrawn bool             `json:"withdrawn,omitempty"`
	Started   bool             `json:"started,omitempty"`
	// A removed device is kept only for its sessions' sake, and also counts as withdrawn.
	Removed bool `json:"removed,omitempty"`
	// Lingers is set while the device is stopped, and its sessions up to this rollover's go on for a while.
	Lingers time.Time `json:"lingers,omitzero"`
	otherLicenses
	// The rest is zero until it has joined an issuer's fleet.
	Member    protocol.Token    `json:"member,omitzero"`
	Issuer    protocol.Address  `json:"issuer,omitzero"`
	IssuerKey hexutil.Bytes     `json:"issuer_key,omitempty"`
	Endpoint  protocol.Endpoint `json:"endpoint,omitzero"`
	Plan      protocol.Service  `json:"plan,omitzero"`
}

// joined stays true of a removed device while it has sessions, which it tidies as it syncs.
func (r *radio) joined() bool {
	return r.Member != protocol.Token{} && (!r.Removed || len(r.sessions) > 0)
}

const (
	radioTable   wallet.Table[storedRadio]  = "radios"
	ticketTable  wallet.Table[storedTicket] = "tickets"
	accountTable wallet.Table[progress]     = "accounts"
)

// New loads a fleet.
func New(config Config) (*Fleet, error) {
	f := &Fleet{
		config: config, chance: config.Chance, timingKey: drawKey(config.Chance),
		radios: map[protocol.DeviceKey]*radio{}, sessions: map[hashchain.SessionID]*session{},
	}
	now := config.Now()
	var failures [5]error
	f.regulator, failures[0] = credential.ParsePublicKey(config.Network.LicenseKey)
	failures[1] = radioTable.Each(config.Store, func(_ []byte, stored *storedRadio) error {
		f.add(&radio{storedRadio: *stored, wanted: now})
		return nil
	})
	failures[2] = ticketTable.Each(config.Store, func(_ []byte, stored *storedTicket) error {
		if f.radios[stored.Device] == nil {
			return wallet.ErrDamaged
		}
		f.hold(f.radios[stored.Device], *stored)
		return nil
	})
	failures[3] = accountTable.Each(config.Store, func(key []byte, stored *progress) error {
		s := f.sessions[hashchain.SessionID(key)]
		if s == nil {
			return wallet.ErrDamaged
		}
		s.restore(*stored, now)
		if !config.ClockRanOn {
			f.distrustLease(s, now)
		}
		return nil
	})
	failures[4] = f.openShelf()
	return f, errors.Join(failures[:]...)
}

func (f *Fleet) add(r *radio) {
	f.radios[r.Profile.Key()], f.ordered = r, append(f.ordered, r)
}

func (f *Fleet) saveRadio(r *radio) {
	blinded := f.config.Store.Secret("radios", []byte(r.Profile.Key())...)
	f.config.Store.Stage(radioTable.Put(blinded[:], r.storedRadio))
}

// SetRetention says how long a session stays listed after its expiry.
func (f *Fleet) SetRetention(retention time.Duration) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.retention = retention
}

// Radio is a licensed device, less its secrets.
type Radio struct {
	Profile                    protocol.Profile
	ID                         credential.DeviceID
	License                    credential.License
	Joined, Started, Withdrawn bool
	// Crowd is how many devices look like it today. It is one while Direct.
	Crowd int
	// Direct means that its session in service calls the band manager without a relay.
	Direct bool
	// Unmixed means that the session's relay is of the first release, and passes each call on at once.
	Unmixed bool
	// SlowLine means that a call to the relay takes over half a round, which a band manager may notice.
	SlowLine bool
	// Lease is what it may transmit on now, as in Air.
	Lease Lease
	// Waiting says why it lacks a session that it wants.
	Waiting  string
	Sessions []Session // by end of service
	// Settled sums up its settled sessions.
	Settled protocol.Past
}

// LiveRadio looks a device up. Its Sessions leave out the settled ones, but never its latest.
func (f *Fleet) LiveRadio(device protocol.DeviceKey) (Radio, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	r := f.radios[device]
	if r == nil || r.Removed {
		return Radio{}, false
	}
	view := Radio{
		Profile: r.Profile, ID: r.License.Device, License: r.shown(),
		Joined: r.joined(), Started: r.Started, Withdrawn: r.Withdrawn, Crowd: r.crowd, Waiting: r.waiting,
		Settled: r.settled,
	}
	for _, s := range r.sessions {
		view.Sessions = append(view.Sessions, s.view())
	}
	now := f.config.Now()
	view.Lease, _ = r.leases(now)
	if s := r.current(now); s != nil {
		view.Direct, view.Unmixed = !s.Relayed, s.Relayed && !s.mixed() && !s.BandManager.Local()
		view.SlowLine = s.lags()
	}
	if view.Direct {
		view.Crowd = 1
	}
	return view, true
}

// Count returns how many devices are licensed, and how many of those are started.
func (f *Fleet) Count() (devices, started int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, r := range f.ordered {
		if r.Started {
			started++
		}
		if !r.Removed {
			devices++
		}
	}
	return devices, started
}

// Profiles lists the licensed devices.
func (f *Fleet) Profiles() (profiles []protocol.Profile) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, r := range f.ordered {
		if !r.Removed {
			profiles = append(profiles, r.Profile)
		}
	}
	return profiles
}

// Profile returns a licensed device as the regulator described it with its latest license.
func (f *Fleet) Profile(device protocol.DeviceKey) (protocol.Profile, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if r := f.radios[device]; r != nil && !r.Removed {
		return r.Profile, true
	}
	return protocol.Profile{}, false
}

// inService yields the sessions that are not over.
func (f *Fleet) inService(now time.Time) iter.Seq[*session] {
	return func(yield func(*session) bool) {
		for _, r := range f.ordered {
			for _, s := range slices.Backward(r.sessions) {
				if !s.end().After(now) {
					break
				}
				if s.Over == nil && !yield(s) {
					return
				}
			}
		}
	}
}
