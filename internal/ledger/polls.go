package ledger

import (
	"context"
	"errors"
	"sync"
	"time"

	"spexpay/chain"
)

// A provider bills by the call, so a home reads an outside chain by its own need and never by the block.
const (
	// restingPoll shows a revocation within a minute, even if one poll is lost.
	restingPoll = 30 * time.Second
	// briskPoll serves short beats, and the first tries after a failure.
	briskPoll = 4 * time.Second
	// waitingPoll serves a command that waits, and a transaction that has just been sent.
	waitingPoll = time.Second

	// A reader that has failed so many times in a row tries again only at the resting pace.
	briskTries = 15
	// pollOpen is how long after its start a poll still takes readers.
	pollOpen = time.Second
	// hurryLife outlasts the pause between two looks of a command that waits.
	hurryLife = 2 * time.Second
)

// polls is the poll that the home's readers share.
type polls struct {
	mu      sync.Mutex
	current *chain.Poll
	began   time.Time
	hurried time.Time // when a command last said that it waits
}

// Reader is one task's part in the polls. The zero value is ready.
type Reader struct {
	joined   *chain.Poll
	failures int // in a row
}

// Polled reports whether the chain moves by itself and is reached through a provider.
func (c *Chain) Polled() bool { return c.Conn != nil && !c.config.OnDemand }

// Join makes a reader's requests part of the current poll. It starts a new one if that is old,
// or has nothing new for this reader.
func (c *Chain) Join(ctx context.Context, reader *Reader) context.Context {
	if !c.Polled() {
		return ctx
	}
	blockAge := c.oldestUsefulBlock()
	p := &c.polls
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.current == reader.joined || !c.within(p.began, pollOpen) {
		p.current, p.began = chain.NextPoll(p.current, blockAge), c.config.Now()
	}
	reader.joined = p.current
	return p.current.Join(ctx)
}

// Leave takes the outcome of a reader's turn.
func (c *Chain) Leave(reader *Reader, err error) {
	reader.failures++
	if err == nil {
		reader.failures = 0
	}
	if !errors.Is(err, context.Canceled) {
		c.troubles.note(nil, nil, c.config.Now())
		c.troubles.note(reader, err, c.config.Now())
	}
}

// Due is when a reader next polls, and no more often than every least. Polls fall on round
// times, so that all readers come together.
func (c *Chain) Due(reader *Reader, least time.Duration) time.Time {
	every := c.PollEvery()
	if 0 < reader.failures && reader.failures <= briskTries {
		every = min(every, briskPoll)
	}
	for every < least {
		every *= 2
	}
	return c.config.Now().Truncate(every).Add(every)
}

// PollEvery is the present time between two polls of an outside chain.
func (c *Chain) PollEvery() time.Duration {
	every := c.restingEvery()
	if c.isHurried() {
		return min(every, waitingPoll)
	}
	for _, a := range c.Accounts {
		waited, busy := a.Sender.Waiting()
		if !busy {
			continue
		}
		// The longer a transaction has waited, the less a second matters.
		pause := waitingPoll
		for pause*8 < waited {
			pause *= 2
		}
		every = min(every, pause)
	}
	return every
}

// restingEvery is shorter than restingPoll only where the settings make time short.
func (c *Chain) restingEvery() time.Duration {
	settings := c.config.Home.Settings.Current()
	every := min(restingPoll, briskPoll*time.Duration(settings.Offer.BeatSeconds))
	for _, plan := range settings.Plans {
		every = min(every, max(plan.Period/60, briskPoll))
	}
	return min(every, c.freshEnough())
}

// freshEnough is a small part of each time within which the view of the chain must be current.
func (c *Chain) freshEnough() time.Duration {
	settings := c.config.Home.Settings.Current()
	return max(min(restingPoll, settings.Offer.ClaimWindow()/12, settings.Alerts.ChainBehind/4), time.Second/2)
}

// oldestUsefulBlock tells a shared embedded chain when to seal an empty block. Only a transaction
// that needs confirmations needs many.
func (c *Chain) oldestUsefulBlock() time.Duration {
	if c.Busy() {
		return 0
	}
	return c.freshEnough()
}

// Hurry says that a command waits for the chain. It reports whether the readers have to be woken for that.
func (c *Chain) Hurry() (wake bool) {
	wake = c.Polled() && !c.isHurried()
	c.polls.mu.Lock()
	defer c.polls.mu.Unlock()
	c.polls.hurried = c.config.Now()
	return wake
}

func (c *Chain) isHurried() bool {
	c.polls.mu.Lock()
	defer c.polls.mu.Unlock()
	return c.within(c.polls.hurried, hurryLife)
}

// isResting reports whether polls have begun, and the latest is no longer new.
func (c *Chain) isResting() bool {
	c.polls.mu.Lock()
	defer c.polls.mu.Unlock()
	return c.polls.current != nil && !c.within(c.polls.began, pollOpen)
}

// within reports whether the clock is less than length past start. A clock that has jumped back is not.
func (c *Chain) within(start time.Time, length time.Duration) bool {
	passed := c.config.Now().Sub(start)
	return 0 <= passed && passed < length
}
