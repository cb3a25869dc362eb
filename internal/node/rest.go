package node

import (
	"context"
	"time"

	"spexpay/internal/clock"
	"spexpay/roles/bandmanager"
	"spexpay/roles/issuer"
)

const (
	// restingStride is how far the demo clock moves at once while the home is at rest.
	restingStride = 12 * time.Hour
	// quietAfter is how long past its expiry a session still counts as work, for its close and its alerts.
	quietAfter = time.Hour
)

// stride is step for the demo clock. At rest, the tasks that only look for work would find none, so the
// clock passes over most of their turns. Those of the radios and the licenses are deadlines, and are kept.
func (n *Node) stride(ctx context.Context) time.Time {
	next := n.step(ctx)
	if !n.atRest() {
		return next
	}
	deadline := clock.Earlier(n.tasks.radios.Due(), n.tasks.renew.Due())
	return clock.Earlier(deadline, n.now().Add(restingStride))
}

// atRest reports whether only a command could give the home work: it holds every party and the chain,
// no device is started, and every session is well past its expiry.
func (n *Node) atRest() bool {
	if !n.home.Record.Demo || !n.chain.Alone() || n.listening.Load() != nil || n.chain.Busy() {
		return false
	}
	if _, started := n.parties.Devices.Count(); started > 0 {
		return false
	}
	var latest time.Time
	note := func(expiry time.Time) {
		if expiry.After(latest) {
			latest = expiry
		}
	}
	n.parties.Issuer.EachLive(func(s *issuer.Session) { note(s.Terms.Expiry) })
	n.parties.BandManager.EachLive(func(s *bandmanager.Session) { note(s.Terms.Expiry) })
	return n.now().After(latest.Add(quietAfter))
}
