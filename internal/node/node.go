// Package node wires a home's parties to its chain, its clock and their tasks, and joins
// its reports and commands into the one door.
package node

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"spexpay/internal/alert"
	"spexpay/internal/api"
	"spexpay/internal/changes"
	"spexpay/internal/clock"
	"spexpay/internal/config"
	"spexpay/internal/demo"
	"spexpay/internal/events"
	"spexpay/internal/fleet"
	"spexpay/internal/home"
	"spexpay/internal/invite"
	"spexpay/internal/ledger"
	"spexpay/internal/operate"
	"spexpay/internal/operators"
	"spexpay/internal/paging"
	"spexpay/internal/parties"
	"spexpay/internal/report"
	"spexpay/internal/upkeep"
	"spexpay/roles/protocol"
)

// Options say which home to open.
type Options struct {
	Home string
	// Passphrase is called only if the keystore has one.
	Passphrase func() ([]byte, error)
	Logger     *slog.Logger
	Rig        Rig
}

// Rig stands in for parts of the outside world, for `demo` and for injecting faults.
// The zero value is the real world.
type Rig struct {
	// Clock replaces the home's own. Whoever moves it then calls Step.
	Clock *clock.Demo
	// Wall replaces the machine's wall clock, on a home with the real clock.
	Wall func() time.Time
	// Chance draws a number below n, for every shuffle and delay.
	Chance func(n int64) int64
	// FreeDisk replaces the file system's free bytes.
	FreeDisk func() uint64
	// Dial replaces the network, for calls to other homes' APIs.
	Dial api.Dialer
	// Unmixed and AwaitCalls each take away one defence against a band manager that cheats, so that a test
	// can show the need for it. The relay passes calls on at once, or a home's sessions wait for each other.
	Unmixed, AwaitCalls bool
	// Regulator, Issuer and BandManager wrap each party that this home calls.
	Regulator   func(protocol.Regulator) protocol.Regulator
	Issuer      func(protocol.Issuer) protocol.Issuer
	BandManager func(protocol.BandManager) protocol.BandManager

	// A throwaway day has its own settings, ends at lastRollover, and counts a mined transaction as final.
	settings     *config.Settings
	lastRollover time.Time
}

// Node is an open home, with its parts wired together.
type Node struct {
	home *home.Home
	rig  Rig
	log  *slog.Logger

	now       func() time.Time
	realClock *clock.Real // one of these two is nil
	demoClock *clock.Demo

	chain   ledger.Chain
	books   ledger.Books
	parties parties.Set
	reach   *reach
	tasks   tasks

	fleet     *fleet.Fleet
	keeper    *upkeep.Keeper
	office    *invite.Office
	operators *operators.Registry
	events    *events.Log
	alerts    *alert.Board
	pager     *paging.Pager
	changes   changes.Feed
	reports   *report.Reporter
	desk      *operate.Desk
	demo      *demo.Cast // nil on the real clock

	// reviewed spaces out the reviews of alerts, where those are costly.
	reviewed changes.Memo[struct{}]
	running  atomic.Bool
	// listening is the address of the API, while it is served.
	listening atomic.Pointer[string]
	close     func() error
}

// Open takes a home's lock and loads it. Until Run, the demo clock stands still, and
// each command drives whatever it needs.
func Open(ctx context.Context, options Options) (*Node, error) {
	opened, err := home.Open(options.Home, options.Passphrase)
	if err != nil {
		return nil, err
	}
	return start(ctx, opened, options)
}

// start closes the home if it fails.
func start(ctx context.Context, opened *home.Home, options Options) (*Node, error) {
	n := newNode(opened, options)
	for _, step := range []func() error{n.connect, n.wire, n.heedRestore, n.resumeFleet} {
		if err := step(); err != nil {
			return nil, errors.Join(err, n.Close())
		}
	}
	n.catchUp(ctx)
	n.reviewAlerts()
	return n, nil
}

func newNode(opened *home.Home, options Options) *Node {
	n := &Node{home: opened, rig: options.Rig, log: cmp.Or(options.Logger, slog.New(slog.DiscardHandler))}
	n.close = sync.OnceValue(n.shutDown)
	n.reach = &reach{parties: &n.parties, rig: &n.rig}
	if fixed := options.Rig.settings; fixed != nil {
		opened.Settings = home.FixedSettings(*fixed)
	}
	return n
}

// firstLook bounds how long an outside chain can delay a command that may not need it.
const firstLook = 3 * time.Second

// catchUp makes the books current. On the real clock it starts nothing new, so that a
// command which only reads spends nothing.
func (n *Node) catchUp(ctx context.Context) {
	if n.home.Record.Demo {
		n.step(ctx)
		return
	}
	if n.chain.Embedded == nil {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, firstLook)
		defer cancel()
	}
	var looks sync.WaitGroup
	if n.parties.Issuer != nil {
		looks.Go(func() { _ = n.parties.Issuer.Refresh(ctx) }) // the issuer's summary keeps the trouble
	}
	if n.chain.Client != nil {
		n.chain.Report(n.books.Observe(ctx))
		n.books.Read(ctx)
	}
	looks.Wait()
}

// Close saves what is still staged and gives up the home. Run must have returned.
func (n *Node) Close() error { return n.close() }

func (n *Node) shutDown() error {
	n.changes.End()
	var unsavedRadios error
	if n.parties.Gateway != nil {
		unsavedRadios = n.parties.Gateway.Close()
	}
	if n.parties.Devices != nil {
		n.parties.Devices.Close()
	}
	n.reach.close()
	if n.demoClock != nil && n.now().After(n.home.Wallet.LastWrite()) {
		n.home.Touch() // so that the demo clock starts again where it stands
	}
	var unsaved error
	if n.now != nil {
		unsaved = n.home.Store.Commit()
	}
	return errors.Join(unsaved, unsavedRadios, n.chain.Close(), n.home.Close())
}
