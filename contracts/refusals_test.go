package contracts_test

import (
	"testing"
	"time"

	"github.com/ethereum/go-ethereum"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/ethclient"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
)

func opening(change func(*chain.Terms)) func(*rig) entry {
	return func(r *rig) entry {
		terms := r.Terms()
		change(&terms)
		return chain.Opening{Terms: terms, Root: hashchain.Link{1}}
	}
}

func strangers(terms *chain.Terms) { terms.BandManager = chaintest.Address(stranger) }

// after opens a session, lets it go through some steps, and then picks the bad entry.
func after(bad func(chaintest.Session) entry, steps ...func(*rig, chaintest.Session)) func(*rig) entry {
	return func(r *rig) entry {
		session := r.opened()
		for _, step := range steps {
			step(r, session)
		}
		return bad(session)
	}
}

func claimFive(r *rig, s chaintest.Session) { r.do(bandManager, s.Claim(5, false)) }
func release(r *rig, s chaintest.Session)   { r.do(bandManager, s.Claim(5, true)) }
func revoke(r *rig, s chaintest.Session)    { r.do(issuer, revocation(s.Terms)) }
func settle(r *rig, s chaintest.Session)    { r.do(issuer, closing(s.Terms)) }
func expire(r *rig, s chaintest.Session)    { r.Clock.Advance(s.Terms.Expiry.Sub(r.Clock.Now())) }
func rewind(r *rig, _ chaintest.Session)    { r.Clock.Advance(-time.Second) }

func claimOf(index uint32, final bool) func(chaintest.Session) entry {
	return func(s chaintest.Session) entry { return s.Claim(index, final) }
}
func openingOf(s chaintest.Session) entry    { return s.Opening() }
func revocationOf(s chaintest.Session) entry { return revocation(s.Terms) }
func closingOf(s chaintest.Session) entry    { return closing(s.Terms) }

func forged(hash hashchain.Hash) func(*rig) entry {
	return func(r *rig) entry {
		claim := r.opened(func(t *chain.Terms) { t.Hash = hash }).Claim(12, true)
		claim.Beat.Link[31] ^= 1
		return claim
	}
}

// foreign opens a session that belongs to the stranger as issuer, and releases it.
func foreign(r *rig) chain.Terms {
	terms := r.Terms()
	terms.Issuer = chaintest.Address(stranger)
	_, err := r.Regulator.Mint(r.t.Context(), terms.Issuer, terms.Deposit)
	must(r.t, err)
	session := r.Session(terms)
	_, err = r.Sender(r.Conn, stranger, new(chaintest.Journal)).Open(r.t.Context(), []chain.Opening{session.Opening()}, time.Time{})
	must(r.t, err)
	release(r, session)
	return terms
}

var refusals = []struct {
	name string
	bad  func(*rig) entry
	want error
}{
	{"open for another issuer", opening(func(t *chain.Terms) { t.Issuer = chaintest.Address(stranger) }), chain.ErrNotIssuer},
	{"open twice", after(openingOf), chain.ErrIDUsed},
	{"reopen a closed ID", after(openingOf, release, settle), chain.ErrIDUsed},
	{"open for no band manager", opening(func(t *chain.Terms) { t.BandManager = common.Address{} }), chain.ErrNoBandManager},
	{"open with no beats", opening(func(t *chain.Terms) { t.Limit = 0 }), chain.ErrBadLimit},
	{"open past the cap", opening(func(t *chain.Terms) { t.Limit = hashchain.MaxLimit + 1 }), chain.ErrBadLimit},
	{"open for free", opening(func(t *chain.Terms) { t.UnitPrice = 0 }), chain.ErrBadDeposit},
	{"open with less than a beat", opening(func(t *chain.Terms) { t.Deposit = t.UnitPrice - 1 }), chain.ErrBadDeposit},
	{"open with an unknown hash", opening(func(t *chain.Terms) { t.Hash = 2 }), chain.ErrUnknownHash},
	{"open at expiry", opening(func(t *chain.Terms) { t.Expiry = t.Expiry.Add(-26 * time.Hour) }), chain.ErrExpired},

	{"claim as a stranger", func(r *rig) entry { return r.opened(strangers).Claim(1, false) }, chain.ErrNotBandManager},
	{"claim an unopened session", func(r *rig) entry { return r.Session(r.Terms()).Claim(0, true) }, chain.ErrNotOpened},
	{"claim at a better price", func(r *rig) entry {
		claim := r.opened().Claim(1, false)
		claim.Terms.UnitPrice *= 2
		return claim
	}, chain.ErrNotOpened},
	{"claim after closing", after(claimOf(6, false), release, settle), chain.ErrClosed},
	{"claim after a release", after(claimOf(6, false), release), chain.ErrReleased},
	{"claim at expiry", after(claimOf(1, false), expire), chain.ErrExpired},
	{"claim again", after(claimOf(5, false), claimFive), chain.ErrNotNewer},
	{"claim an older beat", after(claimOf(4, false), claimFive), chain.ErrNotNewer},
	{"claim past the limit", after(claimOf(301, false)), chain.ErrPastLimit},
	{"claim beyond the deposit", func(r *rig) entry {
		return r.opened(func(t *chain.Terms) { t.Deposit = 10*t.UnitPrice - 1 }).Claim(10, false)
	}, chain.ErrBeyondDeposit},
	{"claim a payout that overflows 64 bits", func(r *rig) entry {
		_, err := r.Regulator.Mint(r.t.Context(), chaintest.Address(issuer), 1<<63)
		must(r.t, err)
		return r.opened(func(t *chain.Terms) { t.UnitPrice, t.Deposit = 1<<63, 1<<63 }).Claim(2, false)
	}, chain.ErrBeyondDeposit},
	{"claim with a forged keccak256 link", forged(hashchain.Keccak256), chain.ErrForgedLink},
	{"claim with a forged sha256 link", forged(hashchain.SHA256), chain.ErrForgedLink},
	{"claim a link at a higher index", after(func(s chaintest.Session) entry {
		claim := s.Claim(5, false)
		claim.Beat.Index++
		return claim
	}), chain.ErrForgedLink},
	{"claim another session's link, with the same root", func(r *rig) entry {
		first, terms := r.opened(), r.Terms()
		r.do(issuer, chain.Opening{Terms: terms, Root: first.Opening().Root})
		return chain.Claim{Terms: terms, Beat: first.Claim(3, false).Beat}
	}, chain.ErrForgedLink},

	{"revoke another issuer's session", func(r *rig) entry { return revocation(foreign(r)) }, chain.ErrNotIssuer},
	{"revoke an unopened session", func(r *rig) entry { return revocation(r.Terms()) }, chain.ErrNotOpened},
	{"revoke after closing", after(revocationOf, release, settle), chain.ErrClosed},
	{"revoke twice", after(revocationOf, revoke), chain.ErrRevoked},

	{"close another issuer's session", func(r *rig) entry { return closing(foreign(r)) }, chain.ErrNotIssuer},
	{"close an unopened session", func(r *rig) entry {
		terms := r.Terms()
		terms.Expiry = r.Clock.Now()
		return closing(terms)
	}, chain.ErrNotOpened},
	{"close twice", after(closingOf, release, settle), chain.ErrClosed},
	{"close a second early", after(closingOf, claimFive, expire, rewind), chain.ErrTooEarly},
	{"close a revoked session early", after(closingOf, revoke), chain.ErrTooEarly},
}

// companion returns a good entry of the same kind, who sends both, and the bad one's terms.
func (r *rig) companion(bad entry) (good entry, from string, terms chain.Terms) {
	switch bad := bad.(type) {
	case chain.Opening:
		return r.Session(r.Terms()).Opening(), issuer, bad.Terms
	case chain.Claim:
		return r.opened().Claim(7, false), bandManager, bad.Terms
	case revocation:
		return revocation(r.opened().Terms), issuer, chain.Terms(bad)
	default:
		session := r.opened()
		release(r, session)
		return closing(session.Terms), issuer, chain.Terms(bad.(closing))
	}
}

func TestEachRefusalHasItsOwnErrorAndChangesNothing(t *testing.T) {
	for _, test := range refusals {
		t.Run(test.name, func(t *testing.T) {
			r := newRig(t)
			bad := test.bad(r)
			good, from, terms := r.companion(bad)
			session := chaintest.Session{ID: r.Network.SessionID(terms)}
			state, before := r.State(session), r.balances()

			wantError(t, r.try(from, bad), test.want)
			equal(t, "events of a batch of bad entries", len(r.call(from, bad, bad)), 0)
			equal(t, "balances", r.balances(), before)

			events := r.call(from, bad, good, bad)
			equal(t, "events of a mixed batch", len(events), 3)
			for _, refused := range []chain.Event{events[0], events[2]} {
				equal(t, "kind", refused.Kind, chain.Refused)
				equal(t, "session", refused.Session, session.ID)
				wantError(t, refused.Reason, test.want)
			}
			must(t, events[1].Reason)
			equal(t, "state", r.State(session), state)
			held := r.balances().escrow
			equal(t, "tokens moved", max(held, before.escrow)-min(held, before.escrow), events[1].Amount)
		})
	}
}

func TestSenderHoldsBackWhatWouldBeRefused(t *testing.T) {
	for _, test := range refusals {
		t.Run(test.name, func(t *testing.T) {
			r := newRig(t)
			bad := test.bad(r)
			good, from, _ := r.companion(bad)
			// An entry that is already done is no error to a sender.
			if _, err := r.relay(from, bad); err != nil {
				wantError(t, err, test.want)
			}
			events, err := r.relay(from, bad, good)
			must(t, err)
			equal(t, "entries sent", len(events), 1)
			must(t, events[0].Reason)
		})
	}
}

func (r *rig) revertOf(from string, to common.Address, data []byte) string {
	r.t.Helper()
	_, err := r.eth.CallContract(r.t.Context(), ethereum.CallMsg{From: chaintest.Address(from), To: &to, Data: data}, nil)
	if err == nil {
		r.t.Fatal("the call succeeded")
	}
	reason, _ := ethclient.RevertErrorData(err)
	return string(reason)
}

func named(signature string) string { return string(crypto.Keccak256([]byte(signature))[:4]) }

func TestBatchOfBadEntriesRevertsWithTheFirstReason(t *testing.T) {
	r := newRig(t)
	session := r.opened()
	call := pack(session.Claim(301, false), session.Claim(0, false))
	equal(t, "reason", r.revertOf(bandManager, r.Network.Escrow, call), named("PastLimit()"))

	for _, call := range [][]byte{escrow.PackOpen(nil), escrow.PackClaim(nil), escrow.PackRevoke(nil), escrow.PackClose(nil)} {
		equal(t, "reason", r.revertOf(issuer, r.Network.Escrow, call), named("EmptyBatch()"))
	}
}

// The ID hashes the terms as they came, so stray bits would give one set of terms many IDs.
func TestTermsWithStrayBitsCannotBeOpened(t *testing.T) {
	r := newRig(t)
	const termsAt = 4 + 2*32
	for field := range 7 {
		call := pack(r.Session(r.Terms()).Opening())
		call[termsAt+32*field] = 1
		equal(t, "reason", r.revertOf(issuer, r.Network.Escrow, call), "")
	}
}
