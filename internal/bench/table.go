package bench

import (
	"fmt"
	"io"
	"strings"
)

// Paper returns the means that the paper reports, on its authors' machine. What
// it did not measure is zero.
func Paper() Result {
	return Result{IssueA: 10.3, IssueB: 12.2, Prove: 45.9, Verify: 84.6, HashChain: 0.14, ProofBytes: 857}
}

// The paper's figures for the two steps that it also ran on a Raspberry Pi.
const (
	paperPiProve     = 189
	paperPiHashChain = 0.59
)

// WriteTable prints the paper's figures beside r's, and r's in pairing checks,
// a unit that changes little from one machine to another.
func (r Result) WriteTable(w io.Writer) error {
	const layout = "%-28s %9s %11s %13s %14s"
	var table strings.Builder
	line := func(step, paper, pi, here, ratio string) {
		table.WriteString(strings.TrimRight(fmt.Sprintf(layout, step, paper, pi, here, ratio), " ") + "\n")
	}
	timing := func(step string, paper, pi, here float64) {
		line(step, published(paper), published(pi), fmt.Sprintf("%.3f ms", here),
			fmt.Sprintf("%.2f", here/r.PairingCheck))
	}
	paper := Paper()
	line("step", "paper", "paper, Pi", "this machine", "pairing checks")
	timing("issue credential A", paper.IssueA, 0, r.IssueA)
	timing("issue credential B", paper.IssueB, 0, r.IssueB)
	timing("prove", paper.Prove, paperPiProve, r.Prove)
	timing("verify", paper.Verify, 0, r.Verify)
	timing(fmt.Sprintf("verify, each of %d", batchSize), 0, 0, r.BatchVerify)
	timing(fmt.Sprintf("hash chain, %d sha256 links", chainLength), paper.HashChain, paperPiHashChain, r.HashChain)
	timing("pairing check, three pairs", 0, 0, r.PairingCheck)
	line("proof size", fmt.Sprintf("%d B", paper.ProofBytes), "-", fmt.Sprintf("%d B", r.ProofBytes), "")
	table.WriteString("\nThe paper gives means on its own hardware. " +
		"This machine's are medians on one\ncore; proving includes encoding, and verifying includes decoding.\n")
	_, err := io.WriteString(w, table.String())
	return err
}

func published(ms float64) string {
	if ms == 0 {
		return "-"
	}
	return fmt.Sprintf("%g ms", ms)
}
