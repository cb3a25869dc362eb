package node

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/api"
	"spexpay/internal/changes"
	"spexpay/internal/consoletest"
	"spexpay/internal/door"
	"spexpay/internal/slice"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
)

const scaleBeats = 24

type liveSession struct {
	id    hashchain.SessionID
	token protocol.Token
	links [scaleBeats + 1]hashchain.Link
}

// crowdedHome is a band manager with many sessions on air, each with a real deposit and a
// real presentation. Its beats last an hour, so that none lapses meanwhile.
func crowdedHome(b *testing.B, size int) (*testHome, []liveSession) {
	h := newHome(b, InitOptions{Roles: []door.Role{door.Regulator, door.BandManager}, Passphrase: []byte("scale")})
	h.rewriteSettings("[offer]\nbeat = \"1h\"\n")
	payer := h.chain.Account(door.Regulator).Sender
	h.do(door.Mint{To: payer.Address(), Amount: chain.Amount(size) * chain.SPX})
	admission, err := h.parties.Regulator.Admit(payer.Address())
	must(b, err)
	model := forgerFor(h, admission)
	model.terms.Limit, model.terms.Deposit, model.funding.BeatSeconds = scaleBeats, scaleBeats*model.terms.UnitPrice, 3600

	sessions := make([]liveSession, size)
	var mu sync.Mutex
	var halves sync.WaitGroup
	for half := range slices.Chunk(sessions, size/2) {
		halves.Go(func() {
			for chunk := range slices.Chunk(half, 500) {
				forgers := make([]*forger, len(chunk))
				for i := range forgers {
					f := *model
					f.salt, f.license.Zone = common.Hash(protocol.NewToken()), credential.Zone(fmt.Sprintf("FM%02d", i%100))
					f.terms.Binding = protocol.Binding(f.issuer.Public().Bytes(), f.salt)
					forgers[i] = f.agree()
				}
				mu.Lock()
				_, err := payer.Open(b.Context(), slice.Map(forgers, func(f *forger) chain.Opening { return chain.Opening{Terms: f.terms, Root: f.funding.Root} }), time.Time{})
				must(b, errors.Join(err, h.books.Observe(b.Context())))
				mu.Unlock()
				answers, err := h.parties.BandManager.Request(b.Context(), slice.Map(forgers, func(f *forger) protocol.AccessRequest { return f.request() }))
				must(b, err)
				for i, answer := range answers {
					must(b, answer.Err())
					chunk[i] = liveSession{id: forgers[i].funding.Session, token: answer.Grant.Token}
					for index := range chunk[i].links {
						chunk[i].links[index] = forgers[i].link(uint32(index)).Link
					}
				}
				_, err = h.parties.BandManager.Heartbeat(b.Context(), heartbeats(chunk, 1))
				must(b, err)
			}
		})
	}
	halves.Wait()
	h.reopen()
	return h, sessions
}

func heartbeats(sessions []liveSession, index uint32) []protocol.Heartbeat {
	return slice.Map(sessions, func(s liveSession) protocol.Heartbeat {
		return protocol.Heartbeat{Session: s.id, Token: s.token, Beat: hashchain.Beat{Index: index, Link: s.links[index]}}
	})
}

func BenchmarkScale(b *testing.B) {
	program := filepath.Join(b.TempDir(), "spexpay")
	if output, err := exec.Command("go", "build", "-o", program, testenv.Root()).CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, output)
	}
	for _, size := range []int{1000, 10_000, 100_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			h, sessions := crowdedHome(b, size)
			b.Run("keys", func(b *testing.B) {
				consoletest.Benchmark(b, &forgetful{Door: h.Door(door.Owner()), changes: &h.changes})
			})
			measureOnce(b, "lists", func(f figures) { measureLists(b, f, h) })
			certificate, err := h.home.Certificate()
			must(b, err)
			var endpoint protocol.Endpoint
			endpoint.Pin, _ = api.PinOf(certificate)
			must(b, h.Close())
			measureOnce(b, "serve", func(f figures) { measureServer(b, f, program, h.options.Home, endpoint, sessions) })
		})
	}
}

// forgetful drops the kept orders at each new sort, so that every one is timed afresh.
type forgetful struct {
	door.Door
	changes *changes.Feed
	sort    door.Column
}

func (f *forgetful) Sessions(ctx context.Context, query door.Query) (door.Page[door.Session], error) {
	if query.Sort != f.sort {
		f.changes.Commanded()
		f.sort = query.Sort
	}
	return f.Door.Sessions(ctx, query)
}

// figures are values by their units.
type figures map[string]float64

// measureOnce is for a measurement that makes its own repeats, or cannot be repeated.
func measureOnce(b *testing.B, name string, measure func(figures)) {
	f := figures{"ns/op": 0}
	measure(f)
	b.Run(name, func(b *testing.B) {
		for unit, value := range f {
			b.ReportMetric(value, unit)
		}
	})
}

func median(times int, do func(i int)) float64 {
	took := make([]float64, times)
	for i := range took {
		began := time.Now()
		do(i)
		took[i] = time.Since(began).Seconds() * 1000
	}
	slices.Sort(took)
	return took[times/2]
}

// measureLists times what the node works out afresh, with nothing cached.
func measureLists(b *testing.B, f figures, h *testHome) {
	d := h.Door(door.Operator{Name: "night", Role: door.BandManager})
	list := func(query door.Query) door.Page[door.Session] {
		query.Limit = 200
		page, err := d.Sessions(b.Context(), query)
		must(b, err)
		return page
	}
	fresh := func(query door.Query) func(int) {
		return func(int) { h.changes.Commanded(); list(query) }
	}
	f["filter-ms"] = median(9, fresh(door.Query{Filter: "on_air"}))
	f["sort-ms"] = median(9, fresh(door.Query{Sort: door.ByChannel}))
	last := list(door.Query{Offset: 1 << 30}).Rows[0].RowKey()
	f["page-ms"] = median(9, func(int) { list(door.Query{Around: last}) })
	f["summary-ms"] = median(9, func(int) { h.snapshot() })
}

// measureServer restarts the real program, and sends it new links over HTTPS from this process.
func measureServer(b *testing.B, f figures, program, home string, endpoint protocol.Endpoint, sessions []liveSession) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	must(b, err)
	free.Close()
	passphrase := filepath.Join(b.TempDir(), "passphrase")
	must(b, os.WriteFile(passphrase, []byte("scale"), 0o600))
	server := exec.Command(program, "serve", "--home", home, "--passphrase-file", passphrase, "--api", free.Addr().String())
	began := time.Now()
	must(b, server.Start())
	defer func() { _ = server.Process.Kill(); _ = server.Wait() }()

	endpoint.URL = "https://" + free.Addr().String()
	client := api.NewClient(endpoint)
	defer client.Close()
	send := func(ctx context.Context, batch []liveSession, index uint32) error {
		answers, err := client.BandManager().Heartbeat(ctx, heartbeats(batch, index))
		for _, answer := range answers {
			if answer.Err() != nil || answer.Index != index {
				return fmt.Errorf("link %d: %+v", index, answer)
			}
		}
		return err
	}
	for send(b.Context(), sessions[:1], 1) != nil && time.Since(began) < time.Minute {
		time.Sleep(10 * time.Millisecond)
	}
	f["ready-s"] = time.Since(began).Seconds()

	// Sessions come in the order in which they were made, so each batch touches pages all over the file.
	const callers = 4
	rounds := min(scaleBeats-1, 300_000/len(sessions))
	began = time.Now()
	var calls sync.WaitGroup
	for share := range slices.Chunk(sessions, len(sessions)/callers) {
		calls.Go(func() {
			for round := range rounds {
				for batch := range slices.Chunk(share, protocol.MaxBatch) {
					if err := send(b.Context(), batch, uint32(round+2)); err != nil {
						b.Error(err)
						return
					}
				}
			}
		})
	}
	calls.Wait()
	f["beats/s"] = float64(rounds*len(sessions)) / time.Since(began).Seconds()
	f["peak-MB"] = peakMB(b, server.Process.Pid)
	keystore, _ := fs.Stat(os.DirFS(home), "keystore.db")
	f["keystore-MB"] = float64(keystore.Size()) / 1e6
}

func peakMB(b *testing.B, pid int) float64 {
	status, err := os.Open(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		b.Skip("reads memory from Linux's /proc")
	}
	defer status.Close()
	peak := 0.0
	for lines := bufio.NewScanner(status); lines.Scan(); {
		if match := regexp.MustCompile(`^(VmHWM|RssAnon|RssFile):\s+(\d+)`).FindStringSubmatch(lines.Text()); match != nil {
			kilobytes, _ := strconv.ParseFloat(match[2], 64)
			if b.Log(lines.Text()); match[1] == "VmHWM" {
				peak = kilobytes * 1024 / 1e6
			}
		}
	}
	return peak
}

func TestThirtyDaysKeepAWeekListedAndTheWholeAuditMap(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.rewriteSettings("[offer]\nbeat = \"1h\"\n")
	h.startFleet(2)
	listed := func() (sizes [3]int) {
		for i, as := range []door.Role{door.Issuer, door.BandManager, door.DeviceRole} {
			sizes[i] = len(h.sessions(door.Query{As: as}))
		}
		return sizes
	}
	h.pass(10*24*time.Hour + 4*time.Hour)
	early := listed()
	h.pass(20 * 24 * time.Hour)
	h.reopen()
	if late := listed(); late != early || late != [3]int{16, 16, 16} {
		t.Errorf("listed after 10 days %v, after 30 %v", early, late)
	}
	report := h.do(door.Audit{Device: "radio-00"}).Audit
	if len(report.Sessions) != 31 || report.Total.Paid != 30*24*10_000 || len(report.Differences) > 0 {
		t.Errorf("the audit has %d sessions, %s paid, differences %v", len(report.Sessions), report.Total.Paid, report.Differences)
	}
	h.balanced()
}
