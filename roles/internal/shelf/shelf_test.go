package shelf

import (
	"encoding/binary"
	"errors"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A label serves as its own session.
func openLabels(t *testing.T, store *wallet.Handle) *Shelf[Label] {
	s, err := Open(store, InJSON(func(l *Label) Label { return *l }))
	must(t, err)
	return s
}

func newStore(t *testing.T) *wallet.Handle {
	keystore, err := wallet.Create(filepath.Join(t.TempDir(), "keystore"), nil)
	must(t, err)
	t.Cleanup(func() { must(t, keystore.Close()) })
	return keystore.Handle("party")
}

const firstExpiry = 1_900_000_000

// randomLabel crowds a few drawers of a few days.
func randomLabel(random *rand.Rand) *Label {
	l := &Label{Paid: chain.Amount(random.IntN(100)), Deposit: 100}
	binary.BigEndian.PutUint64(l.ID[1:], random.Uint64())
	l.Key = protocol.BriefKey{Expiry: firstExpiry + random.Int64N(12)*daySeconds/3, Prefix: [12]byte(l.ID[:])}
	l.End, l.Beats, l.Zone, l.Tier = l.Key.Expiry-7200, random.Uint32(), ZoneOf("FM17"), credential.GAA
	l.Ending, l.Lost = flags(random.IntN(16)).ending(), random.IntN(2) == 0
	if random.IntN(2) == 0 {
		l.Device, l.Plan, l.ClosedAt, l.Spent = "radio", "standard", l.End, l.Paid
	} else {
		l.Channel = protocol.Channel{Low: protocol.BandLow, High: protocol.BandHigh}
	}
	return l
}

func TestAShelfHoldsWhatAMapWouldThroughChangesAndRestarts(t *testing.T) {
	random, store := rand.New(rand.NewPCG(1, 2)), newStore(t)
	stage := func(_ []*Label, changes []wallet.Change) { store.Stage(changes...) }
	s, model := openLabels(t, store), map[hashchain.SessionID]Label{}
	for round := range int64(8) {
		var arriving, leaving []*Label
		for range 40 {
			arriving = append(arriving, randomLabel(random))
		}
		for id, held := range model {
			switch int64(id[5]) % 16 {
			case round:
				leaving = append(leaving, &held)
				delete(model, id)
			case round + 8:
				held.Paid, held.Ending.Closed = 100, true
				arriving = append(arriving, &held)
			}
		}
		for _, l := range arriving {
			model[l.ID] = *l
		}
		must(t, errors.Join(s.Put(arriving, stage), s.Take(leaving, stage)))

		now := firstExpiry + round*daySeconds/4
		must(t, s.Expire(func(expiry, _ time.Time) time.Time { return expiry }, time.Unix(now, 0), stage))
		maps.DeleteFunc(model, func(_ hashchain.SessionID, l Label) bool { return l.Key.Expiry < now })
		wantTheSame(t, s, model)
		s = openLabels(t, store)
		wantTheSame(t, s, model)
	}
}

func wantTheSame(t *testing.T, s *Shelf[Label], model map[hashchain.SessionID]Label) {
	t.Helper()
	read := map[hashchain.SessionID]Label{}
	must(t, s.Each(func(l *Label) { read[l.ID] = *l }))
	briefs, err := s.Where(func(*protocol.Brief) bool { return true })
	must(t, err)
	if !maps.Equal(read, model) || len(briefs) != len(model) || s.Count() != len(model) {
		t.Fatalf("%d sessions, %d briefs and a count of %d, want %d", len(read), len(briefs), s.Count(), len(model))
	}
	unclosed, err := s.Unclosed()
	must(t, err)
	var paid chain.Amount
	for id, want := range model {
		got, notGot := s.Get(id)
		brief, noBrief := s.briefOf(id, s.latestFirst())
		must(t, errors.Join(notGot, noBrief))
		if *got != want || *brief != want.Brief || slices.Contains(unclosed, id) == want.Ending.Closed {
			t.Fatalf("got %+v with the brief %+v, want %+v", got, brief, want)
		}
		paid += want.Paid
	}
	for _, sum := range s.Sums() {
		paid -= sum.Paid
	}
	if paid != 0 {
		t.Fatalf("the sums are out by %d", int64(paid))
	}
}

func TestADrawerOfAnUnknownShapeIsDamageAndNotAnEmptyOne(t *testing.T) {
	store := newStore(t)
	key := drawer{day: 1}.key()
	must(t, store.Commit(sessionTable.Put(key, []byte("no drawer")), briefTable.Put(key, []byte("no brief"))))
	s := openLabels(t, store)
	for _, err := range []error{s.Each(func(*Label) {}), s.EachBrief(func(*protocol.Brief) {})} {
		if !errors.Is(err, wallet.ErrDamaged) {
			t.Errorf("got %v", err)
		}
	}
}

func FuzzBrief(f *testing.F) {
	f.Add(appendBrief(nil, &protocol.Brief{Device: "radio", Plan: "standard", Spent: 5}))
	f.Fuzz(func(t *testing.T, data []byte) {
		var brief protocol.Brief
		if rest, err := readBrief(&brief, 1, data); err == nil && len(rest) > len(data)-briefSize {
			t.Errorf("a brief took %d bytes", len(data)-len(rest))
		}
	})
}
