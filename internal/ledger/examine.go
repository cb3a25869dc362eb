package ledger

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
)

// Examination says of each node whether it can serve a home.
type Examination []chain.Fitness

// ExamineURLs examines nodes that the home does not use yet.
func ExamineURLs(
	ctx context.Context, urls []string, network chain.Network, now func() time.Time,
) (Examination, error) {
	conn, err := chain.Dial(urls, chain.Options{Now: now})
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	return conn.Examine(ctx, network), ctx.Err()
}

// Usable reports whether any node can serve.
func (x Examination) Usable() bool {
	return slices.ContainsFunc(x, func(node chain.Fitness) bool { return node.Problem == nil })
}

// Problems joins the cause and the remedy of each node that cannot serve.
func (x Examination) Problems() error {
	var problems []error
	for _, node := range x {
		problems = append(problems, node.Problem)
	}
	return errors.Join(problems...)
}

// Remarks has a line for each problem and each limit.
func (x Examination) Remarks() (lines []string) {
	for _, node := range x {
		if node.Problem != nil {
			lines = append(lines, Cause(node.Problem))
		}
		for _, limit := range node.Limits {
			lines = append(lines, fmt.Sprintf("%s serves, but %s", node.Name, limit))
		}
	}
	return lines
}

// Findings has one for each node. A fallback that cannot serve is named, and fails no check while another can.
func (x Examination) Findings() (findings []door.Finding) {
	for i, node := range x {
		detail := strings.Join(append([]string{"it serves all that a home needs"}, node.Limits...), "; ")
		if node.Problem != nil {
			detail = Cause(node.Problem)
		}
		if node.Problem != nil && x.Usable() {
			detail = "another node serves in its place: " + detail
		}
		findings = append(findings, door.Finding{Check: fmt.Sprintf("node %d", i+1), OK: x.Usable(), Detail: detail})
	}
	return findings
}
