package metrics

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/internal/alert"
	"spexpay/internal/door"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
)

type fakeDoor struct {
	door.Door
	snapshot door.Snapshot
	err      error
}

func (f fakeDoor) Snapshot(context.Context) (door.Snapshot, error) { return f.snapshot, f.err }

func busyHome(severity door.Severity) fakeDoor {
	return fakeDoor{snapshot: door.Snapshot{
		Chain:     door.Chain{Kind: door.Outside, AsOf: time.Unix(1, 0)},
		Alerts:    []door.Alert{{Kind: door.GasLow, Severity: severity, Session: hashchain.SessionID{0xab}}},
		Regulator: &door.RegulatorView{},
		Issuer:    &door.IssuerView{Sessions: map[door.SessionState]int{door.Opened: 2}},
		BandManager: &door.BandManagerView{
			Sessions: map[door.SessionState]int{door.OnAir: 11}, Unclaimed: 4_120_000, Lost: 30_000, BeatsVerified: 141,
			NextDeadline: time.Unix(2, 0), Refused: map[protocol.Reason]uint64{protocol.ForgedLink: 3},
		},
		Device: &door.DeviceView{},
		Ledger: door.Ledger{Accounts: []door.Account{{Role: door.Issuer, Tokens: 1_500_000}}},
	}}
}

func get(t *testing.T, d door.Door, path string) (status int, body string) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	served := make(chan error)
	go func() { served <- Serve(ctx, listener, d) }()
	response, err := http.Get("http://" + listener.Addr().String() + path)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	stop()
	if err := errors.Join(err, <-served); err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(content)
}

func readDoc(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestScrape(t *testing.T) {
	_, body := get(t, busyHome(door.Critical), "/metrics")
	lines := strings.Split(body, "\n")
	for _, want := range []string{
		`spexpay_up 1`,
		`spexpay_alerts{kind="gas_low",severity="critical"} 1`,
		`spexpay_alerts{kind="gas_low",severity="warning"} 0`,
		`spexpay_sessions{role="band-manager",state="on_air"} 11`,
		`spexpay_unclaimed_spx 4.12`,
		`spexpay_lost_spx 0.03`,
		`spexpay_balance_spx{role="issuer"} 1.5`,
		`spexpay_beats_verified_total 141`,
		`spexpay_refusals_total{reason="forged_link"} 3`,
	} {
		if !slices.Contains(lines, want) {
			t.Errorf("no line %s", want)
		}
	}
	operations := readDoc(t, "operations.md")
	for _, series := range regexp.MustCompile(`(?m)^(spexpay_\w+)(\{.*\})?`).FindAllStringSubmatch(body, -1) {
		if !strings.Contains(operations, "`"+series[1]) {
			t.Errorf("docs/operations.md lacks %s", series[1])
		}
		for _, label := range regexp.MustCompile(`(\w+)="`).FindAllStringSubmatch(series[2], -1) {
			if !slices.Contains([]string{"kind", "severity", "role", "state", "reason"}, label[1]) {
				t.Errorf("%s has the label %s, whose values may be unbounded", series[1], label[1])
			}
		}
	}
}

func TestNoSeriesVanishesWhenThereIsNothingToCount(t *testing.T) {
	busy, idle := busyHome(door.Critical), busyHome(door.Critical)
	idle.snapshot.Alerts, idle.snapshot.Chain.AsOf = nil, time.Time{}
	idle.snapshot.Issuer, idle.snapshot.BandManager = &door.IssuerView{}, &door.BandManagerView{}
	_, before := get(t, busy, "/metrics")
	_, after := get(t, idle, "/metrics")
	for _, series := range regexp.MustCompile(`(?m)^spexpay_\S+ `).FindAllString(before, -1) {
		if !strings.Contains(after, "\n"+series) {
			t.Errorf("%s has vanished", series)
		}
	}
	zeros := []string{`sessions{role="band-manager",state="on_air"}`, "claim_deadline_timestamp_seconds"}
	for _, series := range zeros {
		if !strings.Contains(after, "\nspexpay_"+series+" 0\n") {
			t.Errorf("%s does not read 0", series)
		}
	}
}

func TestHealth(t *testing.T) {
	for want, c := range map[string]struct {
		door   fakeDoor
		status int
	}{
		"ok\n":                       {busyHome(door.Warning), http.StatusOK},
		"critical: gas_low\n":        {busyHome(door.Critical), http.StatusServiceUnavailable},
		"the home does not answer\n": {fakeDoor{err: errors.New("closed")}, http.StatusServiceUnavailable},
	} {
		if status, body := get(t, c.door, "/healthz"); status != c.status || body != want {
			t.Errorf("got %d %q, want %d %q", status, body, c.status, want)
		}
	}
}

func TestEveryAlertHasARuleAndARunbookEntry(t *testing.T) {
	rules, runbook := readDoc(t, "alerts.yml"), readDoc(t, "runbook.md")
	for _, declared := range alert.Kinds() {
		kind := declared.Name
		if !strings.Contains(rules, `spexpay_alerts{kind="`+string(kind)+`"} > 0`) {
			t.Errorf("docs/alerts.yml has no rule for %s", kind)
		}
	}
	for _, link := range regexp.MustCompile(`runbook\.md#(\w+)`).FindAllStringSubmatch(rules, -1) {
		if !strings.Contains(runbook, "\n## "+link[1]+"\n") {
			t.Errorf("docs/runbook.md has no entry %s", link[1])
		}
	}
	if strings.Count(rules, "- alert:") != strings.Count(rules, "runbook.md#") {
		t.Error("a rule names no runbook entry")
	}
	_, body := get(t, busyHome(door.Warning), "/metrics")
	for _, name := range regexp.MustCompile(`spexpay_\w+`).FindAllString(rules, -1) {
		if !strings.Contains(body, "# TYPE "+name+" ") {
			t.Errorf("a rule uses %s, which is not served", name)
		}
	}
}

func TestPromtoolAccepts(t *testing.T) {
	promtool := testenv.Program(t, "promtool")
	_, body := get(t, busyHome(door.Warning), "/metrics")
	lint := exec.Command(promtool, "check", "metrics")
	lint.Stdin = strings.NewReader(body)
	rules := exec.Command(promtool, "check", "rules", filepath.Join(testenv.Root(), "docs", "alerts.yml"))
	for _, check := range []*exec.Cmd{lint, rules} {
		if output, err := check.CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", check, err, output)
		}
	}
}
