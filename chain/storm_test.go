package chain_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/internal/testenv"
)

// books are the events that a follower holds.
type books struct {
	cursor chain.Cursor
	events []chain.Event
	reorgs int
}

func (b *books) follow(ctx context.Context, client *chain.Client) error {
	head, err := client.Head(ctx)
	for caughtUp := false; err == nil && !caughtUp; {
		var progress chain.Progress
		progress, err = client.Follow(ctx, b.cursor, head)
		if progress.Reorged {
			b.reorgs++
			b.events = slices.DeleteFunc(b.events, func(e chain.Event) bool { return e.Block > progress.Since })
		}
		b.cursor, b.events, caughtUp = progress.Cursor, append(b.events, progress.Events...), progress.CaughtUp
	}
	return err
}

// crash is what a fatalJournal panics with.
type crash struct{}

// fatalJournal ends its process just before or just after a write. Each write has
// two such points, and dies is asked about each.
type fatalJournal struct {
	chaintest.Journal
	dies func() bool
}

func (j *fatalJournal) Save(put map[uint64][]byte, remove []uint64) error {
	if j.dies() {
		panic(crash{})
	}
	err := j.Journal.Save(put, remove)
	if j.dies() {
		panic(crash{})
	}
	return err
}

// fleet plays an issuer and a band manager who keep nothing but their journals. Each
// round they ask again for all that the confirmed state lacks.
type fleet struct {
	*chaintest.World
	t        *testing.T
	urls     []string
	batch    chaintest.Batch
	journals [2]fatalJournal

	client          *chain.Client
	issuer, manager *chain.Sender
	books           books
	restarts        int
}

func newFleet(t *testing.T, w *chaintest.World, sessions int, dies func() bool, urls ...string) *fleet {
	f := &fleet{World: w, t: t, urls: urls, batch: w.Sessions(sessions, hashchain.Keccak256)}
	f.journals[0].dies, f.journals[1].dies = dies, dies
	f.start()
	return f
}

func (f *fleet) start() {
	conn := f.Dial(f.urls...)
	f.client = chain.NewClient(conn, f.Network)
	f.issuer, f.manager = f.Sender(conn, chaintest.Issuer, &f.journals[0]), f.Sender(conn, chaintest.BandManager, &f.journals[1])
}

// earned is how many beats a session has had in the end.
func earned(session int) uint32 { return 10 + uint32(session) }

// round works on the first sessions, and reports whether they are all closed.
func (f *fleet) round(sessions int) (done bool) {
	defer func() {
		if cause := recover(); cause == (crash{}) {
			f.restarts++
			f.start()
		} else if cause != nil {
			panic(cause)
		}
	}()
	ctx := f.t.Context()
	f.tolerate(nil, f.issuer.Step(ctx))
	f.tolerate(nil, f.manager.Step(ctx))
	if err := f.books.follow(ctx, f.client); err != nil {
		f.tolerate(nil, err)
		return false
	}
	states, err := f.client.States(ctx, f.batch[:sessions].IDs(), f.books.cursor.Block)
	f.tolerate(nil, err)
	if err != nil {
		return false
	}
	var unopened, released chaintest.Batch
	var claims []chain.Claim
	for i, state := range states {
		switch session := f.batch[i]; {
		case !state.Opened:
			unopened = append(unopened, session)
		case !state.Released && state.Index == 0:
			claims = append(claims, session.Claim(earned(i)/2, false))
		case !state.Released:
			claims = append(claims, session.Claim(earned(i), true))
		case !state.Closed:
			released = append(released, session)
		}
	}
	f.tolerate(f.issuer.Open(ctx, unopened.Openings(), noDeadline))
	f.tolerate(f.manager.Claim(ctx, claims, f.batch[0].Terms.Expiry))
	f.tolerate(f.issuer.CloseSessions(ctx, released.Terms()))
	return len(unopened)+len(claims)+len(released) == 0 && !f.issuer.Busy() && !f.manager.Busy()
}

func (f *fleet) tolerate(_ []chain.Transaction, err error) {
	if err != nil && !errors.Is(err, chain.ErrUnreachable) && !errors.Is(err, chain.ErrRefused) {
		f.t.Fatal(err)
	}
}

// finish runs until every session is closed, and then holds the books to the chain.
func (f *fleet) finish() {
	f.t.Helper()
	for rounds := 0; !f.round(len(f.batch)); rounds++ {
		f.Tick()
		if rounds > 300 {
			f.t.Fatalf("stuck: %+v %+v", f.issuer.Transactions(), f.manager.Transactions())
		}
	}
	var deposits, pay chain.Amount
	for i, session := range f.batch {
		deposits += session.Terms.Deposit
		pay += chain.Amount(earned(i)) * session.Terms.UnitPrice
	}
	booked := map[chain.EventKind]chain.Amount{}
	for _, event := range f.books.events {
		booked[event.Kind] += event.Amount
	}
	equal(f.t, "deposits booked", booked[chain.Opened], deposits)
	equal(f.t, "payments booked", booked[chain.Claimed], pay)
	equal(f.t, "refunds booked", booked[chain.Closed], deposits-pay)
	equal(f.t, "the band manager's tokens", f.Balance(f.manager.Address()), pay)
	equal(f.t, "the issuer's tokens", f.Balance(f.issuer.Address()), chaintest.Minted-pay)
}

func TestCrashAtEveryPointOfTheJournal(t *testing.T) {
	testenv.Long(t)
	for name, begin := range map[string]func(*testing.T) *chaintest.World{
		"embedded": func(t *testing.T) *chaintest.World { return chaintest.OnEmbedded(t, false) },
		"anvil":    func(t *testing.T) *chaintest.World { return chaintest.OnAnvil(t, 2) },
	} {
		t.Run(name, func(t *testing.T) {
			fatal := 0
			for crashed := true; crashed && !t.Failed(); fatal++ {
				w, point := begin(t), -1
				f := newFleet(t, w, 2, func() bool { point++; return point == fatal }, w.Proxy(1).URL)
				f.finish()
				equal(t, "the issuer's transactions", len(f.issuer.Transactions()), 3)
				equal(t, "the band manager's transactions", len(f.manager.Transactions()), 2)
				crashed = f.restarts > 0
			}
			t.Logf("%d points", fatal-1)
		})
	}
}

// storms are the faults of a bad node, alone and together.
var storms = []chaintest.Faults{
	{Timeouts: 0.7}, {Drops: 0.7}, {Busy: 0.1}, {Quota: true}, {LogSpan: 5, LogLag: 4}, {Lag: 4}, {Outage: true}, {FeeFactor: 10},
	{NoTags: true}, {Timeouts: 0.3, Drops: 0.3, Busy: 0.02, LogSpan: 5, Lag: 1},
}

func TestEveryBeatIsPaidOnceThroughAStorm(t *testing.T) {
	testenv.Long(t)
	for seed, route := range []string{"HTTP", "WebSocket", "fallback"} {
		t.Run(route, func(t *testing.T) {
			onEachChain(t, func(t *testing.T, w *chaintest.World) { weather(t, w, uint64(seed), route) })
		})
	}
}

func weather(t *testing.T, w *chaintest.World, seed uint64, route string) {
	random := rand.New(rand.NewPCG(seed, 0))
	proxy, fallback := w.Proxy(seed), w.Proxy(seed+100)
	urls := map[string][]string{"HTTP": {proxy.URL}, "WebSocket": {proxy.WebSocketURL}, "fallback": {proxy.URL, fallback.WebSocketURL}}[route]
	const roundsEach = 6
	f := newFleet(t, w, len(storms)*roundsEach/2, func() bool { return random.IntN(30) == 0 }, urls...)
	for range 4 {
		w.Tick() // so that a lagging node knows the contracts
	}
	undone, rounds := map[chain.Purpose]int{}, 0
	for _, storm := range random.Perm(len(storms)) {
		proxy.Set(storms[storm])
		fallback.Set(storms[random.IntN(len(storms))])
		for range roundsEach {
			f.round(rounds/2 + 1)
			rounds++
			w.Tick()
			if w.Anvil != nil && random.IntN(4) == 0 {
				f.reorg(random, undone)
			}
		}
		if storms[storm].Outage || storms[storm].Quota {
			w.Clock.Advance(time.Hour)
		}
	}
	proxy.Set(chaintest.Faults{})
	fallback.Set(chaintest.Faults{})
	f.finish()
	t.Logf("seed %d: %d sessions, %d transactions, %d crashes, undone %v, %+v", seed, len(f.batch),
		len(f.issuer.Transactions())+len(f.manager.Transactions()), f.restarts, undone, proxy.Counts())
}

// reorg undoes one of the transactions of the last few blocks.
func (f *fleet) reorg(random *rand.Rand, undone map[chain.Purpose]int) {
	height := f.Anvil.Height()
	recent := slices.DeleteFunc(append(f.issuer.Transactions(), f.manager.Transactions()...), func(tx chain.Transaction) bool {
		if tx.Block+6 < height {
			return true
		}
		_, err := f.Client.TxEvents(f.t.Context(), tx.Hash)
		return err != nil
	})
	if len(recent) > 0 {
		tx := recent[random.IntN(len(recent))]
		f.Anvil.Undo(tx.Hash)
		undone[tx.Purpose]++
	}
}
