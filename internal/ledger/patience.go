package ledger

import (
	"context"
	"fmt"
	"time"

	"spexpay/chain"
)

const (
	// Patience is how long anyone waits for a transaction. It stays journaled after that.
	Patience = 10 * time.Minute
	// longestHindrance is how long anyone waits for one that the nodes refuse.
	longestHindrance = 45 * time.Second
	// recheck is how often whoever waits looks again.
	recheck = 200 * time.Millisecond
)

// Hindrance times how long transactions have had a problem. The zero value is ready.
type Hindrance struct{ since time.Time }

// Lasts takes the present problem, or none. It reports whether there has been one for so long that
// whoever waits had better be told. The sender has tried other fees and other nodes by then.
func (h *Hindrance) Lasts(problem string) bool {
	if problem == "" || h.since.IsZero() {
		h.since = time.Now()
	}
	return time.Since(h.since) > longestHindrance
}

// Hinders says what keeps the first pending one of these transactions from a block, if that is known.
func Hinders(transactions []chain.Transaction) string {
	for _, tx := range transactions {
		if tx.Stage == chain.Pending && tx.Problem != "" {
			return tx.Problem
		}
	}
	return ""
}

// EventsOf is what a confirmed transaction did to sessions. It waits for a node that lacks the
// receipt for a moment, since an error here would make a success look like a failure.
func (c *Chain) EventsOf(ctx context.Context, tx chain.Transaction) ([]chain.Event, error) {
	if tx.Entries == 0 {
		return nil, nil
	}
	for began, pause := time.Now(), recheck; ; pause *= 2 {
		events, err := c.Client.TxEvents(ctx, tx.Hash)
		if err == nil {
			return events, nil
		}
		if time.Since(began) > longestHindrance || wait(ctx, pause) != nil {
			return nil, fmt.Errorf("transaction %s is confirmed, but what it did cannot be read yet: %w", tx.Hash, err)
		}
	}
}

// Rest waits until it is worth looking again.
func Rest(ctx context.Context) error { return wait(ctx, recheck) }

// RestAfter is Rest for one who makes requests at each look, and has waited so long already.
func RestAfter(ctx context.Context, waited time.Duration) error {
	return wait(ctx, min(max(waited/8, recheck), 2*time.Second))
}

func wait(ctx context.Context, length time.Duration) error {
	select {
	case <-time.After(length):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
