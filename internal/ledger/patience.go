package ledger

import (
	"context"
	"time"
)

const (
	// Patience is how long anyone waits for a transaction. It stays journaled after that.
	Patience = 10 * time.Minute
	// recheck is how often whoever waits looks again.
	recheck = 200 * time.Millisecond
)

// Rest waits until it is worth looking again.
func Rest(ctx context.Context) error {
	select {
	case <-time.After(recheck):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
