package cli

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/charmbracelet/x/ansi"

	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

const hostile = "a\x1b[2J\u009b31m\u202e\r\nspexpay: \": null,\n"

func TestOthersTextStaysText(t *testing.T) {
	devices := []door.Device{{Profile: protocol.Profile{Name: hostile, Zone: "FM17"}}, {Profile: protocol.Profile{Name: "屋顶📡", Zone: "FM17"}}}
	home := &recorder{result: door.Result{Summary: hostile, Devices: devices}}
	text, asJSON := remotely(t, home, "device start --all"), remotely(t, home, "device start --all --json")
	refused := remotely(t, &recorder{err: errors.New(hostile)}, "device start --all")
	if all := text.stdout + refused.stderr + asJSON.stdout; strings.ContainsAny(all, "\x1b\u009b\u202e\r") || strings.Contains(all, "\nspexpay: \"") {
		t.Errorf("the output can act on a terminal: %q", all)
	}
	columns := map[int]int{}
	for line := range strings.Lines(text.stdout) {
		if before, _, ok := strings.Cut(line, "FM17"); ok {
			columns[ansi.StringWidth(before)]++
		}
	}
	if len(columns) != 1 {
		t.Errorf("the zones are not aligned:\n%s", text.stdout)
	}
	var decoded []protocol.Profile
	must(t, json.Unmarshal([]byte(asJSON.stdout), &decoded))
	if decoded[0].Name != hostile {
		t.Errorf("JSON changed the name to %q", decoded[0].Name)
	}
}

func TestAuditCSVRunsNoFormula(t *testing.T) {
	sums := door.AuditSums{Sessions: 1, Paid: 1<<63 + 1}
	home := &recorder{result: door.Result{Audit: &door.AuditReport{
		Sessions: []door.AuditSession{{Device: "=1+1", Serial: "@x,\"y", FCCID: "-1", AuditSums: sums}},
		Devices:  []door.AuditGroup{{Name: "=1+1", AuditSums: sums}},
	}}}
	for line, want := range map[string]map[string]string{
		"audit --csv":             {"device": "'=1+1", "serial": "'@x,\"y", "fcc_id": "'-1", "paid": "9223372036854775809"},
		"audit --csv --by device": {"device": "'=1+1", "sessions": "1"},
	} {
		records, err := csv.NewReader(strings.NewReader(remotely(t, home, line).stdout)).ReadAll()
		must(t, err)
		for i, column := range records[0] {
			if want[column] == records[1][i] {
				delete(want, column)
			}
		}
		if len(want) > 0 {
			t.Errorf("%s lacks %v: %q", line, want, records)
		}
	}
}

func TestBadNewsIsPrintedAndFails(t *testing.T) {
	alerts := func(severity door.Severity) *recorder {
		return &recorder{snapshot: door.Snapshot{Alerts: []door.Alert{{ID: "gas_low", Kind: door.GasLow, Severity: severity}}}}
	}
	for _, c := range []struct {
		line   string
		home   *recorder
		stdout string
		status int
	}{
		{"status", alerts(door.Critical), "gas_low", done},
		{"status --check", alerts(door.Warning), "gas_low", done},
		{"status --check", alerts(door.Critical), "gas_low", failed},
		{"check", &recorder{result: door.Result{Findings: []door.Finding{{Check: "keystore", OK: true}, {Check: "books"}}}}, "FAILED  books", failed},
		{"audit", &recorder{result: door.Result{Audit: &door.AuditReport{Differences: []string{"one beat"}}}}, "total", failed},
	} {
		if got := remotely(t, c.home, c.line); got.status != c.status || !strings.Contains(got.stdout, c.stdout) {
			t.Errorf("%s: %+v", c.line, got)
		}
	}
}

func TestAFileIsWrittenWholeOrNotAtAll(t *testing.T) {
	a, folder := &app{}, t.TempDir()
	name := filepath.Join(folder, "backup")
	fill := func(text string, err error) func(io.Writer) error {
		return func(w io.Writer) error {
			_, _ = io.WriteString(w, text)
			return err
		}
	}
	must(t, a.write(name, false, fill("first", nil)))
	if a.write(name, true, fill("half", io.ErrShortWrite)) == nil || a.write(name, false, fill("second", nil)) == nil || readFile(t, name) != "first" {
		t.Errorf("the file became %q", readFile(t, name))
	}
	must(t, a.write(name, true, fill("third", nil)))
	if info, _ := os.Stat(name); readFile(t, name) != "third" || info.Mode().Perm() != 0o600 {
		t.Errorf("%q with mode %v", readFile(t, name), info.Mode())
	}

	contested := filepath.Join(folder, "contested")
	err := a.write(contested, false, func(io.Writer) error { return os.WriteFile(contested, []byte("theirs"), 0o600) })
	if err == nil || readFile(t, contested) != "theirs" {
		t.Errorf("a file that appeared meanwhile was replaced: %v", err)
	}
	if entries, _ := os.ReadDir(folder); len(entries) != 2 {
		t.Errorf("a draft was left: %v", entries)
	}
}

func TestOnlySlowWorkShowsProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var stderr strings.Builder
		meter := (&app{stderr: &stderr}).newMeter()
		for step := range 5 {
			meter.report(door.Progress{Doing: "beats", Done: step, Total: 5})
			time.Sleep(time.Second)
		}
		if want := "beats: 2 of 5\nbeats: 4 of 5\n"; stderr.String() != want {
			t.Errorf("got %q, want %q", &stderr, want)
		}
	})
}
