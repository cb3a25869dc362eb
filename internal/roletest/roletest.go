// Package roletest runs the four real roles for their own tests: on a real embedded chain, with
// real keystores, on a clock that moves only when told to. Calls between the roles stay in the
// process, and a test may stand in their way.
//
// It imports the roles, so only their external test packages (package issuer_test) can use it.
package roletest

import (
	"cmp"
	"math/rand/v2"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/roles/bandmanager"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
	"spexpay/roles/regulator"
	"spexpay/wallet"
)

// Day is the default plan's period.
const Day = 24 * time.Hour

// Start is where a world's clock stands at first: on a rollover.
var Start = time.Date(2030, 1, 2, 0, 0, 0, 0, time.UTC)

// Options say how a world differs from the usual one. Every field may be left zero.
type Options struct {
	// Tariff and Plan default to Tariff() and Plan().
	Tariff protocol.Tariff
	Plan   issuer.Plan
	// Channels are those that the plan's devices ask for.
	Channels []protocol.Channel
	// Seed decides the roles' shuffles and delays.
	Seed uint64
	// RemoteBandManager has the issuer take the band manager for another home's.
	RemoteBandManager bool
	// Poll is how often the roles look at an idle chain and at each other. The default is ten minutes.
	Poll time.Duration
}

// Tariff sells five minutes of 10 MHz for 0.01 SPX, and of 20 MHz for 0.02 SPX.
func Tariff() protocol.Tariff {
	return protocol.Tariff{
		Prices: []protocol.Price{
			{BandwidthMHz: 10, UnitPrice: chain.SPX / 100},
			{BandwidthMHz: 20, UnitPrice: chain.SPX / 50},
		},
		BeatSeconds:        300,
		ClaimWindowSeconds: 2 * 60 * 60,
	}
}

// Plan buys a day of 10 MHz at a time, from midnight.
func Plan() issuer.Plan {
	return issuer.Plan{Name: "standard", BandwidthMHz: 10, Limit: 300, Hash: hashchain.Keccak256, Period: Day}
}

// World is one regulator, issuer and band manager, already introduced to each other, and homes of devices.
type World struct {
	Clock *chaintest.Clock
	Chain *chaintest.World

	Regulator   *regulator.Regulator
	Issuer      *issuer.Issuer
	BandManager *bandmanager.BandManager
	// Home holds the devices that share the issuer's home. NewHome makes others.
	*Home

	// Between stands between the roles. A test may change it whenever no role is running.
	Between Between

	t       testing.TB
	options Options
	store   *wallet.Wallet
	senders struct{ regulator, issuer, bandManager *chain.Sender }
	tasks   tasks
	devices int

	mu     sync.Mutex
	random *rand.Rand
	notes  []protocol.Note
}

// New starts a world with no devices.
func New(t testing.TB, options Options) *World {
	t.Helper()
	if options.Tariff.Prices == nil {
		options.Tariff = Tariff()
	}
	if options.Plan.Name == "" {
		options.Plan = Plan()
	}
	options.Poll = cmp.Or(options.Poll, 10*time.Minute)
	w := &World{t: t, options: options, random: rand.New(rand.NewPCG(options.Seed, 0))}
	w.store = w.newKeystore()
	w.deploy()
	w.planTasks()
	w.Home = w.addHome(w.store, protocol.Endpoint{})
	w.RestartRegulator()
	w.RestartBandManager()
	w.RestartIssuer()

	_, err := w.Regulator.Admit(w.IssuerAddress())
	w.must(err)
	w.must(w.Issuer.JoinRegulator(t.Context(), protocol.Endpoint{}, protocol.Token{}))
	var bandManager protocol.Endpoint
	if options.RemoteBandManager {
		bandManager = Elsewhere
	}
	w.must(w.Issuer.JoinBandManager(t.Context(), w.BandManagerAddress(), bandManager))
	w.Step()
	return w
}

// deploy puts the contracts on a chain, under the license key of this world's regulator.
func (w *World) deploy() {
	w.Chain = chaintest.OnEmbedded(w.t, false)
	w.Clock = w.Chain.Clock
	w.Clock.Advance(Start.Sub(w.Clock.Now()))
	w.Chain.Network.LicenseKey = regulator.LicenseKey(w.store.Handle("regulator"))
	w.Chain.Client = chain.NewClient(w.Chain.Conn, w.Chain.Network)
	sender := func(name string) *chain.Sender {
		return w.Chain.Sender(w.Chain.Conn, name, &wakingJournal{wake: w.wakeChainReaders})
	}
	w.senders.regulator = sender(chaintest.Regulator)
	w.senders.issuer = sender(chaintest.Issuer)
	w.senders.bandManager = sender(chaintest.BandManager)
	w.Chain.Regulator = w.senders.regulator
	w.Chain.Issuer = w.senders.issuer
	w.Chain.BandManager = w.senders.bandManager
}

func (w *World) newKeystore() *wallet.Wallet {
	w.t.Helper()
	store, err := wallet.Create(filepath.Join(w.t.TempDir(), "keystore"), nil)
	w.must(err)
	w.t.Cleanup(func() { w.must(store.Close()) })
	return store
}

// RestartRegulator loads the regulator again from its keystore.
func (w *World) RestartRegulator() {
	w.t.Helper()
	var err error
	w.Regulator, err = regulator.New(regulator.Config{
		Store: w.store.Handle("regulator"), Conn: w.Chain.Conn, Client: w.Chain.Client,
		Sender: w.senders.regulator, Account: chaintest.Key(chaintest.Regulator),
		Now: w.Clock.Now, Log: w.log, Wake: w.tasks.regulator.Wake,
	})
	w.must(err)
	w.tasks.regulator.Wake()
}

// RestartIssuer loads the issuer again from its keystore.
func (w *World) RestartIssuer() {
	w.t.Helper()
	var err error
	w.Issuer, err = issuer.New(issuer.Config{
		Store: w.store.Handle("issuer"), Client: w.Chain.Client,
		Sender: w.senders.issuer, Account: chaintest.Key(chaintest.Issuer), Reach: reach{w},
		Now: w.Clock.Now, Log: w.log, Wake: w.tasks.issuer.Wake, News: func() { w.Fleet.News() },
		Chance: w.chance, Policy: w.issuerPolicy(),
	})
	w.must(err)
	w.tasks.refresh.Wake()
	w.tasks.issuer.Wake()
}

// RestartBandManager loads the band manager again from its keystore.
func (w *World) RestartBandManager() {
	w.t.Helper()
	var err error
	w.BandManager, err = bandmanager.New(bandmanager.Config{
		Store: w.store.Handle("band manager"), Client: w.Chain.Client, Sender: w.senders.bandManager,
		Now: w.Clock.Now, Log: w.log, Wake: w.tasks.claims.Wake, Policy: w.bandManagerPolicy(),
	})
	w.must(err)
	w.tasks.claims.Wake()
}

// SetTariff changes the band manager's offer. The issuer hears of it at the next Step.
func (w *World) SetTariff(tariff protocol.Tariff) {
	w.options.Tariff = tariff
	w.BandManager.SetPolicy(w.bandManagerPolicy())
	w.tasks.refresh.Wake()
}

// SetPlan changes the issuer's plan.
func (w *World) SetPlan(plan issuer.Plan) {
	w.options.Plan = plan
	w.Issuer.SetPolicy(w.issuerPolicy())
}

// Retention is how long every role lists a session after its expiry.
const Retention = 7 * Day

func (w *World) issuerPolicy() issuer.Policy {
	plan := w.options.Plan
	channels := map[string][]protocol.Channel{plan.Name: w.options.Channels}
	return issuer.Policy{Plans: []issuer.Plan{plan}, Channels: channels, Retention: Retention}
}

func (w *World) bandManagerPolicy() bandmanager.Policy {
	return bandmanager.Policy{Tariff: w.options.Tariff, Retention: Retention}
}

// IssuerAddress is the issuer's account.
func (w *World) IssuerAddress() protocol.Address { return w.senders.issuer.Address() }

// BandManagerAddress is the band manager's account.
func (w *World) BandManagerAddress() protocol.Address { return w.senders.bandManager.Address() }

// Earned is what the escrow has paid the band manager.
func (w *World) Earned() chain.Amount { return w.Chain.Balance(w.BandManagerAddress()) }

// Notes are all that the roles have logged, less the routine ones.
func (w *World) Notes() []protocol.Note {
	w.mu.Lock()
	defer w.mu.Unlock()
	return append([]protocol.Note(nil), w.notes...)
}

func (w *World) log(note protocol.Note) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !note.Routine {
		w.notes = append(w.notes, note)
	}
}

func (w *World) chance(n int64) int64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.random.Int64N(n)
}

func (w *World) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}
