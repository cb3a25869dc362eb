package bench

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"testing"
)

func TestRunMeasuresEveryField(t *testing.T) {
	result, err := run(t.Context(), 1)
	if err != nil {
		t.Fatal(err)
	}
	data, err := json.Marshal(result)
	if err != nil {
		t.Fatal(err)
	}
	var fields map[string]float64
	if err := json.Unmarshal(data, &fields); err != nil {
		t.Fatal(err)
	}
	for _, name := range strings.Fields("issue_a_ms issue_b_ms prove_ms verify_ms batch_verify_ms hash_chain_ms pairing_check_ms") {
		if fields[name] <= 0 {
			t.Errorf("%s is missing from %s", name, data)
		}
	}
	if fields["proof_bytes"] != 608 {
		t.Errorf("the proof is not 608 bytes: %s", data)
	}
	t.Logf("%s", data)
}

func TestRunStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
}

func TestTableSetsThePaperBesideThisMachine(t *testing.T) {
	var table strings.Builder
	if err := (Result{Prove: 3, Verify: 5, PairingCheck: 2, ProofBytes: 608}).WriteTable(&table); err != nil {
		t.Fatal(err)
	}
	words := strings.Join(strings.Fields(table.String()), " ")
	for _, row := range []string{"prove 45.9 ms 189 ms 3.000 ms 1.50", "verify 84.6 ms - 5.000 ms 2.50", "proof size 857 B - 608 B"} {
		if !strings.Contains(words, row) {
			t.Errorf("no row %q in\n%s", row, &table)
		}
	}
	for line := range strings.Lines(table.String()) {
		if len(line) > 80 {
			t.Errorf("wider than a terminal: %q", line)
		}
	}
}
