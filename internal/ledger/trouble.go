package ledger

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/words"
)

// troubles is why each reader last failed to reach the chain. One reader's success must not hide
// another's failure, since it may have needed no request.
type troubles struct {
	mu    sync.Mutex
	all   []trouble
	since time.Time
}

type trouble struct {
	reader *Reader // nil for a look outside the tasks
	err    error
}

func (t *troubles) note(reader *Reader, err error, now time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	wasWell := len(t.all) == 0
	t.all = slices.DeleteFunc(t.all, func(old trouble) bool { return old.reader == reader })
	kinds := []error{chain.ErrUnreachable, chain.ErrWrongChain, chain.ErrWrongEscrow, context.DeadlineExceeded}
	if !slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }) {
		return
	}
	if wasWell {
		t.since = now
	}
	t.all = append(t.all, trouble{reader, err})
}

// Report keeps what an error says about reaching the chain, until a task has looked for itself.
func (c *Chain) Report(err error) { c.troubles.note(nil, err, c.config.Now()) }

// Problem is why the chain was last out of reach, or nil.
func (c *Chain) Problem() error {
	_, err := c.ProblemSince()
	return err
}

// ProblemSince is Problem with the time at which the trouble began.
func (c *Chain) ProblemSince() (time.Time, error) {
	t := &c.troubles
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.all) == 0 {
		return time.Time{}, nil
	}
	return t.since, t.all[len(t.all)-1].err
}

// Endpoints is the health of an outside chain's nodes, in order of preference.
func (c *Chain) Endpoints() (endpoints []door.Endpoint) {
	if c.Conn == nil || c.Embedded != nil {
		return nil
	}
	for i, health := range c.Conn.Health() {
		e := door.Endpoint{Number: i + 1, Calls: health.Calls, Failures: health.Failures, Answered: health.Answered}
		switch {
		case health.Problem != nil:
			e.State, e.Problem, e.Since = door.EndpointFailing, Cause(health.Problem), health.Since
		case health.Answered.IsZero():
			e.State = door.EndpointUntried
		default:
			e.State = door.EndpointServing
		}
		endpoints = append(endpoints, e)
	}
	return endpoints
}

// Cause words one node's problem. It leaves out that the chain is unreachable, since another node may serve.
func Cause(problem error) string {
	return strings.TrimPrefix(words.FirstLine(problem), chain.ErrUnreachable.Error()+": ")
}
