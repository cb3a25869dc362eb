package chaintest

import (
	"context"
	"encoding/binary"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/chain/embedded"
	"spexpay/crypto/hashchain"
	"spexpay/internal/simchain"
)

// The names, for Key and Address, of the accounts that a World funds with coins.
const (
	Regulator   = "regulator"
	Issuer      = "issuer"
	BandManager = "band manager"
	Stranger    = "stranger"
)

// Minted is what a World's issuer starts with.
const Minted = 1_000_000 * chain.SPX

// Accounts are the addresses of those four.
func Accounts() []common.Address {
	return []common.Address{Address(Regulator), Address(Issuer), Address(BandManager), Address(Stranger)}
}

// World is a deployed network with a sender for each party.
type World struct {
	Clock   *Clock
	Conn    *chain.Conn
	Network chain.Network
	Client  *chain.Client

	Regulator, Issuer, BandManager *chain.Sender

	// One of these is set.
	Embedded *embedded.Chain
	Anvil    *Anvil
	Sim      *simchain.Chain

	t        testing.TB
	sessions uint64
}

// OnEmbedded deploys a network on an embedded chain in memory.
func OnEmbedded(t testing.TB, glamsterdam bool) *World {
	t.Helper()
	w := &World{t: t, Clock: NewClock(time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC))}
	var err error
	w.Embedded, err = embedded.Open(embedded.Config{Now: w.Clock.Now, Funded: Accounts(), Glamsterdam: glamsterdam})
	must(t, err)
	t.Cleanup(func() { must(t, w.Embedded.Close()) })
	w.Conn = chain.Attach(w.Embedded.Client(), chain.Options{Now: w.Clock.Now, OnDemand: true})
	w.deploy(1)
	return w
}

// OnAnvil deploys a network on an anvil that mines only in Tick, at the clock's time.
func OnAnvil(t testing.TB, confirmations uint64, flags ...string) *World {
	t.Helper()
	w := &World{t: t, Clock: NewClock(time.Now().Truncate(time.Second))}
	w.Anvil = StartAnvil(t, AnvilOptions{Manual: true, Start: w.Clock.Now(), Flags: flags})
	w.Anvil.Fund(Accounts()...)
	w.Conn = w.Dial(w.Anvil.URL)
	w.deploy(confirmations)
	return w
}

// OnSim deploys a network on a simulated public chain, whose blocks follow the clock.
func OnSim(t testing.TB, blockTime time.Duration, confirmations uint64) *World {
	t.Helper()
	w := &World{t: t, Clock: NewClock(time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC))}
	w.Sim = simchain.New(simchain.Config{Now: w.Clock.Now, BlockTime: blockTime, Funded: Accounts()})
	w.Conn = w.Dial(w.Sim.Endpoint(0).Listen(t))
	w.deploy(confirmations)
	return w
}

func (w *World) deploy(confirmations uint64) {
	w.t.Helper()
	var err error
	w.Regulator, err = chain.NewSender(w.Conn, Key(Regulator), new(Journal), chain.FeePolicy{})
	must(w.t, err)
	w.Network, err = w.Regulator.Deploy(w.t.Context(), func(context.Context) error {
		w.Tick()
		return nil
	})
	must(w.t, err)
	w.Network.Confirmations, w.Network.LicenseKey = confirmations, []byte{1}
	w.Regulator.Use(w.Network)
	w.Client = chain.NewClient(w.Conn, w.Network)
	w.Issuer, w.BandManager = w.Sender(w.Conn, Issuer, new(Journal)), w.Sender(w.Conn, BandManager, new(Journal))
	_, err = w.Regulator.Mint(w.t.Context(), Address(Issuer), Minted)
	must(w.t, err)
	w.Confirm(w.Regulator)
}

// Dial connects to nodes on the world's clock.
func (w *World) Dial(urls ...string) *chain.Conn {
	w.t.Helper()
	conn, err := chain.Dial(urls, chain.Options{Now: w.Clock.Now, Sleep: w.Clock.Advance})
	must(w.t, err)
	w.t.Cleanup(conn.Close)
	return conn
}

// Proxy starts a faulty proxy for the world's node, on its clock.
func (w *World) Proxy(seed uint64) *Proxy {
	w.t.Helper()
	if w.Anvil != nil {
		return NewProxy(w.t, w.Anvil.URL, seed, w.Clock.Now)
	}
	return NewProxyFor(w.t, w.Embedded.Client(), seed, w.Clock.Now)
}

// Sender starts a sender for a named account, as after a restart if the journal is used.
func (w *World) Sender(conn *chain.Conn, name string, journal chain.Journal) *chain.Sender {
	w.t.Helper()
	sender, err := chain.NewSender(conn, Key(name), journal, chain.FeePolicy{})
	must(w.t, err)
	sender.Use(w.Network)
	return sender
}

// Tick moves the clock on by one of Ethereum's slots, and seals a block.
func (w *World) Tick() {
	w.t.Helper()
	w.Clock.Advance(12 * time.Second)
	if w.Anvil != nil {
		w.Anvil.MineAt(w.Clock.Now())
	} else if w.Embedded != nil {
		must(w.t, w.Embedded.Seal())
	}
}

// Confirm steps a sender, and ticks, until its transactions are confirmed.
func (w *World) Confirm(sender *chain.Sender) {
	w.t.Helper()
	var err error
	for range 200 {
		err = sender.Step(w.t.Context())
		if !sender.Busy() {
			return
		}
		w.Tick()
	}
	w.t.Fatalf("still pending: %+v (%v)", sender.Transactions()[0], err)
}

// Head reads the chain's end.
func (w *World) Head() chain.Head {
	w.t.Helper()
	head, err := w.Client.Head(w.t.Context())
	must(w.t, err)
	return head
}

// Balance reads an account's tokens.
func (w *World) Balance(account common.Address) chain.Amount {
	w.t.Helper()
	balance, err := w.Client.Balance(w.t.Context(), account)
	must(w.t, err)
	return balance
}

// State reads a session at the latest block.
func (w *World) State(session Session) chain.State {
	w.t.Helper()
	states, err := w.Client.States(w.t.Context(), []hashchain.SessionID{session.ID}, w.Head().Latest)
	must(w.t, err)
	return states[0]
}

// Session is terms with the hash chain that a device would derive for them.
type Session struct {
	ID    hashchain.SessionID
	Terms chain.Terms
	links *hashchain.Chain
}

// Terms are new terms between the world's issuer and band manager: 300 beats at
// 0.01 SPX, for 26 hours.
func (w *World) Terms() chain.Terms {
	w.sessions++
	const price = chain.SPX / 100
	return chain.Terms{
		Issuer: Address(Issuer), BandManager: Address(BandManager), Limit: 300, UnitPrice: price, Deposit: 300 * price,
		Expiry:  w.Clock.Now().Add(26 * time.Hour).UTC(),
		Binding: crypto.Keccak256Hash(binary.BigEndian.AppendUint64(nil, w.sessions)),
	}
}

// Session derives a chain for terms. It opens nothing.
func (w *World) Session(terms chain.Terms) Session {
	w.t.Helper()
	id := w.Network.SessionID(terms)
	links, err := hashchain.Derive(hashchain.Spec{Hash: terms.Hash, Session: id, Limit: terms.Limit}, [32]byte{1})
	must(w.t, err)
	return Session{ID: id, Terms: terms, links: links}
}

// Sessions are so many sessions on new terms.
func (w *World) Sessions(count int, hash hashchain.Hash) Batch {
	w.t.Helper()
	batch := make(Batch, count)
	for i := range batch {
		terms := w.Terms()
		terms.Hash = hash
		batch[i] = w.Session(terms)
	}
	return batch
}

// Opening is the session's entry in an open.
func (s Session) Opening() chain.Opening { return chain.Opening{Terms: s.Terms, Root: s.links.Root()} }

// Claim is the session's entry in a claim. Past the limit its link is zero.
func (s Session) Claim(index uint32, final bool) chain.Claim {
	beat, _ := s.links.Beat(index)
	return chain.Claim{Terms: s.Terms, Beat: hashchain.Beat{Index: index, Link: beat.Link}, Final: final}
}

// Batch is sessions that take each step together.
type Batch []Session

// Openings are the entries of an open.
func (b Batch) Openings() []chain.Opening { return each(b, Session.Opening) }

// Claims are the entries of a claim.
func (b Batch) Claims(index uint32, final bool) []chain.Claim {
	return each(b, func(s Session) chain.Claim { return s.Claim(index, final) })
}

// Terms are the entries of a revoke or a close.
func (b Batch) Terms() []chain.Terms { return each(b, func(s Session) chain.Terms { return s.Terms }) }

// IDs are the session IDs.
func (b Batch) IDs() []hashchain.SessionID {
	return each(b, func(s Session) hashchain.SessionID { return s.ID })
}

func each[T any](b Batch, entry func(Session) T) []T {
	entries := make([]T, len(b))
	for i, session := range b {
		entries[i] = entry(session)
	}
	return entries
}
