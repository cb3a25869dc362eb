// Package clock is a home's one source of time: the wall clock with a guard against
// jumps, or a demo clock that moves only when told to.
package clock

import (
	"sync"
	"time"
)

// tolerance is the largest step that passes for an ordinary correction.
const tolerance = 5 * time.Second

// Real follows the wall clock, except across a jump: then it goes on at the steady pace
// of the monotonic clock, so that nothing is billed, ended or released by the jump.
type Real struct {
	// Corrected, if set, is called after each jump that the clock takes. It must not block or read the
	// clock. Set it before the first use.
	Corrected func()

	wall    func() time.Time
	elapsed func() time.Duration

	mu     sync.Mutex
	now    time.Time
	read   time.Duration // elapsed, at now
	jump   time.Duration
	lagged bool // the wall clock was behind the floor at the start
	// doubted means that the machine may have booted with a wrong time, and not been set since.
	doubted bool
}

// NewReal starts no earlier than floor, for a machine that boots with its clock in the
// past. Nil functions are the system's wall and monotonic clocks.
func NewReal(floor time.Time, wall func() time.Time, elapsed func() time.Duration) *Real {
	if wall == nil {
		wall = time.Now
	}
	if start := time.Now(); elapsed == nil {
		elapsed = func() time.Duration { return time.Since(start) }
	}
	c := &Real{wall: wall, elapsed: elapsed, now: wall().UTC(), read: elapsed()}
	if floor.After(c.now) {
		c.now, c.lagged = floor.UTC(), true
	}
	return c
}

// Doubt says that the wall clock may not have been set since the machine booted. So its next jump
// forward is taken, unless a Witness has first agreed with the time as it stands.
func (c *Real) Doubt() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.doubted = true
}

// Now goes back only on the word of a Witness.
func (c *Real) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	wall, read := c.wall().UTC(), c.elapsed()
	steady := c.now.Add(read - c.read)
	c.read, c.jump = read, wall.Sub(steady)
	switch {
	case c.jump > tolerance && (c.lagged || c.doubted):
		c.doubted = false
		if c.Corrected != nil {
			c.Corrected()
		}
	case c.jump.Abs() > tolerance:
		c.now = steady
		return steady
	}
	c.jump, c.lagged = 0, false
	if wall.After(c.now) {
		c.now = wall
	}
	return c.now
}

// Jump is how far the wall clock is ahead of Now, or zero if they agree.
func (c *Real) Jump() time.Duration {
	c.Now()
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.jump
}

// Witness takes a jump after all, if an outside time is near the wall clock and not near Now.
func (c *Real) Witness(outside time.Time, near time.Duration) {
	now, jump := c.Now(), c.Jump()
	if outside.Sub(now.Add(jump)).Abs() > near {
		return
	}
	taken := outside.Sub(now).Abs() > near
	c.mu.Lock()
	if taken {
		c.now, c.read = c.wall().UTC(), c.elapsed()
	}
	// A witness that is near, but further off than the tolerance, may be showing the step to come.
	c.doubted = c.doubted && !taken && outside.Sub(now).Abs() > tolerance
	c.mu.Unlock()
	if taken && c.Corrected != nil {
		c.Corrected()
	}
}

// Demo stands still until it is moved.
type Demo struct {
	mu  sync.Mutex
	now time.Time
}

// NewDemo starts at a moment.
func NewDemo(start time.Time) *Demo { return &Demo{now: start.UTC()} }

// Now is where the clock stands.
func (c *Demo) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.now
}

// MoveTo moves the clock forward, and never back.
func (c *Demo) MoveTo(moment time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if moment.After(c.now) {
		c.now = moment.UTC()
	}
}
