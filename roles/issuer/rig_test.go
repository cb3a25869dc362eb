package issuer_test

import (
	"errors"
	"testing"
	"time"

	"spexpay/internal/roletest"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
)

// rig is a world whose band manager is another home's, and whose sessions last two hours.
type rig struct {
	*roletest.World
	t *testing.T
}

const period = 2 * time.Hour

func shortPlan() issuer.Plan {
	plan := roletest.Plan()
	plan.Period, plan.Limit = period, 30
	return plan
}

func newRig(t *testing.T) rig {
	t.Parallel()
	options := roletest.Options{Plan: shortPlan(), RemoteBandManager: true, Poll: time.Minute}
	return rig{roletest.New(t, options), t}
}

func (r rig) wants(what string, err, want error) {
	r.t.Helper()
	if !errors.Is(err, want) {
		r.t.Errorf("%s: got %v, want %v", what, err, want)
	}
}

// runToRollover stops so long after the next rollover, or before it if that is negative.
func (r rig) runToRollover(after time.Duration) {
	now := r.Clock.Now()
	r.Run(shortPlan().NextRollover(now).Add(after).Sub(now))
}

// switchOffUntil passes the time with every role switched off.
func (r rig) switchOffUntil(moment time.Time) { r.Clock.Advance(moment.Sub(r.Clock.Now())) }

func (r rig) changePlan(change func(*issuer.Plan)) {
	plan := shortPlan()
	change(&plan)
	r.SetPlan(plan)
	r.Step()
}

func (r rig) plan() issuer.PricedPlan { return r.Issuer.Summary().Plans[0] }

// opened lists a device's sessions whose deposits were locked.
func (r rig) opened(device protocol.DeviceKey) (sessions []issuer.Session) {
	for _, session := range r.Issuer.SessionsOf(device) {
		if session.Escrow.Opened {
			sessions = append(sessions, session)
		}
	}
	return sessions
}

// staysOnAir runs the world, and fails at the first moment at which a device is off air.
func (r rig) staysOnAir(span time.Duration, home *roletest.Home, devices ...protocol.DeviceKey) {
	r.t.Helper()
	r.Watch(span, func() {
		for _, device := range devices {
			if !home.OnAir(device) {
				radio, _ := home.Fleet.Radio(device)
				r.t.Fatalf("%s is off air at %v: %s", device, r.Clock.Now(), radio.Waiting)
			}
		}
	})
}
