package node

import (
	"context"
	"time"

	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/wallet"
)

// startClock starts no earlier than what the home has already written, since paid time
// is kept as moments. It takes the machine's word only where no outside block could prove
// that right later: for a small step, and in a home with no chain.
func (n *Node) startClock(floor time.Time) {
	switch {
	case n.rig.Clock != nil:
		n.demoClock = n.rig.Clock
	case n.home.Record.Demo && floor.IsZero():
		n.demoClock = clock.NewDemo(n.todaysRollover())
	case n.home.Record.Demo:
		n.demoClock = clock.NewDemo(floor)
	default:
		n.realClock = clock.NewReal(time.Time{}, n.rig.Wall, nil)
		behind := floor.Sub(n.realClock.Now())
		if n.home.Record.Embedded || len(n.home.Record.Spenders()) > 0 &&
			behind > n.home.Settings.Current().Alerts.ClockSkew {
			n.realClock = clock.NewReal(floor, n.rig.Wall, nil)
		}
		n.now, n.realClock.Corrected = n.realClock.Now, n.clockCorrected
		return
	}
	n.now = n.demoClock.Now
}

// markCell holds the mark of the clock by which the devices' stored leases end.
const markCell wallet.Cell[clock.Mark] = "clock mark"

// clockRanOn reports whether the clock has neither stopped nor been set since the home last ran.
// If it has, the machine may have booted in the past, and be about to hear from a time server.
func (n *Node) clockRanOn() (bool, error) {
	if n.realClock == nil {
		return true, nil
	}
	earlier, err := markCell.Get(n.home.Store)
	mark := clock.MarkOf(n.now)
	ranOn := mark.Continues(earlier)
	if !ranOn && mark.Boot != "" {
		n.realClock.Doubt()
	}
	return ranOn, err
}

// markClock vouches for the stored leases. Call it once those that ended by another clock are dropped.
func (n *Node) markClock() {
	n.home.Store.Stage(markCell.Put(clock.MarkOf(n.now)))
}

// clockCorrected leaves the work to a task, since the clock's reader may hold any lock.
func (n *Node) clockCorrected() {
	n.tasks.clockJumped.Store(true)
	n.tasks.clock.Wake()
}

// followJump ends every lease and wakes every task, since each went by the old time.
func (n *Node) followJump(context.Context) (_ time.Time, err error) {
	if !n.tasks.clockJumped.Swap(false) {
		return time.Time{}, nil
	}
	n.events.Add(door.Event{Text: "the machine's clock has been set right, and the home follows its jump"})
	if n.parties.Devices != nil {
		err = n.parties.Devices.ClockSet()
		n.markClock()
	}
	n.parties.TellDevices()
	for _, task := range n.tasks.Tasks {
		task.Wake()
	}
	return time.Time{}, err
}

// syncDevices also shows the clock an issuer's time, which is all that a home with no chain has to go by.
func (n *Node) syncDevices(ctx context.Context) (time.Time, error) {
	next, err := n.parties.Devices.Sync(ctx)
	if lead, heard := n.parties.Devices.IssuersLead(); heard && n.chain.Client == nil {
		n.witness(n.now().Add(lead))
	}
	return next, err
}

func (n *Node) todaysRollover() time.Time {
	plan := n.issuerPolicy().Plans[0]
	return plan.NextRollover(time.Now()).Add(-plan.Period)
}

// witness shows the real clock the time of an outside block or issuer, which can prove a jump right.
func (n *Node) witness(outside time.Time) {
	if n.realClock != nil && n.chain.Embedded == nil && !outside.IsZero() {
		n.realClock.Witness(outside, n.home.Settings.Current().Alerts.ClockSkew)
	}
}
