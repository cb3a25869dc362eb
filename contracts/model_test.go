package contracts_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/internal/testenv"
)

// account is the model of one session.
type account struct {
	chaintest.Session
	opened, revoked, released, closed bool
	beats                             uint32
}

// model is the escrow's rules in their plainest form. Each method returns the
// entry to send and whether the contract should accept it.
type model struct {
	random   *rand.Rand
	now      func() time.Time
	accounts []*account
	balances balances
}

func (m *model) live(a *account) bool { return m.now().Before(a.Terms.Expiry) }

func (m *model) open(a *account, honest bool) (entry, bool) {
	ok := honest && !a.opened && m.live(a)
	if ok {
		a.opened = true
		m.balances.issuer -= a.Terms.Deposit
		m.balances.escrow += a.Terms.Deposit
	}
	return a.Opening(), ok
}

func (m *model) claim(a *account, honest bool) (entry, bool) {
	index := max(a.beats+m.random.Uint32N(14), 2) - 2
	claim := a.Claim(index, m.random.IntN(6) == 0)
	genuine := m.random.IntN(8) != 0
	if !genuine {
		claim.Beat.Link[m.random.IntN(32)] ^= 1
	}
	buys := index > a.beats
	payable := genuine && index <= a.Terms.Limit && chain.Amount(index)*a.Terms.UnitPrice <= a.Terms.Deposit
	ok := honest && a.opened && !a.closed && !a.released && m.live(a) && (buys && payable || !buys && claim.Final)
	if ok && buys {
		payout := chain.Amount(index-a.beats) * a.Terms.UnitPrice
		m.balances.escrow -= payout
		m.balances.bandManager += payout
		a.beats = index
	}
	a.released = a.released || ok && claim.Final
	return claim, ok
}

func (m *model) revoke(a *account, honest bool) (entry, bool) {
	ok := honest && a.opened && !a.closed && !a.revoked
	a.revoked = a.revoked || ok
	return revocation(a.Terms), ok
}

func (m *model) close(a *account, honest bool) (entry, bool) {
	ok := honest && a.opened && !a.closed && (a.released || !m.live(a))
	if ok {
		refund := a.Terms.Deposit - chain.Amount(a.beats)*a.Terms.UnitPrice
		m.balances.escrow -= refund
		m.balances.issuer += refund
		a.closed = true
	}
	return closing(a.Terms), ok
}

func (m *model) add(r *rig) {
	terms := r.Terms()
	terms.Hash, terms.Limit = hashchain.Hash(m.random.IntN(2)), 1+m.random.Uint32N(40)
	terms.UnitPrice = 1 + chain.Amount(m.random.IntN(1000))
	terms.Deposit = terms.UnitPrice + chain.Amount(m.random.Uint64N(50*uint64(terms.UnitPrice)))
	terms.Expiry = m.now().Add(time.Duration(1+m.random.IntN(12)) * time.Hour)
	m.accounts = append(m.accounts, &account{Session: r.Session(terms)})
}

func TestEscrowAgreesWithTheModel(t *testing.T) {
	testenv.Long(t)
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			r := newRig(t)
			m := &model{random: rand.New(rand.NewPCG(seed, 0)), now: r.Clock.Now, balances: r.balances()}
			seen := map[chain.EventKind]int{}
			for round := range 200 {
				if round%4 == 0 {
					m.add(r)
				}
				if m.random.IntN(8) == 0 {
					r.Clock.Advance(time.Hour)
				}
				for _, event := range m.play(r) {
					seen[event.Kind]++
				}
				equal(t, "balances", r.balances(), m.balances)
			}
			t.Log(seen)
			equal(t, "kinds of event seen", len(seen), 5)

			r.Clock.Advance(12 * time.Hour)
			for _, a := range m.accounts {
				state := r.State(a.Session)
				equal(t, "state", state, chain.State{Opened: a.opened, Revoked: a.revoked, Released: a.released, Closed: a.closed, Index: a.beats, Tip: state.Tip})
				if e, ok := m.close(a, true); ok {
					r.do(issuer, e)
				}
			}
			equal(t, "balances", r.balances(), balances{issuer: chaintest.Minted - m.balances.bandManager, bandManager: m.balances.bandManager})
		})
	}
}

// play sends one random batch, which may name a session twice.
func (m *model) play(r *rig) []chain.Event {
	calls := []struct {
		from string
		rule func(*account, bool) (entry, bool)
	}{{issuer, m.open}, {issuer, m.open}, {bandManager, m.claim}, {bandManager, m.claim}, {bandManager, m.claim}, {issuer, m.revoke}, {issuer, m.close}}
	call := calls[m.random.IntN(len(calls))]
	honest := m.random.IntN(10) != 0
	if !honest {
		call.from = stranger
	}
	recent := m.accounts[max(len(m.accounts)-10, 0):]
	entries, accepted, passes := make([]entry, 1+m.random.IntN(4)), [4]bool{}, false
	for i := range entries {
		entries[i], accepted[i] = call.rule(recent[m.random.IntN(len(recent))], honest)
		passes = passes || accepted[i]
	}
	if m.random.IntN(3) == 0 {
		// A sender judges entries itself, and must send just those that the escrow accepts.
		events, _ := r.relay(call.from, entries...)
		wanted := len(slices.DeleteFunc(accepted[:], func(ok bool) bool { return !ok }))
		equal(r.t, "entries that a sender sent", len(events), wanted)
		for _, event := range events {
			must(r.t, event.Reason)
		}
		return events
	}
	events := r.call(call.from, entries...)
	equal(r.t, "the batch passes", len(events) == len(entries), passes)
	for i, event := range events {
		equal(r.t, fmt.Sprintf("%+v accepted", entries[i]), event.Kind != chain.Refused, accepted[i])
	}
	return events
}
