package node

import (
	"encoding/json"
	"fmt"
	"math/big"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/params"

	"spexpay/chain"
	"spexpay/internal/chaintest"
	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/internal/simchain"
	"spexpay/internal/testenv"
	"spexpay/roles/bandmanager"
)

// urlSecret stands for a provider's key, which nothing may show.
const urlSecret = "key-0123456789"

// hosted is a home with all four roles and default settings, on a simulated public chain with two providers.
type hosted struct {
	*testHome
	clock     *clock.Demo
	sim       *simchain.Chain
	endpoints [2]*simchain.Endpoint
	founding  InitOptions
	said      []string // by init
}

// planHosted starts the chain, and makes no home yet.
func planHosted(t testing.TB, blockTime time.Duration) *hosted {
	h := &hosted{testHome: &testHome{t: t}, clock: clock.NewDemo(time.Date(2030, 1, 1, 6, 0, 0, 0, time.UTC))}
	funder := []common.Address{chaintest.Address(chaintest.Regulator)}
	h.sim = simchain.New(simchain.Config{Now: h.clock.Now, BlockTime: blockTime, Funded: funder})
	h.founding = InitOptions{
		Home: t.TempDir(), Funder: chaintest.Key(chaintest.Regulator), Passphrase: []byte("short-lived"),
		Rig: Rig{Clock: h.clock}, Say: func(line string) { h.said = append(h.said, line) },
	}
	for i := range h.endpoints {
		h.endpoints[i] = h.sim.Endpoint(uint64(i))
		h.founding.RPC = append(h.founding.RPC, h.endpoints[i].Listen(t)+"/v3/"+urlSecret)
	}
	return h
}

func (h *hosted) found() *hosted {
	h.t.Helper()
	h.whileBlocksCome(func() { h.testHome = newHome(h.t, h.founding) })
	return h
}

// whileBlocksCome moves the clock under something that waits for the chain.
func (h *hosted) whileBlocksCome(wait func()) {
	done := make(chan struct{})
	var mover sync.WaitGroup
	mover.Go(func() {
		for {
			select {
			case <-time.After(20 * time.Millisecond):
				h.clock.MoveTo(h.clock.Now().Add(2 * time.Second))
			case <-done:
				return
			}
		}
	})
	defer mover.Wait()
	defer close(done)
	wait()
}

// run lets each task work at the moment that it asks for.
func (h *hosted) run(length time.Duration) {
	for end := h.now().Add(length); h.now().Before(end); {
		h.clock.MoveTo(clock.Earlier(h.step(h.t.Context()), end))
	}
	h.Step(h.t.Context())
}

func (h *hosted) putOnAir(radios int) {
	h.t.Helper()
	h.run(time.Minute)
	h.startFleet(radios)
	h.run(10 * time.Minute)
	if devices := h.snapshot().Device; devices.OnAir != radios {
		h.t.Fatalf("%+v", devices)
	}
}

func (h *hosted) calls() (total int) {
	for _, endpoint := range h.endpoints {
		count, _ := endpoint.Calls()
		total += count
	}
	return total
}

// callsInADay counts at the providers, through 24 hours with a rollover.
func callsInADay(t testing.TB, blockTime time.Duration, radios int) int {
	h := planHosted(t, blockTime).found()
	h.putOnAir(radios)
	before := h.calls()
	h.run(24 * time.Hour)
	calls := h.calls() - before

	s := h.snapshot()
	if s.Device.OnAir != radios || s.BandManager.Claimed == 0 || len(s.Alerts) > 0 {
		t.Errorf("after the day: %+v, with %s claimed and alerts %+v", s.Device, s.BandManager.Claimed, s.Alerts)
	}
	_, byMethod := h.endpoints[0].Calls()
	t.Logf("%d calls in the day; at the first endpoint since init: %v", calls, byMethod)
	return calls
}

func TestADayFitsAFreePlan(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	if calls := callsInADay(t, 2*time.Second, 12); calls >= 20_000 {
		t.Errorf("%d calls", calls)
	}
}

func BenchmarkCallsInADay(b *testing.B) {
	for _, home := range []struct {
		blockTime time.Duration
		radios    int
	}{{time.Second / 4, 12}, {2 * time.Second, 12}, {12 * time.Second, 12}, {2 * time.Second, 120}} {
		b.Run(fmt.Sprintf("%d radios on %s blocks", home.radios, home.blockTime), func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(callsInADay(b, home.blockTime, home.radios)), "calls")
			}
		})
	}
}

func TestARestingHomeSeesARevocationWithinAMinute(t *testing.T) {
	t.Parallel()
	h := planHosted(t, 2*time.Second).found()
	h.putOnAir(4)
	var sessions []bandmanager.Session
	h.parties.BandManager.Each(func(s *bandmanager.Session) { sessions = append(sessions, *s) })

	// The issuer's key sends from outside, so that nothing in the home knows to look.
	conn, err := chain.Dial(h.founding.RPC, chain.Options{Now: h.now})
	must(t, err)
	defer conn.Close()
	outsider, err := chain.NewSender(conn, h.chain.Account(door.Issuer).Key, new(chaintest.Journal), chain.FeePolicy{})
	must(t, err)
	outsider.Use(h.home.Record.Network)
	for i, session := range sessions {
		h.run(20*time.Minute + time.Duration(i)*7*time.Second)
		_, err := outsider.Revoke(t.Context(), []chain.Terms{session.Terms})
		must(t, err)
		h.run(time.Minute)
		if !h.grants()[session.ID].Escrow.Revoked {
			t.Errorf("revocation %d is unseen a minute after it was sent", i)
		}
	}
}

func TestEachPlaceNamesAnEndpointsCauseAndRemedy(t *testing.T) {
	t.Parallel()
	const cause, remedy = "refuses eth_call, and answered: not available on this plan", "add a fallback that serves it"
	names := func(place, text string) {
		t.Helper()
		if !strings.Contains(text, cause) || !strings.Contains(text, remedy) || strings.Contains(text, urlSecret) {
			t.Errorf("%s says: %s", place, text)
		}
	}
	useless := simchain.Quirks{Refused: []string{"eth_call"}}
	h := planHosted(t, 2*time.Second)
	h.endpoints[0].Set(useless)
	h.endpoints[1].Set(useless)
	names("init", fmt.Sprint(Init(t.Context(), h.founding)))

	h.endpoints[1].Set(simchain.Quirks{})
	h.found().putOnAir(1)
	names("init with a fallback", h.said[0])
	_, err := h.try(door.SetRPC{URLs: h.founding.RPC})
	names("chain rpc", fmt.Sprint(err))
	names("check", fmt.Sprint(h.do(door.Check{}).Findings))
	names("the alert", h.alertOf("endpoint_failing"))
	status, err := json.Marshal(h.snapshot().Chain)
	must(t, err)
	names("status", string(status))
	if second := h.snapshot().Chain.Endpoints[1]; second.State != door.EndpointServing || second.Calls == 0 {
		t.Errorf("the fallback is %+v", second)
	}

	h.endpoints[1].Set(useless)
	h.run(2 * time.Minute)
	names("the alert with no fallback", h.alertOf("chain_unreachable"))
	_, err = h.try(door.Check{})
	refusedWith(t, err, "the chain's nodes")

	h.endpoints[0].Set(simchain.Quirks{})
	h.endpoints[1].Set(simchain.Quirks{})
	h.run(20 * time.Minute)
	h.wantAlerts()
}

func TestAnL1FeeCountsInInitInDaysOfGasAndInGasLow(t *testing.T) {
	t.Parallel()
	h := planHosted(t, 2*time.Second)
	market := simchain.Market{Base: params.GWei / 200, Tip: params.GWei / 1000, L1PerByte: 100 * params.GWei}
	h.sim.SetMarket(market)
	h.found().putOnAir(3)
	if said := strings.Join(h.said, "\n"); strings.Count(said, "of it for L1 fees") != 3 {
		t.Errorf("init said:\n%s", said)
	}
	h.wantAlerts()

	// Gas itself stays as cheap as it was.
	market.L1PerByte *= 1000
	h.sim.SetMarket(market)
	h.run(20 * time.Minute)
	for _, account := range h.snapshot().Ledger.Accounts {
		if account.Role == door.Regulator {
			continue
		}
		const leastBytes = 3 * 256 // the terms of three sessions
		if account.DailyGas.Big().Cmp(new(big.Int).SetUint64(leastBytes*market.L1PerByte)) < 0 || *account.GasDays >= 3 {
			t.Errorf("the %s has %s, at %s a day", account.Role, account.Gas, account.DailyGas)
		}
	}
	if alert := h.alertOf("gas_low"); !strings.Contains(alert, "which lasts") {
		t.Errorf("gas_low says %q", alert)
	}
}
