package embedded

import (
	"net/http/httptest"
	"os"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/rpc"
)

// caller reaches the chain as another home does. An empty wish is no header.
func (r *rig) caller(wish string) *ethclient.Client {
	server := httptest.NewServer(r.LiveHandler(func(err error) { r.t.Error(err) }))
	r.t.Cleanup(server.Close)
	client, err := rpc.Dial(server.URL)
	must(r.t, err)
	r.t.Cleanup(client.Close)
	if wish != "" {
		client.SetHeader(blockAgeHeader, wish)
	}
	return ethclient.NewClient(client)
}

func TestAnEmptyBlockIsSealedOnlyForACallerThatNeedsOne(t *testing.T) {
	for wish, oldest := range map[string]time.Duration{
		"": 2 * time.Second, "0": 2 * time.Second, "soon": 2 * time.Second, "-5": 2 * time.Second,
		"30": 30 * time.Second, "99999999999": time.Minute,
	} {
		r := start(t, "")
		caller := r.caller(wish)
		for range 120 {
			r.now = r.now.Add(time.Second)
			latest, err := caller.HeaderByNumber(t.Context(), nil)
			must(t, err)
			if age := r.now.Sub(time.Unix(int64(latest.Time), 0)); age >= oldest {
				t.Fatalf("a caller that wishes for %q got a block that is %s old", wish, age)
			}
		}
		equal(t, "blocks for "+wish, r.ledger.CurrentHeader().Number.Int64(), int64(2*time.Minute/oldest))
	}
}

func TestOtherCallsAndTheChainsOwnHomeSealNothing(t *testing.T) {
	r := start(t, "")
	r.now = r.now.Add(24 * time.Hour)
	_, err := r.caller("").BalanceAt(t.Context(), payer, nil)
	must(t, err)
	latest, err := r.eth.BlockNumber(t.Context())
	must(t, err)
	equal(t, "blocks", latest, 0)
}

// A home at rest asks every 30 seconds, for a block no older than that.
func BenchmarkADayOfARestingCaller(b *testing.B) {
	for b.Loop() {
		dir := b.TempDir()
		r := start(b, dir)
		caller, written, size := r.caller("30"), bytesWritten(b), bytesIn(b, dir)
		for range 24 * time.Hour / (30 * time.Second) {
			r.now = r.now.Add(30 * time.Second)
			_, err := caller.HeaderByNumber(b.Context(), nil)
			must(b, err)
		}
		b.ReportMetric(float64(r.ledger.CurrentHeader().Number.Int64()), "blocks")
		b.ReportMetric((bytesWritten(b)-written)/1e6, "MB-written")
		b.ReportMetric((bytesIn(b, dir)-size)/1e6, "MB-grown")
	}
}

// bytesWritten is what the process has sent to storage.
func bytesWritten(b *testing.B) float64 {
	counts, err := os.ReadFile("/proc/self/io")
	if err != nil {
		b.Skip("needs Linux's counts of I/O")
	}
	written, err := strconv.ParseFloat(string(regexp.MustCompile(`\nwrite_bytes: (\d+)`).FindSubmatch(counts)[1]), 64)
	must(b, err)
	return written
}

func bytesIn(b *testing.B, dir string) (total float64) {
	files, err := os.ReadDir(dir)
	must(b, err)
	for _, file := range files {
		info, err := file.Info()
		must(b, err)
		total += float64(info.Size())
	}
	return total
}
