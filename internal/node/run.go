package node

import (
	"context"
	"errors"
	"sync"
	"time"
)

// frame is how often watchers hear of changes, and how often a demo clock moves.
const frame = 250 * time.Millisecond

// Run runs the clock and the parties until ctx ends.
func (n *Node) Run(ctx context.Context) error {
	if n.running.Swap(true) {
		return errors.New("the home is already running")
	}
	defer n.running.Store(false)
	var loops sync.WaitGroup
	loops.Go(func() { n.publish(ctx) })
	loops.Go(func() { n.runHook(ctx) })
	if n.realClock != nil {
		n.tasks.Run(ctx)
	} else if n.rig.Clock == nil {
		n.runDemoClock(ctx)
	}
	loops.Wait()
	return nil
}

// Step runs whatever is due, unless the tasks run by themselves. It returns when more will be.
func (n *Node) Step(ctx context.Context) time.Time {
	if n.realClock != nil && n.running.Load() {
		return n.now()
	}
	return n.tasks.RunDue(ctx)
}

// publish keeps the alerts current and the log on disk, and tells watchers.
func (n *Node) publish(ctx context.Context) {
	ticker := time.NewTicker(frame)
	defer ticker.Stop()
	var published version
	for turn := 0; ; turn++ {
		if turn%4 == 0 {
			_ = n.applySettings(false) // an alert says what is wrong
			n.flush()
		}
		if current := n.version(); current != published {
			published = current
			n.overview()
			n.changes.signal()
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
		n.pace.save(n.store)
	}
	if err := n.store.Commit(); err != nil {
		n.tasks.unsaved.Store(&err)
	} else {
		n.tasks.unsaved.Store(nil)
	}
}

// version changes whenever a snapshot may have.
type version struct {
	commands, steps uint64
	second          int64
}

func (n *Node) version() version {
	return version{n.changes.commands.Load(), n.changes.steps.Load(), n.now().Unix()}
}
