package audit

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// world is a real escrow, driven without the parties.
type world struct {
	*chaintest.World
	t testing.TB
}

func newWorld(t testing.TB) world { return world{chaintest.OnEmbedded(t, false), t} }

func (w world) confirmed(sender *chain.Sender) func([]chain.Transaction, error) {
	return func(_ []chain.Transaction, err error) {
		w.t.Helper()
		must(w.t, err)
		w.Confirm(sender)
	}
}

func (w world) open(b ...chaintest.Session) {
	w.confirmed(w.Issuer)(w.Issuer.Open(w.t.Context(), chaintest.Batch(b).Openings(), time.Time{}))
}

func (w world) claim(index uint32, final bool, b ...chaintest.Session) {
	w.confirmed(w.BandManager)(w.BandManager.Claim(w.t.Context(), chaintest.Batch(b).Claims(index, final), time.Time{}))
}

func (w world) revoke(b ...chaintest.Session) {
	w.confirmed(w.Issuer)(w.Issuer.Revoke(w.t.Context(), chaintest.Batch(b).Terms()))
}

func (w world) close(b ...chaintest.Session) {
	w.confirmed(w.Issuer)(w.Issuer.CloseSessions(w.t.Context(), chaintest.Batch(b).Terms()))
}

// books are right about every session, and give each its own device.
func (w world) books(b chaintest.Batch) Books {
	books := Books{Head: w.Head(), Sessions: map[hashchain.SessionID]*Entry{}, Tariff: protocol.Tariff{BeatSeconds: 60}}
	states, err := w.Client.States(w.t.Context(), b.IDs(), books.Head.Confirmed)
	must(w.t, err)
	for i, s := range b {
		books.Sessions[s.ID] = &Entry{
			Device: protocol.DeviceKey(fmt.Sprintf("F/%d", i)), BeatSeconds: 300, End: s.Terms.Expiry.Add(-2 * time.Hour), Root: s.Opening().Root, Escrow: states[i],
		}
	}
	return books
}

func (w world) audit(as door.Role, books Books) Audit {
	account := map[door.Role]*chain.Sender{door.Issuer: w.Issuer, door.BandManager: w.BandManager}[as].Address()
	return Audit{
		Chain: w.Client, As: as, Account: account,
		Books: func(context.Context) (Books, error) { return books, nil }, Name: func(protocol.DeviceKey) string { return "radio" },
	}
}

// threeSessions are one closed after 7 beats, one revoked after 2, and one unused.
func (w world) threeSessions() chaintest.Batch {
	b := w.Sessions(3, hashchain.Keccak256)
	w.open(b...)
	w.claim(2, false, b[0], b[1])
	w.claim(7, true, b[0])
	w.revoke(b[1])
	w.close(b[0])
	return b
}

// faulty alters what a real chain's reader is told.
type faulty struct {
	Chain
	alter func(*chain.Progress)
}

func (f faulty) Follow(ctx context.Context, cursor chain.Cursor, head chain.Head) (chain.Progress, error) {
	progress, err := f.Chain.Follow(ctx, cursor, head)
	f.alter(&progress)
	return progress, err
}

func omitting(c Chain, kind chain.EventKind, id hashchain.SessionID) Chain {
	return faulty{c, func(p *chain.Progress) {
		p.Events = slices.DeleteFunc(p.Events, func(e chain.Event) bool { return e.Kind == kind && e.Session == id })
	}}
}

func TestSumsAreOfThePartysOwnSessions(t *testing.T) {
	w := newWorld(t)
	b := w.threeSessions()
	elsewhere := w.Terms()
	elsewhere.BandManager = chaintest.Address(chaintest.Stranger)
	b = append(b, w.Session(elsewhere))
	w.open(b[3])

	report, err := w.audit(door.Issuer, w.books(b)).Run(t.Context())
	must(t, err)
	want := door.AuditSums{Sessions: 4, Beats: 9, AirSeconds: 2700, Deposit: 12_000_000, Paid: 90_000, Refunded: 2_930_000, Locked: 8_980_000}
	if report.Total != want || len(report.Differences) > 0 || len(report.Devices) != 4 || report.Devices[1].Name != "radio (F/1)" {
		t.Errorf("the issuer's: %+v", report)
	}
	report, err = w.audit(door.BandManager, Books{Head: w.Head(), Pruned: 90_000, Tariff: protocol.Tariff{BeatSeconds: 60}}).Run(t.Context())
	must(t, err)
	if report.Total.Sessions != 3 || report.Total.Paid != 90_000 || report.Total.AirSeconds != 540 || report.Estimated != 3 || len(report.Differences)+len(report.Devices) > 0 {
		t.Errorf("the band manager's: %+v", report)
	}

	stranger := w.audit(door.Issuer, Books{Head: w.Head()})
	stranger.Account = elsewhere.BandManager
	report, err = stranger.Run(t.Context())
	if err != nil || len(report.Sessions) > 0 {
		t.Errorf("another issuer's: %+v, %v", report, err)
	}
}

func TestEachDifferenceIsFlagged(t *testing.T) {
	w := newWorld(t)
	b := w.threeSessions()
	closed, revoked, unopened := b[0].ID, b[1].ID, w.Session(w.Terms()).ID
	inflating := func(kind chain.EventKind) Chain {
		return faulty{w.Client, func(p *chain.Progress) {
			for i, e := range p.Events {
				if e.Kind == kind && e.Session == closed {
					p.Events[i].Amount++
				}
			}
		}}
	}
	for _, test := range []struct {
		want  string
		as    door.Role
		chain Chain
		spoil func(*Books)
	}{
		{"the books say paid up to beat 1, revoked; the escrow says paid up to beat 2", door.Issuer, w.Client, func(b *Books) { b.Sessions[revoked].Escrow.Index = 1 }},
		{"the last link is another", door.Issuer, w.Client, func(b *Books) { b.Sessions[revoked].Escrow.Tip[0]++ }},
		{"another root", door.Issuer, w.Client, func(b *Books) { b.Sessions[revoked].Root[0]++ }},
		{"do not say for which device", door.Issuer, w.Client, func(b *Books) { delete(b.Sessions, closed) }},
		{"the escrow says never opened", door.Issuer, w.Client, func(b *Books) { b.Sessions[unopened] = b.Sessions[closed] }},
		{"the 0.02 SPX between can no longer be claimed", door.BandManager, w.Client, func(b *Books) { b.Sessions[closed].Verified, b.Sessions[revoked].Verified = 9, 9 }},
		{"were paid 0.07 SPX, and the books say 0.00 SPX", door.BandManager, w.Client, func(b *Books) { delete(b.Sessions, closed) }},
		{"its events say never opened", door.Issuer, omitting(w.Client, chain.Opened, closed), func(*Books) {}},
		{"its events say paid up to beat 0", door.Issuer, omitting(w.Client, chain.Claimed, revoked), func(*Books) {}},
		{"its events say paid up to beat 2;", door.Issuer, omitting(w.Client, chain.Revoked, revoked), func(*Books) {}},
		{"its events say paid up to beat 7, released;", door.Issuer, omitting(w.Client, chain.Closed, closed), func(*Books) {}},
		{"its events pay 0.070002 SPX", door.Issuer, inflating(chain.Claimed), func(*Books) {}},
		{"its events refund 2.930001 SPX", door.Issuer, inflating(chain.Closed), func(*Books) {}},
	} {
		books := w.books(b)
		test.spoil(&books)
		audit := w.audit(test.as, books)
		audit.Chain = test.chain
		report, err := audit.Run(t.Context())
		must(t, err)
		if len(report.Differences) != 1 || !strings.Contains(report.Differences[0], test.want) {
			t.Errorf("want %q, got %q", test.want, report.Differences)
		}
	}
}

func TestAReorgAtAnyReadLeavesNothingOfTheLostBranch(t *testing.T) {
	w := newWorld(t)
	b := w.threeSessions()
	audit := w.audit(door.Issuer, w.books(b))
	want, err := audit.Run(t.Context())
	must(t, err)
	lost := chain.Event{Kind: chain.Claimed, Session: b[2].ID, Beat: hashchain.Beat{Index: 1}, Amount: 10_000}
	for reorgAt := 2; reorgAt <= 3; reorgAt++ {
		reads := 0
		audit.Chain = faulty{w.Client, func(p *chain.Progress) {
			reads++
			if reads == 1 {
				p.Events = append(p.Events, lost)
			}
			p.Reorged = reads == reorgAt
		}}
		if got, err := audit.Run(t.Context()); err != nil || got.Total != want.Total || len(got.Differences) > 0 {
			t.Errorf("a reorg at read %d: %+v, %v", reorgAt, got, err)
		}
	}
	audit.Chain = faulty{w.Client, func(p *chain.Progress) { p.Reorged = true }}
	if _, err := audit.Run(t.Context()); !errors.Is(err, errReorged) {
		t.Errorf("endless reorgs: %v", err)
	}
}

func TestFindRefusesWhatNamesNoSingleSession(t *testing.T) {
	among := slices.Values([]hashchain.SessionID{{0xab, 0x10}, {0xab, 0x20}})
	if id, err := Find(" 0xAB2 ", among); err != nil || id[1] != 0x20 {
		t.Errorf("%s, %v", id, err)
	}
	for text, want := range map[string]string{"ab": "2 sessions", "ac": "no opened session", "": "not a session ID", "radio": "not a session ID", strings.Repeat("a", 65): "not a session ID"} {
		if _, err := Find(text, among); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

// BenchmarkAudit reads 100,000 sessions, each opened, claimed and closed on the embedded chain.
func BenchmarkAudit(b *testing.B) {
	const sessions, atOnce = 100_000, 2000
	w := newWorld(b)
	var all chaintest.Batch
	for len(all) < sessions {
		for range atOnce {
			terms := w.Terms()
			terms.Limit = 2
			all = append(all, w.Session(terms))
		}
		batch := all[len(all)-atOnce:]
		w.open(batch...)
		w.claim(1, true, batch...)
		w.close(batch...)
	}
	audit := w.audit(door.Issuer, w.books(all))
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / 1e6
	}
	for b.Loop() {
		report, err := audit.Run(b.Context())
		if err != nil || report.Total.Beats != sessions || len(report.Differences) > 0 {
			b.Fatal(err)
		}
	}
	// The last name is asked for when all that an audit holds is in memory.
	before, names := heap(), 0
	audit.Name = func(key protocol.DeviceKey) string {
		names++
		if names == 3*sessions {
			b.ReportMetric(heap()-before, "live-MB")
		}
		return string(key)
	}
	_, err := audit.Run(b.Context())
	must(b, err)
}
