package bandmanager_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/attach"
	"spexpay/internal/chaintest"
	"spexpay/internal/consoletest"
	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/roles/bandmanager"
	"spexpay/roles/internal/batch"
	"spexpay/roles/internal/rounds"
	"spexpay/roles/protocol"
)

var (
	radiosFlag   = flag.Int("radios", 40_000, "how many radios BenchmarkRollover serves")
	buildingFlag = flag.Duration("building", time.Minute, "how long it has to build the state")
	leadFlag     = flag.Duration("lead", 4*time.Minute, "how long before the rollover the band manager starts")
	programFlag  = flag.String("program", "", "a spexpay to measure, in place of one built from this tree")
)

// BenchmarkRollover takes one band manager through a rollover, on the real clock. docs/performance.md
// gives the command and the figures. It prints each figure as it is known, since a whole run is long.
func BenchmarkRollover(b *testing.B) {
	starts := time.Now().Add(*buildingFlag)
	c := newCountry(b, *radiosFlag, starts.Add(*leadFlag).UTC().Truncate(time.Second))
	r := &run{country: c, server: newServer(b, c.home)}
	c.inKeystore(func(planter *bandmanager.Planter) error {
		if err := c.plantWeek(planter); err != nil {
			return err
		}
		r.say("the week is built, with %v to spare", time.Until(starts).Round(time.Second))
		// A late start shortens the lead. It must not find the leases over.
		starts = batch.Later(starts, time.Now())
		return c.plantToday(planter, starts)
	})
	r.connectRelays()
	runtime.GC()
	time.Sleep(time.Until(starts))

	r.report(r.start(&c.relays[0].radios[0].today), "start-s")
	r.report(r.burst(), "beats/s")

	ctx, stopRounds := context.WithCancel(b.Context())
	defer stopRounds()
	r.rounds.Go(func() { r.keepRounds(ctx) })
	r.phase("presenting", r.presentAll)
	r.phase("keys", r.pressKeys)
	r.phase("switching", func() { time.Sleep(time.Until(c.rollover)) })
	r.phase("claiming", r.awaitClaims)
	stopRounds()
	r.rounds.Wait()

	r.reportCalls("all", r.waits)
	r.report(float64(r.lapsed+r.leftOffAir()), "lapsed")
	r.server.kill()
	r.report(r.start(&c.relays[0].radios[0].tomorrow), "restart-s")
	r.report(r.server.peakMB(), "peak-MB")
	keystore, err := os.Stat(filepath.Join(c.home, "keystore.db"))
	must(b, err)
	r.report(float64(keystore.Size())/1e6, "keystore-MB")
	r.checkEscrow()
	b.ReportMetric(0, "ns/op")
}

// run is the timed part.
type run struct {
	*country
	server *server
	rounds sync.WaitGroup
	// inRound is held while a round's calls are under way. Proving waits for it, since it is other machines' work.
	inRound sync.RWMutex

	mu     sync.Mutex
	waits  []time.Duration // of every heartbeat call in a round
	lapsed int
}

func (r *run) say(format string, values ...any) {
	fmt.Printf("%7v from the rollover: %s\n", time.Since(r.rollover).Round(time.Second), fmt.Sprintf(format, values...))
}

func (r *run) report(value float64, unit string) {
	r.b.ReportMetric(value, unit)
	r.say("%.1f %s", value, unit)
}

// fail lets the run go on, since its other figures still tell something.
func (r *run) fail(err error) {
	r.b.Fail()
	r.say("%v", err)
}

func (r *run) connectRelays() {
	opened, err := home.Open(r.home, func() ([]byte, error) { return []byte(passphrase), nil })
	must(r.b, err)
	certificate, err := opened.Certificate()
	must(r.b, errors.Join(err, opened.Close()))
	for _, each := range r.relays {
		each.connect("https://"+r.server.address, certificate)
	}
}

// start returns the seconds from starting the program to its first lease.
func (r *run) start(first *tab) float64 {
	checkIn := r.relays[0].callsFor([]*tab{first}, func(*tab) bool { return false })[0]
	began := time.Now()
	r.server.start()
	for ; ; time.Sleep(10 * time.Millisecond) {
		checkIn.send(r.b.Context())
		_, err := checkIn.takeAnswers()
		if err == nil {
			return checkIn.heard.Sub(began).Seconds()
		}
		if time.Since(began) > 3*time.Minute {
			r.b.Fatal(err)
		}
	}
}

// burst has every radio reveal a link at once, and returns how many were acknowledged in a second.
func (r *run) burst() float64 {
	var calls []*call
	for _, each := range r.relays {
		tabs := make([]*tab, len(each.radios))
		for i := range tabs {
			tabs[i] = &each.radios[i].today
		}
		calls = append(calls, each.callsFor(tabs, func(*tab) bool { return true })...)
	}
	began, used := time.Now(), r.server.processorTime()
	sendAll(r.b.Context(), calls)
	took := time.Since(began)
	r.say("the burst took %.2f s of the band manager's processor time", r.server.processorTime()-used)
	for _, c := range calls {
		lapsed, err := c.takeAnswers()
		must(r.b, err)
		r.lapsed += lapsed
	}
	return float64(*radiosFlag) / took.Seconds()
}

// keepRounds has all relays call at the same moments, as they do when their clocks are right.
func (r *run) keepRounds(ctx context.Context) {
	length := rounds.Length(r.tariff.Beat())
	for at := time.Now().Truncate(length).Add(length); ctx.Err() == nil; at = at.Add(length) {
		var cohorts [][]*call
		for _, each := range r.relays {
			both := each.round(at)
			cohorts = append(cohorts, both[:]...)
		}
		time.Sleep(time.Until(at))
		r.inRound.Lock()
		var sending sync.WaitGroup
		for _, calls := range cohorts {
			sending.Go(func() { sendAll(r.b.Context(), calls) })
		}
		sending.Wait()
		r.inRound.Unlock()
		for _, c := range slices.Concat(cohorts...) {
			r.book(c)
		}
	}
}

func (r *run) book(c *call) {
	lapsed, err := c.takeAnswers()
	if err != nil {
		r.fail(err)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.lapsed += lapsed
	r.waits = append(r.waits, c.heard.Sub(c.sent))
}

// phase reports what one part of the rollover cost, and how heartbeats fared meanwhile.
func (r *run) phase(name string, do func()) {
	r.mu.Lock()
	first := len(r.waits)
	r.mu.Unlock()
	began, used := time.Now(), r.server.processorTime()
	do()
	r.report(time.Since(began).Seconds(), name+"-s")
	r.say("%.1f s of the band manager's processor time, and %.0f MB at most so far",
		r.server.processorTime()-used, r.server.peakMB())
	r.mu.Lock()
	defer r.mu.Unlock()
	r.reportCalls(name, r.waits[first:])
}

func (r *run) reportCalls(name string, waits []time.Duration) {
	const target = 250 * time.Millisecond
	if len(waits) == 0 {
		return
	}
	waits = slices.Sorted(slices.Values(waits))
	inTime, _ := slices.BinarySearch(waits, target)
	r.say("%d heartbeat calls: median %v, slowest %v, and %.2f%% within %v", len(waits),
		waits[len(waits)/2], waits[len(waits)-1], 100*float64(inTime)/float64(len(waits)), target)
	r.report(waits[len(waits)*99/100].Seconds()*1000, name+"-p99-ms")
}

// presentAll presents tomorrow's sessions as fast as they can be proved and verified.
func (r *run) presentAll() {
	const provers = 4
	licenses := make([]credential.A, zones)
	for zone := range licenses {
		var err error
		licenses[zone], err = credential.IssueA(r.regulator, credential.DeviceID{1}, r.license(zone))
		must(r.b, err)
	}
	pause := func() {
		r.inRound.RLock()
		defer r.inRound.RUnlock()
	}
	var proving sync.WaitGroup
	for share := range slices.Chunk(r.relays, relays/provers) {
		proving.Go(func() {
			for _, each := range share {
				for some := range slices.Chunk(each.radios, requestsPerCall) {
					if err := each.present(r.b.Context(), some, licenses, pause); err != nil {
						r.fail(err)
						return
					}
				}
			}
		})
	}
	proving.Wait()
	if time.Until(r.rollover) < 2*protocol.CheckIn(r.tariff.Beat()) {
		r.say("the presentations ended after tomorrow's check-ins were to begin: give a longer -lead")
	}
}

func (r *run) attach() *attach.Client {
	client, err := attach.Dial(r.b.Context(), r.home)
	must(r.b, err)
	return client
}

// pressKeys uses a console while both days are live.
func (r *run) pressKeys() {
	client := r.attach()
	defer client.Close()
	for _, keys := range consoletest.TimeKeys(r.b, client) {
		slices.Sort(keys.Times)
		r.report(keys.Times[len(keys.Times)/2].Seconds()*1000, keys.Name+"-median-ms")
		r.report(keys.Times[len(keys.Times)-1].Seconds()*1000, keys.Name+"-slowest-ms")
	}
}

// awaitClaims returns once the band manager's own books show all of today's sessions released.
func (r *run) awaitClaims() {
	client := r.attach()
	defer client.Close()
	for ; ; time.Sleep(2 * time.Second) {
		snapshot, err := client.Snapshot(r.b.Context())
		must(r.b, err)
		if snapshot.BandManager.Sessions[door.Released] == *radiosFlag {
			r.say("the alerts that stand: %+v", snapshot.Alerts)
			return
		}
		if time.Since(r.rollover) > 30*time.Minute {
			r.b.Fatalf("the claims have stopped at %v: %+v", snapshot.BandManager.Sessions, snapshot.Alerts)
		}
	}
}

// leftOffAir counts the radios whose leases did not reach the rollover, or have run out since.
func (r *run) leftOffAir() (count int) {
	now := time.Now()
	r.eachRadio(func(_ *relay, each *radio) {
		if each.today.leaseEnds.Before(r.rollover) || each.tomorrow.leaseEnds.Before(now) {
			count++
		}
	})
	return count
}

// checkEscrow fails unless the chain released each of today's sessions and paid for every link revealed.
func (r *run) checkEscrow() {
	ctx := r.b.Context()
	var ids []hashchain.SessionID
	var revealed []uint32
	r.eachRadio(func(_ *relay, each *radio) {
		ids, revealed = append(ids, each.today.id), append(revealed, each.today.index)
	})
	states, err := r.client.ConfirmedStates(ctx, ids)
	must(r.b, err)
	var owed chain.Amount
	price, _ := r.tariff.PriceOf(10)
	for i, state := range states {
		if !state.Released || state.Index != revealed[i] {
			r.b.Fatalf("session %s revealed %d links, and the escrow has %+v", ids[i].Short(), revealed[i], state)
		}
		owed += chain.Amount(state.Index) * price
	}
	earned, err := r.client.Balance(ctx, chaintest.Address(chaintest.BandManager))
	if err != nil || earned != owed {
		r.b.Fatalf("the band manager has %s of %s: %v", earned, owed, err)
	}
	r.say("the escrow paid all %s", earned)
}
