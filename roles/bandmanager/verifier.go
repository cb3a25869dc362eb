package bandmanager

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync"

	"spexpay/crypto/credential"
)

// proofsPerCheck is how many presentations share one pairing check.
const proofsPerCheck = 64

// verifier checks presentations on every core. Those that wait together share their pairings, whichever
// calls they came in. None waits for company: a lone presentation is checked at once.
type verifier struct {
	mu      sync.Mutex
	waiting []*bundle // oldest first
	workers int
	batches int
}

// bundle is the presentations of one call.
type bundle struct {
	presentations []credential.Presentation
	results       []error
	// The first taken presentations have gone to workers, and checked counts those that have come back.
	taken, checked int
	done           chan struct{}
}

func (b *bundle) untaken() int { return len(b.presentations) - b.taken }

// share is the part of a bundle that goes into one batch.
type share struct {
	bundle   *bundle
	from, to int
}

// verify returns a result for each presentation, or an error if ctx ends first.
func (v *verifier) verify(ctx context.Context, presentations []credential.Presentation) ([]error, error) {
	if len(presentations) == 0 {
		return nil, nil
	}
	b := v.enqueue(presentations)
	v.hire(len(presentations))
	select {
	case <-b.done:
		return b.results, nil
	case <-ctx.Done():
		v.mu.Lock()
		defer v.mu.Unlock()
		v.waiting = slices.DeleteFunc(v.waiting, func(other *bundle) bool { return other == b })
		return nil, ctx.Err()
	}
}

func (v *verifier) enqueue(presentations []credential.Presentation) *bundle {
	b := &bundle{presentations: presentations, results: make([]error, len(presentations)), done: make(chan struct{})}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.waiting = append(v.waiting, b)
	return b
}

// hire starts a worker for each batch that some presentations fill, up to one for each core.
func (v *verifier) hire(presentations int) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for ; presentations > 0 && v.workers < runtime.GOMAXPROCS(0); presentations -= proofsPerCheck {
		v.workers++
		go v.work()
	}
}

func (v *verifier) work() {
	for shares := v.nextBatch(); len(shares) > 0; shares = v.nextBatch() {
		var presentations []credential.Presentation
		for _, s := range shares {
			presentations = append(presentations, s.bundle.presentations[s.from:s.to]...)
		}
		v.handBack(shares, credential.VerifyBatch(presentations))
	}
}

// nextBatch serves the oldest calls and the shortest by turns. So a radio's one presentation does not
// wait behind a relay's thousands, and a stream of short calls starves no long one. With nothing
// waiting it returns none, and the worker is dismissed.
func (v *verifier) nextBatch() (shares []share) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if len(v.waiting) == 0 {
		v.workers--
		return nil
	}
	order := slices.Clone(v.waiting)
	v.batches++
	if v.batches%2 == 0 {
		slices.SortStableFunc(order, func(a, b *bundle) int { return cmp.Compare(a.untaken(), b.untaken()) })
	}
	for room := proofsPerCheck; room > 0 && len(order) > 0; order = order[1:] {
		b := order[0]
		size := min(room, b.untaken())
		shares = append(shares, share{b, b.taken, b.taken + size})
		b.taken += size
		room -= size
	}
	v.waiting = slices.DeleteFunc(v.waiting, func(b *bundle) bool { return b.untaken() == 0 })
	return shares
}

func (v *verifier) handBack(shares []share, results []error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, s := range shares {
		size := copy(s.bundle.results[s.from:s.to], results)
		results = results[size:]
		s.bundle.checked += size
		if s.bundle.checked == len(s.bundle.results) {
			close(s.bundle.done)
		}
	}
}
