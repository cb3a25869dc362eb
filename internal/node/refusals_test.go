package node

import (
	"errors"
	"reflect"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/protocol"
)

// forger plays an issuer and a device that will sign and send anything. It has real
// credentials and real deposits, so each request fails only for what a test changes.
type forger struct {
	*testHome
	regulator, issuer *credential.SecretKey
	license           credential.License
	devices           [2]credential.DeviceID // of credentials A and B
	terms             chain.Terms
	funding           credential.Funding
	licenseKey        *credential.PublicKey
	salt              common.Hash
	admission         protocol.Admission
	links             *hashchain.Chain
}

func newForger(h *testHome) *forger { return forgerFor(h, h.parties.Issuer.Summary().Admission) }

func forgerFor(h *testHome, admission protocol.Admission) *forger {
	f := &forger{
		testHome: h, regulator: credential.NewSecretKey(h.home.StoreOf(door.Regulator).Secret("license key")), issuer: credential.NewSecretKey([32]byte{1}),
		license: credential.License{Tier: credential.GAA, Category: credential.CategoryA, Zone: "FM17", Expiry: h.now().Add(1000 * time.Hour).Truncate(time.Second)},
		devices: [2]credential.DeviceID{{7}, {7}}, salt: common.Hash(protocol.NewToken()), admission: admission,
	}
	f.licenseKey = f.regulator.Public()
	end := h.now().Add(24 * time.Hour).Truncate(time.Second)
	f.terms = chain.Terms{
		Issuer: f.admission.Issuer, BandManager: h.chain.Account(door.BandManager).Sender.Address(), Limit: 300, UnitPrice: 10_000, Deposit: 3 * chain.SPX,
		Expiry: end.Add(2 * time.Hour), Binding: protocol.Binding(f.issuer.Public().Bytes(), f.salt),
	}
	f.funding = credential.Funding{BeatSeconds: 300, BandwidthMHz: 10, Expiry: end}
	return f
}

// agree fills credential B from the terms.
func (f *forger) agree() *forger {
	id := f.home.Record.Network.SessionID(f.terms)
	f.links, _ = hashchain.Derive(hashchain.Spec{Session: id, Limit: f.terms.Limit}, [32]byte{2})
	f.funding.Session, f.funding.Root, f.funding.Limit = id, f.links.Root(), f.terms.Limit
	f.funding.UnitPrice, f.funding.BandManager = uint64(f.terms.UnitPrice), f.terms.BandManager
	return f
}

func (f *forger) sent(_ []chain.Transaction, err error) {
	must(f.t, err)
	must(f.t, f.books.Observe(f.t.Context()))
}

func (f *forger) open() *forger {
	f.agree()
	f.sent(f.chain.Account(door.Issuer).Sender.Open(f.t.Context(), []chain.Opening{{Terms: f.terms, Root: f.links.Root()}}, time.Time{}))
	return f
}

func (f *forger) link(index uint32) hashchain.Beat {
	beat, err := f.links.Beat(index)
	must(f.t, err)
	return beat
}

func (f *forger) claim(index uint32, final bool) {
	f.sent(f.chain.Account(door.BandManager).Sender.Claim(f.t.Context(), []chain.Claim{{Terms: f.terms, Beat: f.link(index), Final: final}}, time.Time{}))
}

// request proves a request after any edits.
func (f *forger) request(edits ...func(*protocol.AccessRequest)) protocol.AccessRequest {
	nonces, err := f.parties.BandManager.Nonces(f.t.Context(), 1)
	must(f.t, err)
	a, err := credential.IssueA(f.regulator, f.devices[0], f.license)
	must(f.t, err)
	b, err := credential.IssueB(f.issuer, f.devices[1], f.funding)
	must(f.t, err)
	r := protocol.AccessRequest{
		Nonce: nonces[0], Zone: f.license.Zone, BandwidthMHz: f.funding.BandwidthMHz, Terms: f.terms, Salt: f.salt,
		IssuerKey: f.issuer.Public().Bytes(), Admission: f.admission, License: f.license, Funding: f.funding,
	}
	for _, edit := range edits {
		edit(&r)
	}
	r.Proof, err = credential.Present(a, f.licenseKey, b, f.issuer.Public(), r.Context(f.home.Record.Network, r.Terms.BandManager))
	must(f.t, err)
	return r
}

func (f *forger) send(r protocol.AccessRequest) protocol.AccessAnswer {
	answers, err := f.parties.BandManager.Request(f.t.Context(), []protocol.AccessRequest{r})
	must(f.t, err)
	return answers[0]
}

func (f *forger) granted() protocol.Grant {
	f.t.Helper()
	answer := f.send(f.request())
	must(f.t, answer.Err())
	return answer.Grant
}

func (f *forger) heartbeat(grant protocol.Grant, beat hashchain.Beat) protocol.HeartbeatAnswer {
	answers, err := f.parties.BandManager.Heartbeat(f.t.Context(), []protocol.Heartbeat{{Session: f.funding.Session, Token: grant.Token, Beat: beat}})
	must(f.t, err)
	return answers[0]
}

func (h *testHome) grants() map[hashchain.SessionID]bandmanager.Session {
	grants := map[hashchain.SessionID]bandmanager.Session{}
	h.parties.BandManager.Each(func(s *bandmanager.Session) { grants[s.ID] = *s })
	return grants
}

func TestEachBadRequestHasItsOwnRefusalAndChangesNothing(t *testing.T) {
	t.Parallel()
	type request = protocol.AccessRequest
	h := newHome(t, InitOptions{})
	stranger, _ := crypto.GenerateKey()
	then := func(r request, alter func(*request)) request { alter(&r); return r }
	messages := map[string]string{}
	for _, c := range []struct {
		name string
		want protocol.Reason
		make func(*forger) request
		like string // another case that cannot be told from this one
	}{
		{"a forged license", protocol.BadProof, func(f *forger) request { f.regulator = f.issuer; return f.open().request() }, ""},
		{"two devices' credentials", protocol.BadProof, func(f *forger) request { f.devices[1][0]++; return f.open().request() }, ""},
		{"an altered license", protocol.BadProof, func(f *forger) request {
			return f.open().request(func(r *request) { r.License.Tier = credential.PAL })
		}, "two devices' credentials"},
		{"a request altered on the way", protocol.BadProof, func(f *forger) request {
			return then(f.open().request(), func(r *request) { r.Start = f.now().Add(time.Minute) })
		}, "two devices' credentials"},
		{"a proof moved to a fresh nonce", protocol.BadProof, func(f *forger) request {
			return then(f.open().request(), func(r *request) { r.Nonce = f.request().Nonce })
		}, "two devices' credentials"},
		{"identity points", protocol.BadProof, func(f *forger) request {
			return then(f.open().request(), func(r *request) { clear(r.Proof[:96]); r.Proof[0], r.Proof[48] = 0xc0, 0xc0 })
		}, ""},
		{"an issuer's key that is no point", protocol.BadProof, func(f *forger) request {
			key := make([]byte, len(f.issuer.Public().Bytes()))
			f.terms.Binding = protocol.Binding(key, f.salt)
			return f.open().request(func(r *request) { r.IssuerKey = key })
		}, ""},
		{"no price", protocol.Malformed, func(f *forger) request {
			return then(f.open().request(), func(r *request) { r.Terms.UnitPrice = 0 })
		}, ""},
		{"no beat length", protocol.Malformed, func(f *forger) request {
			return then(f.open().request(), func(r *request) { r.Funding.BeatSeconds = 0 })
		}, "no price"},
		{"trailing bytes", protocol.Malformed, func(f *forger) request {
			return then(f.open().request(), func(r *request) { r.Proof = append(r.Proof, 0) })
		}, ""},
		{"an issuer that admitted itself", protocol.NotAdmitted, func(f *forger) request {
			f.admission, _ = f.admission.Sign(f.home.Record.Network, stranger)
			return f.open().request()
		}, ""},
		{"another issuer's admission", protocol.NotAdmitted, func(f *forger) request {
			f.admission, _ = f.parties.Regulator.Admit(protocol.Address{9})
			return f.open().request()
		}, ""},
		{"an expired admission", protocol.NotAdmitted, func(f *forger) request {
			f.admission.Expiry = f.now()
			f.admission, _ = f.admission.Sign(f.home.Record.Network, f.chain.Account(door.Regulator).Key)
			return f.open().request()
		}, "another issuer's admission"},
		{"credential B from a key that did not pay", protocol.BadBinding, func(f *forger) request {
			f.open().issuer = credential.NewSecretKey([32]byte{3})
			return f.request()
		}, ""},
		{"a replay", protocol.Replayed, func(f *forger) request { r := f.open().request(); must(t, f.send(r).Err()); return r }, ""},
		{"another band manager's nonce", protocol.BadNonce, func(f *forger) request { return f.open().request(func(r *request) { r.Nonce[20]++ }) }, ""},
		{"an old nonce", protocol.BadNonce, func(f *forger) request { r := f.open().request(); f.pass(2 * time.Minute); return r }, ""},
		{"another band manager's session", protocol.OtherBandManager, func(f *forger) request { f.terms.BandManager[0]++; return f.open().request() }, ""},
		{"an expired license", protocol.LicenseExpired, func(f *forger) request { f.license.Expiry = f.now(); return f.open().request() }, ""},
		{"a session whose service is over", protocol.ServiceOver, func(f *forger) request {
			f.funding.Expiry, f.terms.Expiry = f.now(), f.now().Add(2*time.Hour)
			return f.open().request()
		}, ""},
		{"a start far ahead", protocol.Malformed, func(f *forger) request {
			return f.open().request(func(r *request) { r.Start = f.now().Add(3 * time.Hour) })
		}, ""},
		{"an unfunded session", protocol.Unfunded, func(f *forger) request { return f.agree().request() }, ""},
		{"a revoked session", protocol.Revoked, func(f *forger) request {
			f.open().sent(f.chain.Account(door.Issuer).Sender.Revoke(t.Context(), []chain.Terms{f.terms}))
			return f.request()
		}, ""},
		{"a released session", protocol.Released, func(f *forger) request { f.open().claim(0, true); return f.request() }, ""},
		{"an underpriced session", protocol.OffOffer, func(f *forger) request { f.terms.UnitPrice--; return f.open().request() }, ""},
		{"a longer beat", protocol.OffOffer, func(f *forger) request { f.funding.BeatSeconds++; return f.open().request() }, ""},
		{"no time to claim", protocol.OffOffer, func(f *forger) request { f.funding.Expiry = f.terms.Expiry; return f.open().request() }, ""},
		{"a width not on offer", protocol.OffOffer, func(f *forger) request { f.funding.BandwidthMHz = 15; return f.open().request() }, ""},
		{"credential B for other terms", protocol.TermsMismatch, func(f *forger) request {
			f.terms.UnitPrice = 1
			return f.open().request(func(r *request) { r.Terms.UnitPrice, r.Funding.UnitPrice = 10_000, 10_000 })
		}, ""},
		{"credential B with another limit", protocol.TermsMismatch, func(f *forger) request { f.open().funding.Limit++; return f.request() }, "credential B for other terms"},
		{"a granted session with a new zone", protocol.TermsMismatch, func(f *forger) request {
			f.open().granted()
			f.license.Zone = "FM18"
			return f.request()
		}, ""},
		{"another root", protocol.WrongRoot, func(f *forger) request { f.open().funding.Root[0]++; return f.request() }, ""},
		{"another zone", protocol.WrongZone, func(f *forger) request { return f.open().request(func(r *request) { r.Zone = "FM18" }) }, ""},
		{"another width", protocol.WrongWidth, func(f *forger) request { return f.open().request(func(r *request) { r.BandwidthMHz = 20 }) }, ""},
	} {
		f := newForger(h)
		r := c.make(f)
		before := h.grants()
		answer := f.send(r)
		if !errors.Is(answer.Err(), c.want) || answer.Grant != (protocol.Grant{}) || !reflect.DeepEqual(before, h.grants()) {
			t.Errorf("%s: got %v (%s), want %s and no change", c.name, answer.Err(), protocol.ReasonOf(answer.Err()), c.want)
		} else if other, seen := messages[answer.Refusal.Message]; !seen {
			messages[answer.Refusal.Message] = c.name
		} else if other != c.like {
			t.Errorf("%s reads like %s: %v", c.name, other, answer.Err())
		}
	}
}

func TestABadProofInABatchFailsOnlyItself(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	good, bad := newForger(h).open(), newForger(h).open()
	bad.regulator = bad.issuer
	first := good.request()
	answers, err := h.parties.BandManager.Request(t.Context(), []protocol.AccessRequest{bad.request(), first, first})
	must(t, err)
	if !errors.Is(answers[0].Err(), protocol.BadProof) || answers[1].Err() != nil || !errors.Is(answers[2].Err(), protocol.Replayed) {
		t.Errorf("%v; %v; %v", answers[0].Err(), answers[1].Err(), answers[2].Err())
	}
}

func TestBeatFiveAfterBeatTwoCreditsThree(t *testing.T) {
	t.Parallel()
	f := newForger(newHome(t, InitOptions{})).open()
	grant := f.granted()
	if answer := f.heartbeat(grant, f.link(0)); !errors.Is(answer.Err(), protocol.Unpaid) || !answer.TransmitExpireTime.IsZero() {
		t.Errorf("before any link: %+v", answer)
	}
	for _, step := range []struct{ link, index, paid uint32 }{{2, 2, 2}, {5, 5, 5}, {5, 5, 5}, {3, 5, 5}} {
		answer := f.heartbeat(grant, f.link(step.link))
		if answer.Err() != nil || answer.Index != step.index || answer.PaidMillis != int64(step.paid)*300_000 || answer.TransmitExpireTime.Sub(f.now()) != 240*time.Second {
			t.Errorf("link %d: %+v", step.link, answer)
		}
	}
	if again := f.granted(); again.Meter != f.link(5) || again.Channel != grant.Channel || !errors.Is(f.heartbeat(grant, f.link(6)).Err(), protocol.UnknownGrant) {
		t.Errorf("a new presentation gave %+v", again)
	}
}

func TestEachBadLinkIsRefusedAndChangesNothing(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	f, other := newForger(h), newForger(h).open()
	f.terms.Deposit = 10 * f.terms.UnitPrice
	grant := f.open().granted()
	must(t, f.heartbeat(grant, f.link(2)).Err())
	before := h.grants()
	for _, c := range []struct {
		grant protocol.Grant
		beat  hashchain.Beat
		want  protocol.Reason
	}{
		{grant, hashchain.Beat{Index: 3, Link: hashchain.Link{1}}, protocol.ForgedLink},
		{grant, other.link(3), protocol.ForgedLink},
		{grant, hashchain.Beat{Index: 4, Link: f.link(3).Link}, protocol.ForgedLink},
		{grant, f.link(11), protocol.PastLimit},
		{grant, hashchain.Beat{Index: 1 << 31}, protocol.PastLimit},
		{protocol.Grant{}, f.link(3), protocol.UnknownGrant},
		{protocol.Grant{Token: protocol.NewToken()}, f.link(3), protocol.UnknownGrant},
	} {
		if answer := f.heartbeat(c.grant, c.beat); !errors.Is(answer.Err(), c.want) || !answer.TransmitExpireTime.IsZero() || !reflect.DeepEqual(before, h.grants()) {
			t.Errorf("link %d: %v, want %s", c.beat.Index, answer.Err(), c.want)
		}
	}
}

func TestTheMeterStartsAtTheChainsIndex(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	f := newForger(h).open()
	f.claim(4, false)
	grant := f.granted()
	if answer := f.heartbeat(grant, f.link(4)); !errors.Is(answer.Err(), protocol.Unpaid) {
		t.Errorf("the public link bought %+v", answer)
	}
	if answer := f.heartbeat(grant, f.link(5)); answer.PaidMillis != 300_000 {
		t.Errorf("the next link bought %+v", answer)
	}

	// Once claimed, the escrow no longer shows the root, so a chain of one's own must fail at its first link.
	f = newForger(h).open()
	f.claim(4, false)
	f.links, _ = hashchain.Derive(hashchain.Spec{Session: f.funding.Session, Limit: 300}, [32]byte{3})
	f.funding.Root = f.links.Root()
	if answer := f.heartbeat(f.granted(), f.link(5)); !errors.Is(answer.Err(), protocol.ForgedLink) {
		t.Errorf("a link that the escrow would not pay bought %+v", answer)
	}
}

func TestAFinalClaimEndsTheSessionOnDiskFirst(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	f := newForger(h).open()
	grant := f.granted()
	must(t, f.heartbeat(grant, f.link(1)).Err())
	_, err := h.parties.BandManager.Claim(t.Context(), []hashchain.SessionID{f.funding.Session}, true)
	must(t, err)
	if answer := f.heartbeat(grant, f.link(2)); !errors.Is(answer.Err(), protocol.Terminated) || answer.Index != 1 {
		t.Errorf("before the claim is seen on the chain: %+v", answer)
	}
}

func TestALeaseEndsWithThePaidTimeOrTheLicense(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	f := newForger(h)
	f.license.Expiry = h.now().Add(7*time.Minute - time.Second)
	grant := f.open().granted()
	must(t, f.heartbeat(grant, f.link(1)).Err())
	h.pass(4 * time.Minute)
	if left := f.heartbeat(grant, f.link(1)).TransmitExpireTime.Sub(h.now()); left != time.Minute {
		t.Errorf("with a minute paid, a lease of %v", left)
	}
	if left := f.heartbeat(grant, f.link(2)).TransmitExpireTime.Sub(h.now()); left != 3*time.Minute {
		t.Errorf("with three minutes of license, a lease of %v", left)
	}
}
