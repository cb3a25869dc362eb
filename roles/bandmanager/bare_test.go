package bandmanager

import (
	"path/filepath"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/shelf"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// bare is a band manager with a real keystore and real hash chains, and no chain. Its sessions are
// put in directly, for the rules that begin after a presentation.
type bare struct {
	*BandManager
	t      *testing.T
	now    time.Time
	chains map[hashchain.SessionID]*hashchain.Chain
}

const (
	bareBeat  = 5 * time.Minute
	barePrice = chain.Amount(10)
	bareZone  = credential.Zone("FM17")
)

var bareMidnight = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

func newBare(t *testing.T, window time.Duration) *bare {
	t.Helper()
	keystore, err := wallet.Create(filepath.Join(t.TempDir(), "keystore"), nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = keystore.Close() })
	b := &bare{t: t, now: bareMidnight, chains: map[hashchain.SessionID]*hashchain.Chain{}}
	b.BandManager = &BandManager{
		config: Config{
			Store: keystore.Handle("band-manager"),
			Now:   func() time.Time { return b.now },
			Log:   func(protocol.Note) {},
			Wake:  func() {},
		},
		policy: Policy{
			Tariff:    protocol.Tariff{BeatSeconds: uint32(bareBeat.Seconds()), ClaimWindowSeconds: uint32(window.Seconds())},
			Retention: time.Hour,
		},
		tally: Tally{Refused: map[protocol.Reason]uint64{}},
	}
	b.shelf, err = shelf.Open(b.config.Store, settledCodec())
	if err != nil {
		t.Fatal(err)
	}
	b.wait(0)
	return b
}

// wait moves the clock, and the view of the chain with it.
func (b *bare) wait(d time.Duration) {
	b.now = b.now.Add(d)
	b.head = chain.Head{Time: b.now, AsOf: b.now}
}

// admit grants a channel to a new session that serves until the next midnight.
func (b *bare) admit(issuer byte) *session {
	b.t.Helper()
	end := b.now.Truncate(24 * time.Hour).Add(24 * time.Hour)
	s := &session{token: protocol.NewToken()}
	s.ID = hashchain.SessionID{byte(len(b.chains) + 1)}
	s.Terms = chain.Terms{
		Issuer: protocol.Address{issuer}, Limit: 300, UnitPrice: barePrice, Deposit: 300 * barePrice,
		Expiry: end.Add(b.policy.Tariff.ClaimWindow()), Hash: hashchain.Keccak256,
	}
	links, err := hashchain.Derive(s.spec(), [32]byte{1})
	if err != nil {
		b.t.Fatal(err)
	}
	b.chains[s.ID] = links
	s.License = credential.License{Tier: credential.GAA, Zone: bareZone}
	s.Root, s.BandwidthMHz, s.BeatSeconds, s.End = links.Root(), 10, b.policy.Tariff.BeatSeconds, end
	s.Escrow, s.Last = chain.State{Opened: true, Tip: chain.TipOf(s.Root)}, hashchain.Beat{Link: s.Root}
	s.Channel, _ = b.band.choose(&s.Deal, nil, b.now)
	b.sessions.add(s)
	b.enter(s, Granted, nil, b.now)
	return s
}

// pay reveals some more links, or with none, only checks in.
func (b *bare) pay(s *session, beats uint32) protocol.HeartbeatAnswer {
	b.t.Helper()
	beat, err := b.chains[s.ID].Beat(s.Last.Index + beats)
	if err != nil {
		b.t.Fatal(err)
	}
	answers, err := b.Heartbeat(b.t.Context(), []protocol.Heartbeat{{Session: s.ID, Token: s.token, Beat: beat}})
	if err != nil {
		b.t.Fatal(err)
	}
	return answers[0]
}

// finish does what Settle does short of sending.
func (b *bare) finish(sessions ...*session) {
	b.prepare(sessions, false, b.now)
	if err := b.tidy(); err != nil {
		b.t.Fatal(err)
	}
}
