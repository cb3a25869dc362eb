package node

import (
	"time"

	"spexpay/internal/clock"
	"spexpay/internal/door"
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
		if n.home.Record.Embedded || len(n.home.Record.Spenders()) > 0 && behind > n.home.Settings.Current().Alerts.ClockSkew {
			n.realClock = clock.NewReal(floor, n.rig.Wall, nil)
		}
		n.now, n.realClock.Corrected = n.realClock.Now, n.clockCorrected
		return
	}
	n.now = n.demoClock.Now
}

// clockCorrected wakes every task, since each was due by the old time.
func (n *Node) clockCorrected() {
	n.events.Add(door.Event{Text: "the chain agrees with the machine's clock, so the home follows its jump"})
	n.parties.TellDevices()
	for _, task := range n.tasks.Tasks {
		task.Wake()
	}
}

func (n *Node) todaysRollover() time.Time {
	plan := n.issuerPolicy().Plans[0]
	return plan.NextRollover(time.Now()).Add(-plan.Period)
}

// witness shows the real clock an outside block's time, which can prove a jump right.
func (n *Node) witness(blockTime time.Time) {
	if n.realClock != nil && n.chain.Embedded == nil && !blockTime.IsZero() {
		n.realClock.Witness(blockTime, n.home.Settings.Current().Alerts.ClockSkew)
	}
}
