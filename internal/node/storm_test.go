package node

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
)

// With this claim window, selling stops after 20 minutes without a block, and an
// hour's outage leaves 20 minutes to claim.
const stormSettings = `
[offer]
claim_window = "80m"
[[plan]]
period = "1h"
limit = 30
[claims]
threshold = "0.06 SPX"
[fees]
max_gas_price = "%s"
`

const stormDevices = 3

// storm is a whole home on a rigged clock, with a faulty proxy between it and anvil.
type storm struct {
	*testHome
	anvil  *chaintest.Anvil
	proxy  *chaintest.Proxy
	clock  *clock.Demo
	earned *earnings
	raised map[door.AlertKind]int
	rule   *alertRule
}

// earnings is the highest beat that the band manager has acknowledged for each session.
type earnings struct {
	mu    sync.Mutex
	beats map[hashchain.SessionID]uint32
}

type earningsTap struct {
	protocol.BandManager
	*earnings
}

func (e earningsTap) Heartbeat(ctx context.Context, heartbeats []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	answers, err := e.BandManager.Heartbeat(ctx, heartbeats)
	e.mu.Lock()
	defer e.mu.Unlock()
	for i, answer := range answers {
		e.beats[heartbeats[i].Session] = max(e.beats[heartbeats[i].Session], answer.Index)
	}
	return answers, err
}

func (e *earnings) total() (beats uint32) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, index := range e.beats {
		beats += index
	}
	return beats
}

func newStorm(t *testing.T, seed uint64) *storm {
	s := &storm{
		clock:  clock.NewDemo(time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)),
		earned: &earnings{beats: map[hashchain.SessionID]uint32{}}, raised: map[door.AlertKind]int{},
	}
	s.anvil = chaintest.StartAnvil(t, chaintest.AnvilOptions{Manual: true, Start: s.clock.Now()})
	s.proxy = chaintest.NewProxy(t, s.anvil.URL, seed, s.clock.Now)
	options := onAnvil(s.anvil, 2, s.proxy.URL)
	options.Rig = Rig{Clock: s.clock, BandManager: func(b protocol.BandManager) protocol.BandManager { return earningsTap{b, s.earned} }}
	// Init waits for its blocks, and asks for the nonce each time it looks.
	s.proxy.Before(func(method string) {
		if method == "eth_getTransactionCount" {
			s.anvil.Mine(1)
		}
	})
	s.testHome = newHome(t, options)
	s.proxy.Before(func(string) {})
	s.rule = newAlertRule(t, 3*time.Minute, s.testHome) // two check-ins, and the tick in which a lease ends
	s.withoutPassphrase()
	s.useSettings(strings.Replace(stormSettings, "%s", "500 gwei", 1))
	s.clock.MoveTo(s.now().Add(5 * time.Minute))
	s.tick()
	s.startFleet(stormDevices)
	s.until("the fleet is on air", s.fleetOnAir)
	return s
}

// tick is a minute, with a block.
func (s *storm) tick() {
	s.clock.MoveTo(s.now().Add(time.Minute))
	s.anvil.MineAt(s.now())
	s.Step(s.t.Context())
	for _, alert := range s.snapshot().Alerts {
		s.raised[alert.Kind]++
	}
	s.rule.check()
}

func (s *storm) run(length time.Duration) {
	for range length / time.Minute {
		s.tick()
	}
}

// runTo stops at a minute of the hour, which is the plan's day.
func (s *storm) runTo(minute int) {
	s.until("it is time", func() bool { return s.now().Minute() == minute })
}

func (s *storm) until(what string, holds func() bool) {
	s.t.Helper()
	for ticks := 0; !holds(); ticks++ {
		if ticks > 150 {
			s.t.Fatalf("at %v it is still not so that %s: alerts %+v, sessions %+v", s.now(), what, s.snapshot().Alerts, s.snapshot().BandManager.Sessions)
		}
		s.tick()
	}
}

func (s *storm) fleetOnAir() bool { return s.snapshot().Device.OnAir == stormDevices }

func (h *testHome) alertOf(kind door.AlertKind) string {
	var messages []string
	for _, alert := range h.snapshot().Alerts {
		if alert.Kind == kind {
			messages = append(messages, alert.Message)
		}
	}
	return strings.Join(messages, "\n")
}

func (s *storm) raises(kind door.AlertKind, words string) {
	s.t.Helper()
	s.until(string(kind)+" says "+words, func() bool { return strings.Contains(s.alertOf(kind), words) })
	s.t.Logf("%s  %s: %s", s.now().Format("15:04"), kind, s.alertOf(kind))
}

func (s *storm) recovers() {
	s.t.Helper()
	s.proxy.Set(chaintest.Faults{})
	s.until("all is well", func() bool { return s.fleetOnAir() && len(s.snapshot().Alerts) == 0 })
}

func (s *storm) sellsNothingFor(length time.Duration) {
	s.t.Helper()
	before := s.earned.total()
	s.run(length)
	if s.earned.total() != before || s.snapshot().Device.OnAir > 0 {
		s.t.Fatalf("%d beats were sold, and %d devices are on air", s.earned.total()-before, s.snapshot().Device.OnAir)
	}
}

// settles ends the storm: every beat that was acknowledged is paid, once, and no other.
func (s *storm) settles() {
	s.t.Helper()
	s.recovers()
	s.do(door.Stop{Devices: all})
	for range 3 {
		s.run(6 * time.Minute)
		s.clock.MoveTo(s.now().Truncate(time.Hour).Add(time.Hour))
	}
	s.run(30 * time.Minute)
	lines := s.settledOnce()
	for id, line := range lines {
		if line.beats != s.earned.beats[id] {
			s.t.Errorf("session %s earned %d beats, and was paid for %d", id.Short(), s.earned.beats[id], line.beats)
		}
	}
	s.balanced()
	s.t.Logf("%d sessions, %d beats earned and paid once; proxy %+v; minutes of each alert %v", len(lines), s.earned.total(), s.proxy.Counts(), s.raised)
}

func TestEveryBeatIsPaidOnceThroughAFlakyProvider(t *testing.T) {
	t.Parallel()
	s := newStorm(t, 1)
	for _, faults := range []chaintest.Faults{
		{Timeouts: 0.7, Drops: 0.5}, {Busy: 0.02, Timeouts: 0.5}, {Lag: 3, LogSpan: 5}, {LogLag: 4, Drops: 0.3}, {FeeFactor: 10},
	} {
		s.proxy.Set(faults)
		s.run(40 * time.Minute)
	}
	s.proxy.Set(chaintest.Faults{LogSpan: 5})
	s.proxy.SetFor(15*time.Minute, chaintest.Faults{Quota: true})
	s.raises(door.ChainUnreachable, "limits requests")
	s.reopen()
	s.run(35 * time.Minute)
	s.settles()
	counts := s.proxy.Counts()
	if slices.Contains([]int{counts.Timeouts, counts.Drops, counts.Busy, counts.Quota, counts.LogLimits, counts.Lagged, counts.OmittedLogs}, 0) {
		t.Error("a fault never struck")
	}
}

func TestSellingStopsOnAStaleViewAndResumes(t *testing.T) {
	t.Parallel()
	s := newStorm(t, 2)
	s.runTo(55)
	s.proxy.Set(chaintest.Faults{Outage: true})
	began := s.now()
	s.raises(door.ChainUnreachable, "unreachable")
	s.raises(door.ChainBehind, "sells no beats")
	s.run(5 * time.Minute)
	s.sellsNothingFor(began.Add(time.Hour).Sub(s.now()))
	s.raises(door.ClaimDeadline, "unclaimed")
	s.raises(door.ClaimStuck, "cannot be sent")
	s.recovers()

	s.proxy.Set(chaintest.Faults{Lag: 25})
	s.raises(door.ChainBehind, "lags")
	s.raises(door.ChainBehind, "sells no beats")
	s.run(5 * time.Minute)
	s.sellsNothingFor(5 * time.Minute)
	s.settles()
	s.rule.wasTried("off_air:device", "off_air:band-manager")
}

func TestAChainThatIsAwayPastAnExpiryRaisesMoneyLost(t *testing.T) {
	t.Parallel()
	testenv.Long(t)
	s := newStorm(t, 6)
	s.runTo(55)
	s.proxy.Set(chaintest.Faults{Outage: true})
	s.run(95 * time.Minute)
	s.rule.wasTried("money_lost:band-manager")
	s.proxy.Set(chaintest.Faults{})
	s.until("the fleet is on air", s.fleetOnAir)

	var lost chain.Amount
	for id, line := range escrowLines(t, s.chain.Client) {
		if line.terms.Expiry.Before(s.now()) {
			lost += chain.Amount(s.earned.beats[id]-line.beats) * line.terms.UnitPrice
		}
	}
	if booked := s.snapshot().BandManager.Lost; booked != lost {
		t.Errorf("the chain shows %s lost, and the books %s", lost, booked)
	}
}

func TestStuckTransactionsAreAlertedAndGoOn(t *testing.T) {
	t.Parallel()
	s := newStorm(t, 3)
	s.runTo(58)
	s.proxy.Set(chaintest.Faults{Drops: 1})
	s.raises(door.ClaimStuck, "not confirmed")
	s.raises(door.TransactionStuck, "open")
	s.recovers()

	// A spike while claims wait: they are outbid, meet the budget, and go once it is raised.
	s.runTo(58)
	s.useSettings(strings.Replace(stormSettings, "%s", "5 gwei", 1))
	s.proxy.Set(chaintest.Faults{FeeFactor: 10})
	s.raises(door.ClaimStuck, "budget")
	s.useSettings(strings.Replace(stormSettings, "%s", "500 gwei", 1))
	s.until("the claim is mined at the spike's price", func() bool { return s.alertOf(door.ClaimStuck) == "" })
	s.recovers()

	for _, role := range []door.Role{door.BandManager, door.Issuer} {
		account := s.chain.Account(role).Sender.Address()
		s.anvil.Call(nil, "anvil_setBalance", account, "0x0")
		s.raises(door.GasLow, account.Hex())
		s.raises(map[door.Role]door.AlertKind{door.BandManager: door.ClaimStuck, door.Issuer: door.CannotOpen}[role], "not enough coins for gas")
		s.anvil.Fund(account)
		s.recovers()
	}
	s.settles()
	if s.proxy.Counts().Underpriced == 0 {
		t.Error("no transaction was outbid")
	}
}

func TestReorgsOfAnOpenAClaimAndACloseCostNoBeat(t *testing.T) {
	t.Parallel()
	s := newStorm(t, 4)
	undo := func(role door.Role, purpose chain.Purpose) {
		t.Helper()
		var tx chain.Transaction
		s.until("there is a confirmed "+string(purpose), func() bool {
			sent := s.chain.Account(role).Sender.Transactions()
			at := slices.IndexFunc(sent, func(tx chain.Transaction) bool { return tx.Purpose == purpose && tx.Stage == chain.Confirmed })
			if at >= 0 {
				tx = sent[at]
			}
			return at >= 0
		})
		t.Logf("%s  a reorg of %d blocks undoes the %s", s.now().Format("15:04"), s.anvil.Undo(tx.Hash), purpose)
		s.proxy.Set(chaintest.Faults{Drops: 1}) // so that it stays undone for a while
		s.run(2 * time.Minute)
		s.passesCheck()
	}
	undo(door.Issuer, chain.ToOpen)
	s.sellsNothingFor(8 * time.Minute)
	if note := s.sessions(door.Query{As: door.DeviceRole})[0].Note; !strings.Contains(note, "reorg") {
		t.Errorf("the device is told %q", note)
	}
	s.recovers()

	s.until("beats are claimed", func() bool { return s.snapshot().BandManager.Claimed > 0 })
	undo(door.BandManager, chain.ToClaim)
	if books := s.snapshot(); cmp.Or(books.BandManager.Claimed, books.Issuer.Spent) != 0 {
		t.Errorf("an undone claim is still booked: %+v", books.Issuer)
	}
	s.recovers()

	s.until("deposits are refunded", func() bool { return s.snapshot().Issuer.Refunded > 0 })
	undo(door.Issuer, chain.ToClose)
	if refunded := s.snapshot().Issuer.Refunded; refunded != 0 {
		t.Errorf("an undone refund of %s is still booked", refunded)
	}
	s.reopen()
	s.recovers()

	// The final claim goes, and with it the close that depended on it.
	s.runTo(10)
	undo(door.BandManager, chain.ToClaim)
	s.settles()
}

func TestAnOlderBackupCatchesUpFromAnOutsideChain(t *testing.T) {
	t.Parallel()
	s := newStorm(t, 5)
	backup := s.backup()
	s.runTo(59)
	s.runTo(40)
	before := escrowLines(t, s.chain.Client)
	s.proxy.Set(chaintest.Faults{Outage: true})
	if summary := s.restore(backup); !strings.Contains(summary, "will catch up once") {
		t.Error(summary)
	}
	_, err := s.try(door.Check{})
	refusedWith(t, err, "contracts")
	s.run(3 * time.Minute)
	s.proxy.Set(chaintest.Faults{LogSpan: 5})
	s.until("the fleet is on air", s.fleetOnAir)
	s.do(door.Stop{Devices: all})
	for range 4 {
		s.run(6 * time.Minute)
		s.clock.MoveTo(s.now().Truncate(time.Hour).Add(time.Hour))
	}
	s.run(6 * time.Minute)
	t.Logf("%d sessions before the restore, %d after", len(before), len(s.settledOnce()))
}
