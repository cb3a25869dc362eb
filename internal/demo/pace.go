package demo

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

const (
	defaultSpeed = 60
	maxSpeed     = 86_400
	maxAdvance   = 366 * 24 * time.Hour
)

// PaceConfig is what moving the demo clock takes.
type PaceConfig struct {
	Clock *clock.Demo
	Store *wallet.Handle
	// Step runs whatever is due, and returns when more will be.
	Step func(context.Context) time.Time
	// WaitsAt is when the clock must stop for the story of a device, or zero.
	WaitsAt func(protocol.DeviceKey) time.Time
	// Changed is called when the clock begins or ceases to wait.
	Changed func()
}

// Pace is how the demo clock moves.
type Pace struct {
	config PaceConfig
	// turn is held while the clock moves or a command runs, so time stands still under a command.
	turn chan struct{}

	mu     sync.Mutex
	record paceRecord
	held   bool
}

type paceRecord struct {
	Speed  int  `json:"speed"`
	Paused bool `json:"paused,omitempty"`
	// Story is the device that `n` follows. While Telling, the clock waits for it.
	Story   protocol.DeviceKey `json:"story,omitempty"`
	Telling bool               `json:"telling,omitempty"`
}

const paceCell wallet.Cell[paceRecord] = "pace"

// OpenPace reads the pace at which the home was left.
func OpenPace(config PaceConfig) (*Pace, error) {
	record, err := paceCell.Get(config.Store)
	record.Speed = cmp.Or(record.Speed, defaultSpeed)
	return &Pace{config: config, turn: make(chan struct{}, 1), record: record}, err
}

// Now is the demo clock's time.
func (p *Pace) Now() time.Time { return p.config.Clock.Now() }

// State is the clock as a snapshot shows it.
func (p *Pace) State() door.Clock {
	record, held := p.current()
	return door.Clock{Now: p.Now(), Demo: true, Speed: record.Speed, Paused: record.Paused, Held: held}
}

// Story is the device that `n` follows.
func (p *Pace) Story() protocol.DeviceKey {
	record, _ := p.current()
	return record.Story
}

func (p *Pace) current() (_ paceRecord, held bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.record, p.held
}

func (p *Pace) change(change func(*paceRecord)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change(&p.record)
	p.held = false
	p.config.Store.Stage(paceCell.Put(p.record))
}

// Set pauses or runs the clock, which then waits for no story. A zero speed keeps what stands.
func (p *Pace) Set(speed int, paused bool) error {
	if speed < 0 || speed > maxSpeed {
		return fmt.Errorf("the speed must be 1 to %d", maxSpeed)
	}
	p.change(func(record *paceRecord) {
		record.Speed = cmp.Or(speed, record.Speed)
		record.Paused = paused
		record.Telling = false
	})
	return nil
}

// TakeTurn keeps the clock and all other commands still, until done is called.
func (p *Pace) TakeTurn(ctx context.Context) (done func(), _ error) {
	select {
	case p.turn <- struct{}{}:
		return func() { <-p.turn }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Run moves the clock once in each frame, until ctx ends.
func (p *Pace) Run(ctx context.Context, frame time.Duration) {
	ticker := time.NewTicker(frame)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
		_ = p.Frame(ctx, frame) // fails only as ctx ends
	}
}

// Frame moves the clock as far as it goes in one frame of real time.
func (p *Pace) Frame(ctx context.Context, frame time.Duration) error {
	done, err := p.TakeTurn(ctx)
	if err != nil {
		return err
	}
	defer done()
	return p.Advance(ctx, p.after(frame), nil)
}

// after is where the clock should stand once a frame of real time has passed.
func (p *Pace) after(frame time.Duration) time.Time {
	now := p.Now()
	record, wasHeld := p.current()
	if record.Paused {
		return now
	}
	target, held := now.Add(frame*time.Duration(record.Speed)), false
	if record.Telling {
		if stop := p.config.WaitsAt(record.Story); !stop.IsZero() && stop.Before(target) {
			target, held = stop, true
		}
	}
	if held != wasHeld {
		p.mu.Lock()
		p.held = held
		p.mu.Unlock()
		p.config.Changed()
	}
	return target
}

// Advance moves the demo clock, and runs all that falls due on the way, in order.
// pause, if set, is called at each stop.
func (p *Pace) Advance(ctx context.Context, to time.Time, pause func() error) error {
	for {
		next := p.config.Step(ctx)
		if err := ctx.Err(); err != nil {
			return err
		}
		if pause != nil {
			if err := pause(); err != nil {
				return err
			}
			next = p.config.Step(ctx)
		}
		if !p.Now().Before(to) {
			return nil
		}
		p.config.Clock.MoveTo(clock.Earlier(next, to))
	}
}

// AdvanceBy is Advance at an operator's word, which also leaves the story.
func (p *Pace) AdvanceBy(ctx context.Context, run Runner, by time.Duration) error {
	if by <= 0 || by > maxAdvance {
		return fmt.Errorf("the clock moves forward only, and by %d days at most", maxAdvance/(24*time.Hour))
	}
	p.change(func(record *paceRecord) { record.Telling = false })
	return p.skip(ctx, run, p.Now().Add(by))
}

// skip is Advance with progress in minutes.
func (p *Pace) skip(ctx context.Context, run Runner, to time.Time) error {
	from := p.Now()
	return p.Advance(ctx, to, func() error {
		run.Report("moving the clock", int(p.Now().Sub(from).Minutes()), int(to.Sub(from).Minutes()))
		return nil
	})
}
