// Package node wires up the roles that one home runs, and is the one door into
// them: snapshots out, commands in, and every operator's rights checked here.
package node

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"spexpay/internal/clock"
	"spexpay/internal/config"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
	"spexpay/roles/regulator"
	"spexpay/wallet"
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
	// Regulator, Issuer and BandManager wrap each party that this home calls.
	Regulator   func(protocol.Regulator) protocol.Regulator
	Issuer      func(protocol.Issuer) protocol.Issuer
	BandManager func(protocol.BandManager) protocol.BandManager

	// A throwaway day has its own settings, ends at lastRollover, and counts a mined transaction as final.
	settings     *config.Settings
	lastRollover time.Time
}

// Node is an open home. A party is nil unless the home runs it.
type Node struct {
	home   home
	rig    Rig
	log    *slog.Logger
	wallet *wallet.Wallet
	store  *wallet.Handle // the node's own tables
	record record

	now       func() time.Time
	realClock *clock.Real // one of these two is nil
	demoClock *clock.Demo
	pace      pace

	chain       chainLink
	regulator   *regulator.Regulator
	issuer      *issuer.Issuer
	bandManager *bandmanager.BandManager
	devices     *device.Fleet

	settings  settingsFile
	fleet     fleet
	events    eventLog
	alerts    alertBoard
	ledger    ledger
	operators operators
	peers     peers
	tasks     tasks
	changes   changes
	overviews memo[*overview]
	lists     listCache

	running atomic.Bool
	close   func() error
}

// Open takes a home's lock and loads it. Until Run, the demo clock stands still, and
// each command drives whatever it needs.
func Open(ctx context.Context, options Options) (*Node, error) {
	h, err := lockHome(options.Home)
	if err != nil {
		return nil, err
	}
	return openLocked(ctx, h, options)
}

// openLocked gives the lock up if it fails.
func openLocked(ctx context.Context, h home, options Options) (*Node, error) {
	w, err := h.openKeystore(options.Passphrase)
	if err != nil {
		return nil, errors.Join(err, h.unlock())
	}
	n, err := assemble(h, w, options)
	if err != nil {
		return nil, err
	}
	if !n.record.Ready {
		return nil, errors.Join(errUnfinished(options.Home), n.Close())
	}
	for _, step := range []func() error{n.connect, n.load, n.heedRestore} {
		if err := step(); err != nil {
			return nil, errors.Join(err, n.Close())
		}
	}
	n.catchUp(ctx)
	return n, nil
}

func assemble(h home, w *wallet.Wallet, options Options) (_ *Node, err error) {
	n := &Node{home: h, rig: options.Rig, wallet: w, store: w.Handle(nodeOwner), log: cmp.Or(options.Logger, slog.New(slog.DiscardHandler))}
	n.close = sync.OnceValue(n.shutDown)
	n.pace.turn = make(chan struct{}, 1)
	if n.record, err = recordCell.Get(n.store); err == nil {
		err = n.settings.load(h, options.Rig.settings)
	}
	if err != nil {
		return nil, errors.Join(err, n.Close())
	}
	return n, nil
}

// load reads the node's own tables and the parties'.
func (n *Node) load() error {
	if err := errors.Join(n.fleet.load(n.store), n.events.load(n.store), n.alerts.load(n.store), n.operators.load(n.store), n.pace.load(n.store)); err != nil {
		return err
	}
	n.planTasks()
	if err := n.loadParties(); err != nil {
		return err
	}
	return n.wallet.Unmap()
}

// firstLook bounds how long an outside chain can delay a command that may not need it.
const firstLook = 3 * time.Second

// catchUp makes the books current. On the real clock it starts nothing new, so that a
// command which only reads spends nothing.
func (n *Node) catchUp(ctx context.Context) {
	if n.record.Demo {
		n.Step(ctx)
		return
	}
	if n.chain.embedded == nil {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, firstLook)
		defer cancel()
	}
	var looks sync.WaitGroup
	if n.issuer != nil {
		looks.Go(func() { _ = n.issuer.Refresh(ctx) }) // the issuer's summary keeps the trouble
	}
	if n.chain.client != nil {
		n.chain.report(n.observe(ctx))
		n.readLedger(ctx)
	}
	looks.Wait()
}

// Close saves what is still staged and gives up the home. Run must have returned.
func (n *Node) Close() error { return n.close() }

func (n *Node) shutDown() error {
	n.changes.end()
	if n.devices != nil {
		n.devices.Close()
	}
	n.peers.close()
	var unsaved error
	if n.demoClock != nil && n.now().After(n.wallet.LastWrite()) {
		n.pace.save(n.store) // any commit stamps the demo clock's place
	}
	if n.now != nil {
		unsaved = n.store.Commit()
	}
	return errors.Join(unsaved, n.chain.close(), n.wallet.Close(), n.home.unlock())
}
