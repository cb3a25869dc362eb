package issuer

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"spexpay/roles/internal/batch"
	"spexpay/roles/internal/rounds"
	"spexpay/roles/protocol"
)

// callsAtOnce is how many of one round's calls a band manager is sent side by side.
const callsAtOnce = 4

// cohort is the sessions whose messages are mixed together. The end of service is public, and keeping
// two days apart means that a stalled call of one holds up none of the other.
type cohort struct {
	bandManager protocol.Address
	beat        time.Duration
	end         int64 // in Unix seconds; zero for nonces and for sessions that the issuer does not know
}

// mixer holds one kind of message until the next round, and then sends all that it holds, shuffled.
// Neither a caller's arrival nor its hanging up changes when or how the band manager is called.
type mixer[Entry, Answer any] struct {
	mu      sync.Mutex
	filling map[roundKey]*round[Entry, Answer]
}

type roundKey struct {
	cohort
	at int64 // in Unix nanoseconds
}

type round[Entry, Answer any] struct {
	at      time.Time
	entries []Entry
	// answers and lost are set before done is closed.
	answers []Answer
	lost    error
	done    chan struct{}
}

// carriage is how one kind of message travels to a band manager.
type carriage[Entry, Answer any] struct {
	send    func(context.Context, []Entry) ([]Answer, error)
	perCall int
	// unheard stands in for the answers of a lost call, if others of its round got through.
	// Without it, one lost call loses the round.
	unheard *Answer
	now     func() time.Time
	chance  batch.Chance
}

// pass returns the entries' answers, and how long they waited for their round.
// The round lives as long as mixing, whatever becomes of the caller.
func (m *mixer[Entry, Answer]) pass(caller, mixing context.Context, of cohort, entries []Entry,
	by carriage[Entry, Answer],
) ([]Answer, time.Duration, error) {
	length := rounds.Length(of.beat)
	m.mu.Lock()
	arrived := by.now()
	at := arrived.Truncate(length).Add(length)
	key := roundKey{of, at.UnixNano()}
	r := m.filling[key]
	if r == nil {
		r = &round[Entry, Answer]{at: at, done: make(chan struct{})}
		if m.filling == nil {
			m.filling = map[roundKey]*round[Entry, Answer]{}
		}
		m.filling[key] = r
		go m.run(mixing, key, r, by)
	}
	first := len(r.entries)
	r.entries = append(r.entries, entries...)
	m.mu.Unlock()

	select {
	case <-r.done:
	case <-caller.Done():
		return nil, 0, caller.Err()
	}
	if r.lost != nil {
		return nil, 0, r.lost
	}
	return slices.Clip(r.answers[first : first+len(entries)]), at.Sub(arrived), nil
}

// run answers all of a round's callers at one moment. Were some answered sooner, a band manager
// could stall one call, and see which other sessions a home keeps waiting with it.
func (m *mixer[Entry, Answer]) run(
	ctx context.Context, key roundKey, r *round[Entry, Answer], by carriage[Entry, Answer],
) {
	defer close(r.done)
	sleep(ctx, r.at.Sub(by.now()))
	m.mu.Lock()
	delete(m.filling, key)
	m.mu.Unlock()

	patience := max(protocol.CheckIn(key.beat), time.Second) + time.Duration(len(r.entries))*20*time.Millisecond
	calls, cancel := context.WithTimeout(ctx, min(patience, rounds.Patience))
	defer cancel()
	r.answers, r.lost = by.shuffled(calls, r.entries)

	// A band manager could time its answer so that only devices on a fast line make the next round.
	length, now := rounds.Length(key.beat), by.now()
	if into := now.Sub(now.Truncate(length)); into > length/4 && now.After(r.at) {
		sleep(ctx, length-into)
	}
}

func sleep(ctx context.Context, span time.Duration) {
	timer := time.NewTimer(span)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-ctx.Done():
	}
}

// shuffled sends entries in a random order, and puts their answers back in theirs.
func (c carriage[Entry, Answer]) shuffled(ctx context.Context, entries []Entry) ([]Answer, error) {
	places := make([]int, len(entries))
	for i := range places {
		places[i] = i
	}
	batch.Shuffle(c.chance, places)
	chunks := slices.Collect(slices.Chunk(places, c.perCall))
	answers, failures := make([]Answer, len(entries)), make([]error, len(chunks))
	var calls sync.WaitGroup
	slots := make(chan struct{}, callsAtOnce)
	for i, chunk := range chunks {
		slots <- struct{}{}
		calls.Go(func() {
			defer func() { <-slots }()
			failures[i] = c.call(ctx, entries, answers, chunk)
		})
	}
	calls.Wait()
	if c.unheard != nil && slices.Contains(failures, nil) {
		return answers, nil
	}
	return answers, cmp.Or(failures...)
}

// call sends the entries at some places, and fills in their answers.
func (c carriage[Entry, Answer]) call(ctx context.Context, entries []Entry, answers []Answer, places []int) error {
	mixed := make([]Entry, len(places))
	for i, place := range places {
		mixed[i] = entries[place]
	}
	heard, err := c.send(ctx, mixed)
	heard, err = batch.Answered(len(mixed), heard, err)
	for i, place := range places {
		if err == nil {
			answers[place] = heard[i]
		} else if c.unheard != nil {
			answers[place] = *c.unheard
		}
	}
	return err
}
