// Package batch has what every party needs to work on many entries at once.
package batch

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"spexpay/chain"
	"spexpay/roles/protocol"
)

// Check refuses a batch past the protocol's limit.
func Check(size int) error {
	if size < 0 || size > protocol.MaxBatch {
		return protocol.Refuse(protocol.Malformed, "a batch holds at most %d entries", protocol.MaxBatch)
	}
	return nil
}

// Answered turns a call that left entries unanswered into a failed one.
func Answered[Answer any](asked int, answers []Answer, err error) ([]Answer, error) {
	if err == nil && len(answers) != asked {
		return nil, fmt.Errorf("%d answers came for %d entries", len(answers), asked)
	}
	return answers, err
}

// Spread calls do for each index below n, on every core.
func Spread(n int, do func(i int)) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				do(i)
			}
		})
	}
	workers.Wait()
}

// Count writes "1 beat" or "2 beats".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Sent writes "3 sessions in 1 transaction".
func Sent(transactions []chain.Transaction) string {
	var entries int
	for _, tx := range transactions {
		entries += tx.Entries
	}
	return Count(entries, "session") + " in " + Count(len(transactions), "transaction")
}

// Earlier returns the earlier time, where zero means never.
func Earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// Later returns the later time.
func Later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// Chance draws a number below n. A nil Chance draws from the runtime's ChaCha8.
type Chance func(n int64) int64

// Within draws a wait shorter than span.
func (c Chance) Within(span time.Duration) time.Duration {
	return time.Duration(c.below(int64(span)))
}

func (c Chance) below(n int64) int64 {
	switch {
	case n <= 0:
		return 0
	case c == nil:
		return rand.Int64N(n)
	}
	return c(n)
}

// Shuffle puts entries in a random order, so that their places say nothing.
func Shuffle[Entry any](chance Chance, entries []Entry) {
	for i := range entries {
		j := i + int(chance.below(int64(len(entries)-i)))
		entries[i], entries[j] = entries[j], entries[i]
	}
}
