// Package bench measures the paper's timing table on this machine.
package bench

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// Result holds medians in milliseconds, on one core. Proving includes encoding,
// and verifying includes decoding.
type Result struct {
	IssueA       float64 `json:"issue_a_ms"`
	IssueB       float64 `json:"issue_b_ms"`
	Prove        float64 `json:"prove_ms"`
	Verify       float64 `json:"verify_ms"`
	BatchVerify  float64 `json:"batch_verify_ms"` // each, in a batch of 64
	HashChain    float64 `json:"hash_chain_ms"`
	PairingCheck float64 `json:"pairing_check_ms"` // one check of three pairs
	ProofBytes   int     `json:"proof_bytes"`
}

// A round times one batch and several of each other step. Steps take turns, so
// that a slow spell of the machine falls on all of them and ratios survive it.
const (
	rounds        = 15
	stepsPerRound = 12
)

// Run measures every step, and checks every result that it times. It takes a few
// seconds on a desktop machine.
func Run(ctx context.Context) (Result, error) { return run(ctx, rounds) }

func run(ctx context.Context, rounds int) (Result, error) {
	w, err := newWorkload()
	if err != nil {
		return Result{}, fmt.Errorf("preparing the benchmark: %w", err)
	}
	issueA, issueB := &series{step: w.issueA}, &series{step: w.issueB}
	prove, verify, batch := &series{step: w.prove}, &series{step: w.verify}, &series{step: w.verifyBatch}
	chain, pairing := &series{step: w.hashChain}, &series{step: w.pairingCheck}

	turn := []*series{issueA, issueB, prove, pairing, verify, chain}
	round := append(slices.Repeat(turn, stepsPerRound), batch)
	for _, s := range slices.Repeat(round, rounds) {
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		if err := s.sample(); err != nil {
			return Result{}, fmt.Errorf("running the benchmark: %w", err)
		}
	}
	return Result{
		IssueA:       issueA.median(),
		IssueB:       issueB.median(),
		Prove:        prove.median(),
		Verify:       verify.median(),
		BatchVerify:  batch.median() / batchSize,
		HashChain:    chain.median(),
		PairingCheck: pairing.median(),
		ProofBytes:   len(w.sessions[0].shown.Proof),
	}, nil
}

// series is the timings of one step.
type series struct {
	step    func(count int) error
	samples []time.Duration
}

func (s *series) sample() error {
	start := time.Now()
	err := s.step(len(s.samples))
	s.samples = append(s.samples, time.Since(start))
	return err
}

func (s *series) median() float64 {
	slices.Sort(s.samples)
	return float64(s.samples[len(s.samples)/2]) / float64(time.Millisecond)
}
