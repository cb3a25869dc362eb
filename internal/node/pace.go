package node

import (
	"context"
	"fmt"
	"sync"
	"time"

	"spexpay/internal/door"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

const (
	defaultSpeed = 60
	maxSpeed     = 86_400
	maxAdvance   = 366 * 24 * time.Hour
)

// pace is how the demo clock moves.
type pace struct {
	// turn is held while the demo clock moves or a command runs, so time stands still under a command.
	turn chan struct{}

	mu sync.Mutex
	paceRecord
	held bool
}

type paceRecord struct {
	Speed  int  `json:"speed"`
	Paused bool `json:"paused,omitempty"`
	// Story is the device that `n` follows. While Telling, the clock waits for it.
	Story   protocol.DeviceKey `json:"story,omitempty"`
	Telling bool               `json:"telling,omitempty"`
}

const paceCell wallet.Cell[paceRecord] = "pace"

func (p *pace) load(store *wallet.Handle) (err error) {
	if p.paceRecord, err = paceCell.Get(store); p.Speed == 0 {
		p.Speed = defaultSpeed
	}
	return err
}

func (p *pace) current() (_ paceRecord, held bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.paceRecord, p.held
}

func (p *pace) change(store *wallet.Handle, change func(*paceRecord)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change(&p.paceRecord)
	p.held = false
	store.Stage(paceCell.Put(p.paceRecord))
}

func (p *pace) save(store *wallet.Handle) { p.change(store, func(*paceRecord) {}) }

func (p *pace) takeTurn(ctx context.Context) (done func(), _ error) {
	select {
	case p.turn <- struct{}{}:
		return func() { <-p.turn }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (n *Node) runDemoClock(ctx context.Context) {
	ticker := time.NewTicker(frame)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
		if done, err := n.pace.takeTurn(ctx); err == nil {
			_ = n.advance(ctx, n.nextFrame(), nil) // fails only as ctx ends
			done()
		}
	}
}

// nextFrame is where the demo clock should stand one frame from now.
func (n *Node) nextFrame() time.Time {
	now := n.now()
	pace, wasHeld := n.pace.current()
	if pace.Paused {
		return now
	}
	target, held := now.Add(frame*time.Duration(pace.Speed)), false
	if pace.Telling {
		if stop := n.storyWaitsAt(pace.Story); !stop.IsZero() && stop.Before(target) {
			target, held = stop, true
		}
	}
	if held != wasHeld {
		n.pace.mu.Lock()
		n.pace.held = held
		n.pace.mu.Unlock()
		n.changes.bump()
	}
	return target
}

// advance moves the demo clock, and runs all that falls due on the way, in order.
// pause, if set, is called at each stop.
func (n *Node) advance(ctx context.Context, to time.Time, pause func() error) error {
	for {
		next := n.Step(ctx)
		if err := ctx.Err(); err != nil {
			return err
		}
		if pause != nil {
			if err := pause(); err != nil {
				return err
			}
			next = n.Step(ctx)
		}
		if !n.now().Before(to) {
			return nil
		}
		n.demoClock.MoveTo(earlier(next, to))
	}
}

// skip is advance for a command, with progress in minutes.
func (c *call) skip(to time.Time) error {
	from := c.now()
	return c.advance(c.ctx, to, func() error {
		c.report("moving the clock", int(c.now().Sub(from).Minutes()), int(to.Sub(from).Minutes()))
		return nil
	})
}

func (c *call) advanceClock(command door.AdvanceClock) (door.Result, error) {
	if command.By <= 0 || command.By > maxAdvance {
		return door.Result{}, fmt.Errorf("the clock moves forward only, and by %d days at most", maxAdvance/(24*time.Hour))
	}
	c.pace.change(c.store, func(p *paceRecord) { p.Telling = false })
	if err := c.skip(c.now().Add(command.By)); err != nil {
		return door.Result{}, err
	}
	return c.done("the clock moved %s, to %s (%s)", span(command.By), moment(c.now()), c.took()), nil
}

func (c *call) setClock(command door.SetClock) (door.Result, error) {
	if command.Speed < 0 || command.Speed > maxSpeed {
		return door.Result{}, fmt.Errorf("the speed must be 1 to %d", maxSpeed)
	}
	c.pace.change(c.store, func(p *paceRecord) {
		if p.Paused, p.Telling = command.Paused, false; command.Speed > 0 {
			p.Speed = command.Speed
		}
	})
	if pace, _ := c.pace.current(); !pace.Paused {
		return c.done("the clock runs at ×%d", pace.Speed), nil
	}
	return c.done("the clock is paused"), nil
}
