package provider

import (
	"errors"
	"time"
)

const (
	// An endpoint that limits requests is left alone, twice as long each time. One that asks for
	// payment will not relent soon, and one that gives no reason may be back at any moment.
	firstPause, longestPause           = time.Second, time.Minute
	firstQuotaPause, longestQuotaPause = time.Minute, 10 * time.Minute
	longestUnexplainedPause            = 15 * time.Second

	// demotion is how long an endpoint that failed waits behind the others.
	demotion = time.Minute
	// grudge is how long the refusal of one method stays on an endpoint's record, unless it serves that again.
	grudge = 15 * time.Minute
	// burst is how lately an endpoint must have answered for a limit to pass for one by the second.
	burst = 5 * time.Second
)

// Period is a stretch of time. It is over if the clock jumps to before its start.
type Period struct {
	Start  time.Time
	Length time.Duration
}

// Holds reports whether now is within the period.
func (p Period) Holds(now time.Time) bool { return !now.Before(p.Start) && now.Sub(p.Start) < p.Length }

// Health is how an endpoint has served since the pool was made.
type Health struct {
	// Name is "node 2" for the second URL, or "the node" if there is one.
	Name string
	// Calls counts JSON-RPC calls, and Failures those that got an error or no answer.
	Calls, Failures uint64
	Answered        time.Time // zero if it never has
	Problem         error     // nil while it serves
	Since           time.Time // when the problem began
}

// record is an endpoint's past, which decides when it is next asked. The endpoint's lock guards it.
type record struct {
	calls, failures uint64
	answered        time.Time

	problem       error
	problemMethod string // empty if the problem is with every method
	problemSince  time.Time
	problemSeen   time.Time

	demoted Period
	broken  bool // it was demoted for a failure, and not for a refusal
	pause   Period
	limited error // why it is paused
	excused bool  // the next request may go despite the pause
	// waits counts the seconds' waits that no answer has followed.
	waits int
}

// Health reads the endpoint's record.
func (e *Endpoint) Health() Health {
	e.mu.Lock()
	defer e.mu.Unlock()
	health := Health{Name: e.name, Calls: e.calls, Failures: e.failures, Answered: e.answered}
	forgiven := e.problemMethod != "" && !(Period{e.problemSeen, grudge}).Holds(e.config.Now())
	if e.problem != nil && !forgiven {
		health.Problem, health.Since = e.problem, e.problemSince
	}
	return health
}

func (e *Endpoint) count(method string, err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.calls++
	if err != nil {
		e.failures++
		return
	}
	e.answered, e.pause, e.waits = e.config.Now(), Period{}, 0
	if e.problemMethod == method {
		e.problem = nil
	}
}

// served notes that the endpoint did all that a caller wanted of it.
func (e *Endpoint) served() {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.problemMethod == "" {
		e.problem = nil
	}
}

// Blame puts a problem on the endpoint's record, and sends it behind the others for a while.
func (e *Endpoint) Blame(problem error) {
	problem = Needed(problem)
	var need needError
	refused := errors.As(problem, &need)

	e.mu.Lock()
	defer e.mu.Unlock()
	now := e.config.Now()
	e.demoted, e.broken = Period{now, demotion}, !refused && !errors.Is(problem, ErrNotHere)
	if errors.Is(problem, ErrNotHere) {
		return
	}
	if e.problem == nil || !(Period{e.problemSeen, grudge}).Holds(now) {
		e.problemSince = now
	}
	e.problem, e.problemMethod, e.problemSeen = problem, need.refusal.Method, now
}

func (e *Endpoint) standing() (demoted, broken bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	demoted = e.demoted.Holds(e.config.Now())
	return demoted, demoted && e.broken
}

func (e *Endpoint) ready() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	switch {
	case e.closed:
		return errClosed
	case e.excused:
		e.excused = false
	case e.pause.Holds(e.config.Now()):
		return e.limited
	}
	return nil
}

func (e *Endpoint) backOff(limit limitError) {
	first, longest := firstPause, longestPause
	if limit.quota {
		first, longest = firstQuotaPause, longestQuotaPause
	} else if limit.words != "" {
		longest = longestUnexplainedPause
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if now := e.config.Now(); !e.pause.Holds(now) {
		e.pause = Period{now, min(max(2*e.pause.Length, first), longest)}
		e.limited = limit
	}
}

// mayRelent reports whether a failure looks like a limit by the second: the endpoint
// served a moment ago, and waiting has not been tried in vain.
func (e *Endpoint) mayRelent(err error) bool {
	const mostWaits = 2
	var limit limitError
	if !errors.As(err, &limit) || limit.quota {
		return false
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.waits < mostWaits && Period{e.answered, burst}.Holds(e.config.Now())
}

// excuse lets one request through after a wait, which an injected clock may not have felt.
func (e *Endpoint) excuse() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.excused = true
	e.waits++
}
