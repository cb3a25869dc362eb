package bench

import (
	"encoding/json"
	"os"
	"os/exec"
	"slices"
	"testing"

	"spexpay/crypto/credential"
	"spexpay/internal/testenv"
)

func prepare(b *testing.B) *workload {
	w, err := newWorkload()
	if err != nil {
		b.Fatal(err)
	}
	return w
}

// BenchmarkSteps times each step alone, for profiles and allocation counts.
func BenchmarkSteps(b *testing.B) {
	w := prepare(b)
	for _, s := range []struct {
		name string
		step func(int) error
	}{
		{"issue-a", w.issueA}, {"issue-b", w.issueB}, {"prove", w.prove}, {"verify", w.verify},
		{"verify-64", w.verifyBatch}, {"hash-chain", w.hashChain}, {"pairing-check", w.pairingCheck},
	} {
		b.Run(s.name, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if err := s.step(i); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func measure(b *testing.B, rounds int) Result {
	result, err := run(b.Context(), rounds)
	if err != nil {
		b.Fatal(err)
	}
	return result
}

// BenchmarkRatios reports each step in pairing checks of the same run.
func BenchmarkRatios(b *testing.B) {
	var r Result
	for b.Loop() {
		r = measure(b, rounds)
	}
	b.ReportMetric(r.IssueA/r.PairingCheck, "checks/issue-a")
	b.ReportMetric(r.IssueB/r.PairingCheck, "checks/issue-b")
	b.ReportMetric(r.Prove/r.PairingCheck, "checks/prove")
	b.ReportMetric(r.Verify/r.PairingCheck, "checks/verify")
	b.ReportMetric(r.BatchVerify/r.PairingCheck, "checks/batch-verify")
}

// BenchmarkForgedBatch sets a batch with forgeries against verifying its proofs
// one by one. The forgeries are the dearest kind: only the pairings refuse them.
func BenchmarkForgedBatch(b *testing.B) {
	for _, c := range []struct {
		name   string
		forged int
	}{{"one", 1}, {"all", batchSize}} {
		b.Run(c.name, func(b *testing.B) {
			w := prepare(b)
			for i := range c.forged {
				s := &w.sessions[i]
				s.b.Funding.Limit++
				s.shown.Funding = s.b.Funding
				if err := w.prove(i); err != nil {
					b.Fatal(err)
				}
			}
			batch := w.presentations()
			var together, alone []error
			batched := series{step: func(int) error {
				together = credential.VerifyBatch(batch)
				return nil
			}}
			single := series{step: func(int) error {
				alone = alone[:0]
				for _, p := range batch {
					alone = append(alone, p.Verify())
				}
				return nil
			}}
			for b.Loop() {
				if batched.sample() != nil || single.sample() != nil || !slices.Equal(together, alone) || together[0] == nil {
					b.Fatalf("got %v together and %v alone", together, alone)
				}
			}
			b.ReportMetric(batched.median()/single.median(), "batched/alone")
		})
	}
}

// BenchmarkDock reports how many times faster we are than Dock's BBS+ in
// WebAssembly, on the paper's workload.
func BenchmarkDock(b *testing.B) {
	script, modules := testenv.Shared(b, "peer/dock-bench.js"), testenv.NodeModules(b)
	var dock, ours Result
	for b.Loop() {
		peer := exec.CommandContext(b.Context(), testenv.Program(b, "node"), script)
		peer.Env, peer.Stderr = append(os.Environ(), "NODE_PATH="+modules), os.Stderr
		output, err := peer.Output()
		if err != nil {
			b.Fatal(err)
		}
		if err := json.Unmarshal(output, &dock); err != nil {
			b.Fatal(err)
		}
		ours = measure(b, rounds)
	}
	b.ReportMetric(dock.Prove, "dock-prove-ms")
	b.ReportMetric(dock.Verify, "dock-verify-ms")
	b.ReportMetric(dock.Prove/ours.Prove, "x-prove")
	b.ReportMetric(dock.Verify/ours.Verify, "x-verify")
}
