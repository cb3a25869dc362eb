package founding

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/internal/ledger"
)

// drain waits until a sender has nothing pending.
func (w Work) drain(ctx context.Context, sender *chain.Sender) error {
	for wait := w.waitFor(sender); ; {
		trouble := sender.Step(ctx)
		if trouble == nil && !sender.Busy() || trouble != nil && !errors.Is(trouble, chain.ErrUnreachable) {
			return trouble
		}
		if err := wait(ctx); err != nil {
			return errors.Join(err, trouble)
		}
	}
}

// waitFor returns the pause between two looks at a sender's transactions. It says what hinders them,
// and fails once that has lasted, or nothing has happened for too long.
func (w Work) waitFor(sender *chain.Sender) func(context.Context) error {
	const (
		again = "what was sent is journaled, so run the same command again"
		// Most problems pass with the sender's next try, and are not worth a line.
		sayAfter = 3 * time.Second
	)
	var hindrance ledger.Hindrance
	var said string
	began := time.Now()
	return func(ctx context.Context) error {
		problem, waited := w.hinders(sender), time.Since(began)
		switch {
		case hindrance.Lasts(problem):
			return fmt.Errorf("the regulator's transaction does not get through: %s; %s", problem, again)
		case waited > ledger.Patience:
			return fmt.Errorf("the chain has not confirmed the regulator's transactions: %s", again)
		case problem != "" && said == "" && waited > sayAfter:
			said = problem
			w.Say("Waiting: %s", problem)
		}
		return ledger.RestAfter(ctx, waited)
	}
}

// hinders is the oldest pending transaction's problem, or else the nodes' if they all fail.
func (w Work) hinders(sender *chain.Sender) string {
	transactions := sender.Transactions()
	slices.Reverse(transactions)
	if problem := ledger.Hinders(transactions); problem != "" {
		return problem
	}
	nodes := w.Chain.Conn.Health()
	if slices.ContainsFunc(nodes, func(node chain.Health) bool { return node.Problem == nil }) {
		return ""
	}
	return ledger.Cause(nodes[0].Problem)
}
