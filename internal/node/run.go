package node

import (
	"context"
	"errors"
	"sync"
	"time"

	"spexpay/internal/changes"
	"spexpay/internal/door"
	"spexpay/internal/onchange"
	"spexpay/internal/slice"
)

// frame is how often watchers hear of changes, and how often a demo clock moves.
const frame = 250 * time.Millisecond

// Run runs the clock and the parties until ctx ends.
func (n *Node) Run(ctx context.Context) error {
	if n.running.Swap(true) {
		return errors.New("the home is already running")
	}
	defer n.running.Store(false)
	if n.realClock != nil && n.parties.Issuer != nil && !n.rig.Unmixed {
		stopMixing := n.parties.Issuer.Mix(ctx)
		defer stopMixing()
	}
	var loops sync.WaitGroup
	n.changes.Commanded() // so that the first review is of a running home
	loops.Go(func() { n.publish(ctx) })
	loops.Go(func() { n.pager.Run(ctx) })
	if n.parties.Devices != nil {
		loops.Go(func() { n.onChange().Run(ctx, n.changes.Watch(ctx)) })
	}
	if n.realClock != nil {
		n.tasks.Run(ctx)
	} else if n.rig.Clock == nil {
		n.demo.Pace.Run(ctx, frame)
	}
	loops.Wait()
	return nil
}

// Step runs whatever is due, and reviews the alerts. It is for whoever moves a rigged clock,
// and returns when more will be due.
func (n *Node) Step(ctx context.Context) time.Time {
	defer n.reviewAlerts()
	return n.step(ctx)
}

// step runs whatever is due, unless the tasks run by themselves.
func (n *Node) step(ctx context.Context) time.Time {
	if n.realClock != nil && n.running.Load() {
		return n.now()
	}
	return n.tasks.RunDue(ctx)
}

// publish keeps the alerts current and the log on disk, and tells watchers.
func (n *Node) publish(ctx context.Context) {
	ticker := time.NewTicker(frame)
	defer ticker.Stop()
	var published changes.Version
	for turn := 0; ; turn++ {
		if turn%4 == 0 {
			_ = n.applySettings(false) // an alert says what is wrong
			n.flush()
		}
		if current := n.changes.Version(n.now()); current != published {
			published = current
			n.reviewAlerts()
			n.changes.Signal()
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
	}
}

// flush writes the node's own tables. After a failed write it writes something even if
// nothing is staged, to learn whether the disk works again.
func (n *Node) flush() {
	if n.tasks.unsaved.Load() != nil {
		n.home.Touch()
	}
	if err := n.home.Store.Commit(); err != nil {
		n.tasks.unsaved.Store(&err)
	} else {
		n.tasks.unsaved.Store(nil)
	}
}

func (n *Node) onChange() *onchange.Hook {
	return &onchange.Hook{
		Program: func() []string { return n.home.Settings.Current().Device.OnChange },
		Devices: func() []door.Device {
			return slice.Map(n.parties.Devices.Profiles(), n.ownersReader().View(door.DeviceRole).Device)
		},
		Dir: n.home.Dir, Now: n.now, Events: n.events, Log: n.log,
	}
}
