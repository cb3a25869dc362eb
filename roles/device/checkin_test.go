package device

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

const (
	second      = time.Second
	testBeat    = 5 * time.Minute
	twoCheckIns = 2 * time.Minute
)

var midnight = time.Date(2030, 1, 2, 0, 0, 0, 0, time.UTC)

func at(since time.Duration) time.Time { return midnight.Add(since) }

var testChannel = protocol.Channel{Low: 3620, High: 3630}

// bench is a fleet of granted sessions, whose heartbeats a test answers.
type bench struct {
	*Fleet
	Reach
	t      *testing.T
	wallet *wallet.Wallet
	now    time.Time
	answer func([]protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error)
}

func (b *bench) Connect(protocol.Endpoint) (protocol.BandManager, func()) {
	return answerer{b: b}, func() {}
}

type answerer struct {
	protocol.BandManager
	b *bench
}

func (a answerer) Heartbeat(_ context.Context, heartbeats []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	return a.b.answer(heartbeats)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newBench(t *testing.T, sessions int, service time.Duration) *bench {
	w, err := wallet.Create(filepath.Join(t.TempDir(), "keystore"), nil)
	must(t, err)
	t.Cleanup(func() { w.Close() })
	b := &bench{t: t, wallet: w, now: midnight}
	w.StampWith(func() time.Time { return b.now })
	config := Config{
		Store: w.Handle("device"), Reach: b, Now: func() time.Time { return b.now },
		Log: func(protocol.Note) {}, Wake: func() {},
	}
	b.Fleet = &Fleet{
		config: config, radios: map[protocol.DeviceKey]*radio{}, sessions: map[hashchain.SessionID]*session{},
	}
	for i := range sessions {
		r := &radio{storedRadio: storedRadio{Profile: protocol.Profile{Serial: fmt.Sprint(i)}, Started: true}}
		ticket := protocol.Ticket{Terms: chain.Terms{Limit: 300, Hash: hashchain.Keccak256}, End: at(service)}
		ticket.Credential.Funding = credential.Funding{
			Session: hashchain.SessionID{byte(i)}, BeatSeconds: uint32(testBeat / second), BandwidthMHz: 10,
		}
		b.add(r)
		s := b.hold(r, storedTicket{Ticket: ticket})
		s.Grant = &protocol.Grant{Token: protocol.NewToken(), Channel: testChannel}
	}
	return b
}

// restart keeps of each session only what has reached the disk.
func (b *bench) restart() {
	for id, s := range b.sessions {
		s.restore(b.stored(id), b.now)
	}
}

func (b *bench) stored(id hashchain.SessionID) progress {
	stored, _, err := accountTable.Get(b.config.Store, id[:])
	must(b.t, err)
	return stored
}

// runTo checks in whenever the fleet says that it is due.
func (b *bench) runTo(end time.Duration) {
	for b.now.Before(at(end)) {
		next, _ := b.CheckIn(b.t.Context())
		b.now = batch.Later(batch.Earlier(next, at(end)), b.now.Add(time.Millisecond))
	}
}

// honestly answers as a band manager whose meter started at midnight.
func (b *bench) honestly(h protocol.Heartbeat) protocol.HeartbeatAnswer {
	paid := at(time.Duration(h.Index) * testBeat).Sub(b.now)
	return protocol.HeartbeatAnswer{
		Time: b.now, TransmitExpireTime: b.now.Add(min(paid, protocol.MaxLease)),
		Index: h.Index, PaidMillis: paid.Milliseconds(),
	}
}

func TestAnHonestDayTakesOneLinkAndOneWriteForEachBeat(t *testing.T) {
	const beats = 24
	b := newBench(t, 1, beats*testBeat)
	var latest uint32
	writes := map[time.Time]bool{}
	b.answer = func(heartbeats []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
		h := heartbeats[0]
		due := at(max(time.Duration(latest)*testBeat-twoCheckIns, 0))
		if h.Index != latest && (h.Index != latest+1 || !b.now.Equal(due)) {
			t.Errorf("link %d came at %v, and link %d was due at %v", h.Index, b.now, latest+1, due)
		}
		latest, writes[b.wallet.LastWrite()] = h.Index, true
		return []protocol.HeartbeatAnswer{b.honestly(h)}, nil
	}
	b.runTo(beats*testBeat + time.Hour)
	if latest != beats || len(writes) != beats {
		t.Errorf("%d links and writes at %d moments, for %d beats", latest, len(writes), beats)
	}
}

func TestNoLinkLeavesIfItCannotBeNoted(t *testing.T) {
	b := newBench(t, 1, time.Hour)
	b.answer = func(heartbeats []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
		t.Errorf("link %d was sent", heartbeats[0].Index)
		return nil, nil
	}
	must(t, b.wallet.Close())
	if _, err := b.CheckIn(t.Context()); !errors.Is(err, wallet.ErrNotSaved) {
		t.Errorf("got %v", err)
	}
}

func TestALostCallIsRepeatedSoonAndWithJitter(t *testing.T) {
	b := newBench(t, 20, time.Hour)
	b.answer = func([]protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) { return nil, errors.New("lost") }
	for _, part := range []time.Duration{16, 8, 4, 2, 1, 1} {
		longest := longestRedial / part
		if _, err := b.CheckIn(t.Context()); err == nil {
			t.Fatal("the loss was not reported")
		}
		waits := map[time.Duration]bool{}
		for _, s := range b.sessions {
			wait := s.checkIn.due.Sub(b.now)
			waits[wait] = true
			if wait < longest/2 || wait > longest {
				t.Errorf("it waits %v, want up to %v", wait, longest)
			}
		}
		if len(waits) < 15 {
			t.Errorf("20 sessions wait for only %d different times", len(waits))
		}
		b.now = b.now.Add(longest)
	}
}

func TestRestartsWinABandManagerNoLinks(t *testing.T) {
	b := newBench(t, 1, 24*time.Hour)
	var latest uint32
	b.answer = func(heartbeats []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
		latest = heartbeats[0].Index
		if b.now.After(midnight) {
			return nil, errors.New("lost")
		}
		return []protocol.HeartbeatAnswer{
			{Time: b.now, TransmitExpireTime: at(second), Index: 1, PaidMillis: testBeat.Milliseconds()},
		}, nil
	}
	for restart := range time.Duration(12) {
		b.runTo((restart + 1) * 10 * time.Minute)
		b.restart()
	}
	if latest != 1 {
		t.Errorf("one second of lease drew %d links", latest)
	}
}

func TestRestartsCostAnHonestSessionNothing(t *testing.T) {
	b := newBench(t, 1, 24*time.Hour)
	b.answer = func(heartbeats []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
		return []protocol.HeartbeatAnswer{b.honestly(heartbeats[0])}, nil
	}
	for restart := range time.Duration(30) {
		b.runTo((restart + 1) * 100 * second)
		b.restart()
	}
	if s := b.sessions[hashchain.SessionID{}]; s.Halted || s.WrittenOff != 0 || s.Used != 50*time.Minute {
		t.Errorf("after 50 minutes: %+v", s.progress)
	}
}

// witness is a test's own record of what one session was told.
type witness struct {
	index              uint32
	leased             time.Duration
	counted, leaseEnds time.Time
	suspended          bool
}

func (w *witness) count(now time.Time) {
	w.leased += max(batch.Earlier(now, w.leaseEnds).Sub(w.counted), 0)
	w.counted = now
}

func TestNoAnswersDrawMoreLinksThanTheRulesAllow(t *testing.T) {
	const service = 2 * time.Hour
	for seed := range uint64(2) {
		random, b := rand.New(rand.NewPCG(seed, 6)), newBench(t, 60, service)
		within := func(d time.Duration) time.Duration { return time.Duration(random.Int64N(int64(d))) }
		witnesses := map[hashchain.SessionID]*witness{}
		for id := range b.sessions {
			witnesses[id] = &witness{counted: midnight, leaseEnds: midnight}
		}
		check := func(h protocol.Heartbeat, w *witness) {
			w.count(b.now)
			switch before := time.Duration(h.Index-1) * testBeat; {
			case h.Index == w.index:
			case h.Index != w.index+1:
				t.Errorf("seed %d: link %d follows link %d", seed, h.Index, w.index)
			case b.stored(h.Session).Revealed != h.Index:
				t.Errorf("seed %d: link %d is not on disk", seed, h.Index)
			case w.suspended:
				t.Errorf("seed %d: link %d was revealed while suspended", seed, h.Index)
			case !b.now.Before(at(service)):
				t.Errorf("seed %d: link %d was revealed after the end", seed, h.Index)
			case before > b.now.Sub(midnight)+twoCheckIns:
				t.Errorf("seed %d: link %d is a second unstarted beat, after %v", seed, h.Index, b.now.Sub(midnight))
			case before > w.leased+twoCheckIns+2*testBeat:
				t.Errorf("seed %d: link %d was drawn by %v of leases", seed, h.Index, w.leased)
			}
			w.index = h.Index
		}
		// Each session has a band manager of its own, from one that seldom lies to one that always does.
		invent := func(h protocol.Heartbeat) protocol.HeartbeatAnswer {
			a := protocol.HeartbeatAnswer{
				Time: b.now.Add(within(time.Hour)), Index: h.Index, PaidMillis: b.honestly(h).PaidMillis,
			}
			a.TransmitExpireTime = a.Time.Add(within(protocol.MaxLease + 10*second))
			if h.Session[0]%2 == 0 { // this one bills only the leases that arrived
				a.PaidMillis = (time.Duration(h.Index)*testBeat - witnesses[h.Session].leased).Milliseconds()
			}
			if random.IntN(len(witnesses)) > int(h.Session[0]) {
				return a
			}
			a.PaidMillis = 0
			switch random.IntN(6) {
			case 0:
				a.Refusal = protocol.Refuse(protocol.Suspended, "suspended")
			case 1:
				a.Refusal = protocol.Refuse(protocol.Unpaid, "unpaid")
			case 2:
				a.Index, a.PaidMillis = random.Uint32N(h.Index+1), int64(random.Uint64())
			default:
				a.TransmitExpireTime = a.Time.Add(within(20 * second))
			}
			return a
		}
		b.answer = func(heartbeats []protocol.Heartbeat) (answers []protocol.HeartbeatAnswer, _ error) {
			sent := b.now
			for _, h := range heartbeats {
				check(h, witnesses[h.Session])
			}
			b.now = b.now.Add(within(15 * second))
			if random.IntN(10) == 0 {
				return nil, errors.New("lost")
			}
			for _, h := range heartbeats {
				a, w := invent(h), witnesses[h.Session]
				w.count(b.now)
				w.leaseEnds, w.suspended = b.now, errors.Is(a.Err(), protocol.Suspended)
				if a.Refusal == nil {
					w.leaseEnds = sent.Add(min(a.TransmitExpireTime.Sub(a.Time), protocol.MaxLease))
				}
				answers = append(answers, a)
			}
			return answers, nil
		}
		b.runTo(service + time.Hour)

		var halted, links int
		for _, s := range b.sessions {
			links += int(s.Revealed)
			if s.Halted {
				halted++
			}
		}
		t.Logf("seed %d: %d links, %d of 60 sessions stopped", seed, links, halted)
		if halted == 0 || halted == 60 {
			t.Errorf("seed %d tries only one side of the limit", seed)
		}
	}
}
