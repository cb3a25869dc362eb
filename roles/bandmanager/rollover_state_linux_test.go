package bandmanager_test

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/internal/node"
	"spexpay/internal/simchain"
	"spexpay/roles/bandmanager"
	"spexpay/roles/protocol"
)

// This file builds the state that BenchmarkRollover starts from. It is the only part that takes shortcuts:
// sessions are written straight into the keystore, and their deposits into the escrow's storage.

const (
	settledFor = 7 // days
	zones      = 500
	passphrase = "not a secret"
	// A radio's chain is worked out only as far as it will be used, and a little more.
	beatsOfADay, spareBeats, beatsOfTomorrow = 288, 4, 12
)

// country is a network with one band manager, and all its radios.
type country struct {
	b         *testing.B
	rollover  time.Time
	chain     *simchain.Chain
	client    *chain.Client
	network   chain.Network
	regulator *credential.SecretKey
	tariff    protocol.Tariff
	home      string
	relays    []*relay
}

// radio has two sessions, which the band manager cannot connect.
type radio struct {
	number          int
	today, tomorrow tab
}

// tab is what a device keeps of one session.
type tab struct {
	id    hashchain.SessionID
	token protocol.Token
	root  hashchain.Link
	// top is the furthest link that it can reveal, and index the latest that it has.
	top                  hashchain.Beat
	index                uint32
	paidUntil, leaseEnds time.Time
}

func (t *tab) beat(index uint32) hashchain.Beat {
	return hashchain.Beat{Index: index, Link: hashchain.Spec{Session: t.id}.Rewind(t.top, index)}
}

func newCountry(b *testing.B, radios int, rollover time.Time) *country {
	c := &country{
		b: b, rollover: rollover, regulator: credential.NewSecretKey([32]byte{1}),
		tariff: config.ForNewHome(true).Settings().Offer, home: filepath.Join(b.TempDir(), "home"),
	}
	c.deploy(chain.Amount(2*radios) * c.terms(protocol.Address{}, rollover).Deposit)
	var built sync.WaitGroup
	for i := range relays {
		r := c.newRelay(i, radios/relays)
		c.relays = append(c.relays, r)
		built.Go(r.drawChains)
	}
	built.Wait()
	c.lockDeposits()
	return c
}

// deploy starts a chain with two-second blocks, whose escrow holds some tokens, and makes the home.
func (c *country) deploy(deposits chain.Amount) {
	b, ctx := c.b, c.b.Context()
	c.chain = simchain.New(simchain.Config{Now: time.Now, BlockTime: 2 * time.Second, Funded: chaintest.Accounts()})
	url := c.chain.Endpoint(0).Listen(b)
	conn, err := chain.Dial([]string{url}, chain.Options{})
	must(b, err)
	b.Cleanup(conn.Close)
	sender, err := chain.NewSender(conn, chaintest.Key(chaintest.Regulator), new(chaintest.Journal), chain.FeePolicy{})
	must(b, err)
	c.network, err = sender.Deploy(ctx, func(context.Context) error {
		time.Sleep(time.Second)
		return nil
	})
	must(b, err)
	c.network.Confirmations, c.network.LicenseKey = 2, c.regulator.Public().Bytes()
	sender.Use(c.network)
	c.client = chain.NewClient(conn, c.network)
	_, err = sender.Mint(ctx, c.network.Escrow, deposits)
	must(b, err)
	for ; sender.Busy(); time.Sleep(time.Second) {
		must(b, sender.Step(ctx))
	}
	file, err := json.Marshal(c.network)
	must(b, err)
	must(b, node.Init(ctx, node.InitOptions{
		Home: c.home, Roles: []door.Role{door.BandManager}, RPC: []string{url}, Join: file,
		Funder: chaintest.Key(chaintest.BandManager), Passphrase: []byte(passphrase),
	}))
}

// terms are the default plan's, less the binding.
func (c *country) terms(issuer protocol.Address, end time.Time) chain.Terms {
	const limit = 300
	price, _ := c.tariff.PriceOf(10)
	return chain.Terms{
		Issuer: issuer, BandManager: chaintest.Address(chaintest.BandManager), Limit: limit,
		UnitPrice: price, Deposit: limit * price, Expiry: end.Add(c.tariff.ClaimWindow()),
	}
}

func (c *country) license(zone int) credential.License {
	return credential.License{
		Tier: credential.GAA, Category: credential.CategoryA, Expiry: c.rollover.Add(365 * day),
		Zone: credential.Zone(fmt.Sprintf("F%c%02d", 'J'+zone/100, zone%100)),
	}
}

// termsOf are those of a radio's session that ends so many days after the rollover.
func (r *relay) termsOf(of *radio, days int) (terms chain.Terms, salt common.Hash) {
	end := r.rollover.Add(time.Duration(days) * day)
	binary.BigEndian.PutUint64(salt[24:], uint64(of.number))
	salt = protocol.SaltWithStart(salt, end.Add(-day))
	terms = r.terms(r.admission.Issuer, end)
	terms.Binding = protocol.Binding(r.publicKey, salt)
	return terms, salt
}

func (r *relay) drawChains() {
	draw := func(of *radio, days int, top uint32) tab {
		terms, _ := r.termsOf(of, days)
		t := tab{id: r.network.SessionID(terms), top: hashchain.Beat{Index: top}}
		_, _ = rand.Read(t.top.Link[:]) // never fails
		t.root = t.beat(0).Link
		return t
	}
	for i := range r.radios {
		each := &r.radios[i]
		each.today, each.tomorrow = draw(each, 0, beatsOfADay+spareBeats), draw(each, 1, beatsOfTomorrow)
	}
}

func (c *country) eachRadio(visit func(*relay, *radio)) {
	for _, r := range c.relays {
		for i := range r.radios {
			visit(r, &r.radios[i])
		}
	}
}

// lockDeposits writes the slots that the escrow's open would: the root's start, and the flag of opened.
func (c *country) lockDeposits() {
	slots := map[common.Hash]common.Hash{}
	c.eachRadio(func(_ *relay, each *radio) {
		for _, t := range []*tab{&each.today, &each.tomorrow} {
			slot := common.BigToHash(big.NewInt(1))
			copy(slot[:], t.root[:len(chain.Tip{})])
			slots[crypto.Keccak256Hash(t.id[:], make([]byte, 32))] = slot
		}
	})
	c.chain.SetStorage(c.network.Escrow, slots)
}

// session is a radio's session as the band manager holds it, with no beat paid yet.
func (r *relay) session(of *radio, days int) bandmanager.Session {
	terms, _ := r.termsOf(of, days)
	end := r.rollover.Add(time.Duration(days) * day)
	low := protocol.BandLow + protocol.MHz(of.number/zones%15)*10
	return bandmanager.Session{
		ID: r.network.SessionID(terms),
		Deal: bandmanager.Deal{
			Terms: terms, License: r.license(of.number % zones), BandwidthMHz: 10, BeatSeconds: r.tariff.BeatSeconds,
			Start: end.Add(-day), End: end,
		},
		Meter: bandmanager.Meter{Channel: protocol.Channel{Low: low, High: low + 10}, Since: end.Add(-day)},
	}
}

// inKeystore opens the band manager's tables.
func (c *country) inKeystore(use func(*bandmanager.Planter) error) {
	opened, err := home.Open(c.home, func() ([]byte, error) { return []byte(passphrase), nil })
	must(c.b, err)
	planter, err := bandmanager.NewPlanter(opened.StoreOf(door.BandManager))
	must(c.b, err)
	must(c.b, errors.Join(use(planter), opened.Close()))
}

// plantWeek gives every radio a closed session for each day of the week before today.
func (c *country) plantWeek(planter *bandmanager.Planter) error {
	for back := settledFor; back > 0; back-- {
		var sessions []bandmanager.Session
		c.eachRadio(func(r *relay, each *radio) {
			s := r.session(each, -back)
			s.Root, s.Last = madeUpLink(s.ID[:]), hashchain.Beat{Index: beatsOfADay, Link: madeUpLink(s.ID[1:])}
			s.Escrow = chain.State{Opened: true, Released: true, Closed: true, Index: beatsOfADay, Tip: chain.TipOf(s.Last.Link)}
			s.Phase, s.Since, s.LeaseEnds = bandmanager.Finished, s.End, s.End
			sessions = append(sessions, s)
		})
		if err := planter.Settled(sessions); err != nil {
			return err
		}
	}
	return nil
}

// madeUpLink compresses no better than a real one.
func madeUpLink(seed []byte) hashchain.Link { return hashchain.Link(crypto.Keccak256Hash(seed)) }

// plantToday puts every radio on air at a moment, with three to eight minutes paid for. Each has revealed
// the links of its day so far.
func (c *country) plantToday(planter *bandmanager.Planter, now time.Time) error {
	beat := c.tariff.Beat()
	for _, r := range c.relays {
		for some := range slices.Chunk(r.radios, 4096) {
			for i := range some {
				t := &some[i].today
				paid := 3*time.Minute + beat*time.Duration(some[i].number%97)/97
				t.token, t.paidUntil, t.leaseEnds = protocol.NewToken(), now.Add(paid), now.Add(min(paid, protocol.MaxLease))
				t.index = beatsOfADay - uint32(max(c.rollover.Sub(t.paidUntil)+beat-1, 0)/beat)

				s := r.session(&some[i], 0)
				s.Root, s.Escrow = t.root, chain.State{Opened: true, Tip: chain.TipOf(t.root)}
				s.Phase, s.Last, s.PaidUntil = bandmanager.Running, t.beat(t.index), t.paidUntil
				planter.Live(s, t.token)
			}
			if err := planter.Commit(); err != nil {
				return err
			}
		}
	}
	return nil
}
