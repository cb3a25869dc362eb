package bandmanager_test

import (
	"errors"
	"path/filepath"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/roles/bandmanager"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

const (
	beat      = 5 * time.Minute
	price     = chain.SPX / 100
	window    = 2 * time.Hour
	day       = 24 * time.Hour
	retention = 7 * day
)

var (
	regulatorKey = credential.NewSecretKey([32]byte{1})
	issuerKey    = credential.NewSecretKey([32]byte{2})
	tariff       = protocol.Tariff{
		Prices: []protocol.Price{{BandwidthMHz: 10, UnitPrice: price}}, BeatSeconds: 300, ClaimWindowSeconds: 7200,
	}
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// shop is a band manager on a real chain, with a real keystore. The test plays every other party.
type shop struct {
	*bandmanager.BandManager
	t      *testing.T
	world  *chaintest.World
	store  *wallet.Handle
	policy bandmanager.Policy
}

func newShop(t *testing.T) *shop {
	t.Parallel()
	keystore, err := wallet.Create(filepath.Join(t.TempDir(), "keystore"), nil)
	must(t, err)
	t.Cleanup(func() { must(t, keystore.Close()) })
	s := &shop{
		t: t, world: chaintest.OnEmbedded(t, false), store: keystore.Handle("band-manager"),
		policy: bandmanager.Policy{Tariff: tariff, Retention: retention},
	}
	s.world.Network.LicenseKey = regulatorKey.Public().Bytes()
	s.restart()
	return s
}

func (s *shop) restart() {
	s.t.Helper()
	var err error
	s.BandManager, err = bandmanager.New(bandmanager.Config{
		Store: s.store, Client: chain.NewClient(s.world.Conn, s.world.Network), Sender: s.world.BandManager,
		Now: s.now, Log: func(protocol.Note) {}, Wake: func() {}, Policy: s.policy,
	})
	must(s.t, err)
	must(s.t, s.Observe(s.t.Context()))
}

func (s *shop) now() time.Time { return s.world.Clock.Now() }

// pass moves the clock, and lets the band manager claim and see its claims through.
func (s *shop) pass(span time.Duration) {
	s.t.Helper()
	s.world.Clock.Advance(span)
	_, err := s.Review()
	must(s.t, err)
	for range 2 {
		_, err := s.Settle(s.t.Context())
		must(s.t, err)
	}
}

func (s *shop) earned() chain.Amount {
	return s.world.Balance(chaintest.Address(chaintest.BandManager))
}

// buyer is one session, as its device and its issuer know it.
type buyer struct {
	*shop
	id      hashchain.SessionID
	terms   chain.Terms
	salt    common.Hash
	license credential.License
	links   *hashchain.Chain
	grant   protocol.Grant
}

// unfunded is a GAA session of one day, whose deposit is not yet locked.
func (s *shop) unfunded() *buyer {
	end := s.now().Add(day).Truncate(time.Hour)
	b := &buyer{shop: s, salt: common.Hash(protocol.NewToken())}
	b.license = credential.License{Tier: credential.GAA, Category: credential.CategoryA, Zone: "FM17", Expiry: end.Add(day)}
	b.terms = chain.Terms{
		Issuer: chaintest.Address(chaintest.Issuer), BandManager: chaintest.Address(chaintest.BandManager),
		Limit: 300, UnitPrice: price, Deposit: 300 * price, Expiry: end.Add(window),
		Binding: protocol.Binding(issuerKey.Public().Bytes(), b.salt),
	}
	b.id = s.world.Network.SessionID(b.terms)
	var err error
	b.links, err = hashchain.Derive(hashchain.Spec{Session: b.id, Limit: b.terms.Limit}, [32]byte{3})
	must(s.t, err)
	return b
}

func (s *shop) funded() *buyer {
	s.t.Helper()
	b := s.unfunded()
	s.confirm(s.world.Issuer.Open(s.t.Context(), []chain.Opening{{Terms: b.terms, Root: b.links.Root()}}, time.Time{}))
	return b
}

// onAir is a session that has been granted a channel, and has paid for some beats.
func (s *shop) onAir(beats uint32) *buyer {
	s.t.Helper()
	b := s.funded()
	must(s.t, b.present())
	must(s.t, b.pay(beats).Err())
	return b
}

// confirm sees a transaction of the issuer through.
func (s *shop) confirm(_ []chain.Transaction, err error) {
	s.t.Helper()
	must(s.t, err)
	s.world.Confirm(s.world.Issuer)
}

func fundingOf(id hashchain.SessionID, root hashchain.Link, t chain.Terms, offer protocol.Tariff) credential.Funding {
	return credential.Funding{
		Session: id, Root: root, Limit: t.Limit, UnitPrice: uint64(t.UnitPrice), BandManager: t.BandManager,
		BeatSeconds: offer.BeatSeconds, BandwidthMHz: 10, Expiry: t.Expiry.Add(-offer.ClaimWindow()),
	}
}

// request is honest, and proved.
func (b *buyer) request() protocol.AccessRequest {
	b.t.Helper()
	network := b.world.Network
	nonces, noNonce := b.Nonces(b.t.Context(), 1)
	unsigned := protocol.Admission{Issuer: b.terms.Issuer, Expiry: b.license.Expiry}
	admission, notAdmitted := unsigned.Sign(network, chaintest.Key(chaintest.Regulator))
	funding := fundingOf(b.id, b.links.Root(), b.terms, tariff)
	credentialA, noA := credential.IssueA(regulatorKey, credential.DeviceID{7}, b.license)
	credentialB, noB := credential.IssueB(issuerKey, credential.DeviceID{7}, funding)
	must(b.t, errors.Join(noNonce, notAdmitted, noA, noB))
	r := protocol.AccessRequest{
		Nonce: nonces[0], Zone: b.license.Zone, BandwidthMHz: 10, Terms: b.terms, Salt: b.salt,
		IssuerKey: issuerKey.Public().Bytes(), Admission: admission, License: b.license, Funding: funding,
	}
	var err error
	statement := r.Context(network, b.terms.BandManager)
	r.Proof, err = credential.Present(credentialA, regulatorKey.Public(), credentialB, issuerKey.Public(), statement)
	must(b.t, err)
	return r
}

func (s *shop) send(request protocol.AccessRequest) protocol.AccessAnswer {
	s.t.Helper()
	answers, err := s.Request(s.t.Context(), []protocol.AccessRequest{request})
	must(s.t, err)
	return answers[0]
}

func (b *buyer) present() error {
	b.t.Helper()
	answer := b.send(b.request())
	if answer.Err() == nil {
		b.grant = answer.Grant
	}
	return answer.Err()
}

func (b *buyer) heartbeat(index uint32) protocol.Heartbeat {
	link, err := b.links.Beat(index)
	must(b.t, err)
	return protocol.Heartbeat{Session: b.id, Token: b.grant.Token, Beat: link}
}

func (b *buyer) pay(index uint32) protocol.HeartbeatAnswer {
	b.t.Helper()
	answers, err := b.Heartbeat(b.t.Context(), []protocol.Heartbeat{b.heartbeat(index)})
	must(b.t, err)
	return answers[0]
}

func (b *buyer) session() bandmanager.Session {
	b.t.Helper()
	session, found := b.Session(b.id)
	if !found {
		b.t.Fatal("the band manager does not have the session")
	}
	return session
}

func wantRefusal(t *testing.T, err error, reason protocol.Reason) {
	t.Helper()
	if protocol.ReasonOf(err) != reason {
		t.Errorf("got %v, want a refusal as %s", err, reason)
	}
}
