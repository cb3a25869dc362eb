package node

import (
	"context"
	"crypto/ecdsa"
	"encoding/binary"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/chain/embedded"
	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/wallet"
)

// chainLink is a home's way to its chain. It is empty in a home of devices alone.
type chainLink struct {
	embedded *embedded.Chain
	conn     *chain.Conn
	client   *chain.Client
	accounts []*account
	// shared means that other homes use the embedded chain.
	shared   atomic.Bool
	verified atomic.Bool
	// journaling is held for writing while a backup needs the keystore and the chain to agree.
	journaling sync.RWMutex

	mu      sync.Mutex
	trouble error // of the latest attempt to read the chain
}

// account is one party's key and sender.
type account struct {
	role   door.Role
	key    *ecdsa.PrivateKey
	sender *chain.Sender
}

// Each party keeps its account among its own tables.
const (
	accountCell  wallet.Cell[hexutil.Bytes] = "account"
	journalTable wallet.Table[[]byte]       = "journal"
)

func (n *Node) storeOf(role door.Role) *wallet.Handle { return n.wallet.Handle(wallet.Owner(role)) }

// connect starts the clock, and reaches for the chain without yet asking it anything.
func (n *Node) connect() (err error) {
	var funded []common.Address
	for _, role := range n.record.spenders() {
		a := &account{role: role}
		secret, err := accountCell.Get(n.storeOf(role))
		if err != nil {
			return err
		}
		if a.key, err = crypto.ToECDSA(secret); err != nil {
			return fmt.Errorf("%w: the %s has no account", wallet.ErrDamaged, role)
		}
		n.chain.accounts, funded = append(n.chain.accounts, a), append(funded, crypto.PubkeyToAddress(a.key.PublicKey))
	}

	n.startClock(n.wallet.LastWrite())
	options := chain.Options{Now: func() time.Time { return n.now() }, OnDemand: n.record.Embedded || n.rig.settings != nil}
	switch {
	case n.record.Embedded:
		if n.record.Ready && !n.home.hasChain() {
			return fmt.Errorf("the home's embedded chain is missing from %s: run `spexpay restore` with a backup", n.home.chainDir())
		}
		if n.chain.embedded, err = embedded.Open(embedded.Config{Dir: n.home.chainDir(), Now: options.Now, Funded: funded}); err != nil {
			return err
		}
		if sealed := n.chain.embedded.HeadTime(); sealed.After(n.now()) {
			n.startClock(sealed)
		}
		n.chain.conn = chain.Attach(n.chain.embedded.Client(), options)
	case len(n.record.RPC) > 0:
		if n.chain.conn, err = chain.Dial(n.record.RPC, options); err != nil {
			return err
		}
	}
	n.wallet.StampWith(n.now)

	for _, a := range n.chain.accounts {
		if a.sender, err = chain.NewSender(n.chain.conn, a.key, journal{n.storeOf(a.role), n.chain.journaling.RLocker(), n.wakeChain}, n.feePolicy()); err != nil {
			return err
		}
	}
	if n.record.Network.ChainID != 0 {
		n.chain.use(n.record.Network)
	}
	return nil
}

// startClock starts no earlier than what the home has already written, since paid time
// is kept as moments. It takes the machine's word only where no outside block could prove
// that right later: for a small step, and in a home with no chain.
func (n *Node) startClock(floor time.Time) {
	switch {
	case n.rig.Clock != nil:
		n.demoClock = n.rig.Clock
	case n.record.Demo && floor.IsZero():
		n.demoClock = clock.NewDemo(n.todaysRollover())
	case n.record.Demo:
		n.demoClock = clock.NewDemo(floor)
	default:
		n.realClock = clock.NewReal(time.Time{}, n.rig.Wall, nil)
		behind := floor.Sub(n.realClock.Now())
		if n.record.Embedded || len(n.record.spenders()) > 0 && behind > n.settings.current().Alerts.ClockSkew {
			n.realClock = clock.NewReal(floor, n.rig.Wall, nil)
		}
		n.now, n.realClock.Corrected = n.realClock.Now, n.clockCorrected
		return
	}
	n.now = n.demoClock.Now
}

// clockCorrected wakes every task, since each was due by the old time.
func (n *Node) clockCorrected() {
	n.logEvent(door.Event{Text: "the chain agrees with the machine's clock, so the home follows its jump"}, false)
	n.tellDevices()
	for _, task := range n.tasks.Tasks {
		task.Wake()
	}
}

func (n *Node) todaysRollover() time.Time {
	plan := n.issuerPolicy().Plans[0]
	return plan.NextRollover(time.Now()).Add(-plan.Period)
}

func (c *chainLink) use(network chain.Network) {
	if c.conn == nil {
		return
	}
	c.client = chain.NewClient(c.conn, network)
	for _, a := range c.accounts {
		a.sender.Use(network)
	}
}

// account is nil unless the home runs the party.
func (c *chainLink) account(role door.Role) *account {
	for _, a := range c.accounts {
		if a.role == role {
			return a
		}
	}
	return nil
}

// verify checks, once, that the chain holds this network's contracts. Nothing is spent before.
func (c *chainLink) verify(ctx context.Context) error {
	if c.verified.Load() {
		return nil
	}
	err := c.client.Verify(ctx)
	c.verified.Store(err == nil)
	return err
}

// report keeps what an error says about reaching the chain.
func (c *chainLink) report(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.trouble = nil
	for _, kind := range []error{chain.ErrUnreachable, chain.ErrWrongChain, chain.ErrWrongEscrow, context.DeadlineExceeded} {
		if errors.Is(err, kind) {
			c.trouble = err
		}
	}
}

func (c *chainLink) problem() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.trouble
}

func (c *chainLink) busy() bool {
	for _, a := range c.accounts {
		if a.sender.Busy() {
			return true
		}
	}
	return false
}

func (c *chainLink) close() error {
	if c.conn != nil {
		c.conn.Close()
	}
	if c.embedded != nil {
		return c.embedded.Close()
	}
	return nil
}

// observe brings every party's books up to date with the chain, and starts nothing new.
func (n *Node) observe(ctx context.Context) error {
	if err := n.chain.verify(ctx); err != nil {
		return err
	}
	var failures []error
	if a := n.chain.account(door.Regulator); a != nil {
		failures = append(failures, a.sender.Step(ctx))
	}
	if n.issuer != nil {
		failures = append(failures, n.issuer.Observe(ctx))
	}
	if n.bandManager != nil {
		failures = append(failures, n.bandManager.Observe(ctx))
	}
	return errors.Join(failures...)
}

// journal keeps a sender's transactions in its party's tables.
type journal struct {
	store *wallet.Handle
	gate  sync.Locker
	saved func()
}

func (j journal) Load() (map[uint64][]byte, error) {
	entries := map[uint64][]byte{}
	return entries, journalTable.Each(j.store, func(key []byte, entry *[]byte) error {
		entries[binary.BigEndian.Uint64(key)] = *entry
		return nil
	})
}

// Save must not leave a failed write staged: a later commit would store a transaction
// that its sender has forgotten, and a restart would send it.
func (j journal) Save(put map[uint64][]byte, remove []uint64) error {
	var changes []wallet.Change
	for nonce, entry := range put {
		changes = append(changes, journalTable.Put(sequenceKey(nonce), entry))
	}
	for _, nonce := range remove {
		changes = append(changes, journalTable.Delete(sequenceKey(nonce)))
	}
	j.gate.Lock()
	defer j.gate.Unlock()
	if err := j.store.CommitOrDrop(changes...); err != nil {
		return err
	}
	j.saved()
	return nil
}

func sequenceKey(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n) }
