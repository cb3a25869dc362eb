package device

import (
	"cmp"
	"slices"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

// Lease lets a radio transmit on one channel, until a moment by this home's clock.
type Lease struct {
	Session hashchain.SessionID
	Channel protocol.Channel
	// MaxEIRP is in dBm/MHz.
	MaxEIRP int
	Until   time.Time
}

// Air is what a radio must know. It comes from the leases at hand, and causes no call.
type Air struct {
	// Lease is zero while the device is off air. It runs on through a rollover, once the next
	// session has a lease for the same channel.
	Lease Lease
	// Next takes over when Lease ends, if the next session has a lease for another channel.
	Next Lease
	// Plan is what the device's plan buys. It is zero until its issuer has said.
	Plan protocol.Service

	// The rest is about the session in service.

	// Refusal is its band manager's latest, and Problem its latest call that was lost.
	Refusal *protocol.Refusal
	Problem string
	// Free are the ranges to which a suspended grant could move.
	Free []protocol.Channel
	// MovedBy is the suspension that last made it ask for another channel.
	MovedBy *protocol.Refusal
}

// Air says what a device may transmit on now.
func (f *Fleet) Air(device protocol.DeviceKey) (Air, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	r := f.radios[device]
	if r == nil || r.Removed {
		return Air{}, false
	}
	now := f.config.Now()
	air := Air{Plan: r.Plan}
	air.Lease, air.Next = r.leases(now)
	if s := r.current(now); s != nil {
		air.Refusal, air.Problem = cmp.Or(s.Over, s.refusal), s.problem
		air.Free, air.MovedBy = s.free, s.movedBy
	}
	return air, true
}

// current is the session whose service includes a moment, preferring one that is not over.
func (r *radio) current(now time.Time) (found *session) {
	for _, s := range slices.Backward(r.sessions) {
		if !s.end().After(now) {
			break
		}
		if !s.start().After(now) && (found == nil || found.Over != nil) {
			found = s
		}
	}
	return found
}

// leases returns the lease in force, and the one that follows it on another channel.
func (r *radio) leases(now time.Time) (current, next Lease) {
	for _, s := range r.sessions {
		if s.Grant == nil || !runs(s.LeaseEnds, now) || s.lingers() {
			continue
		}
		lease, from := Lease{s.id, s.Grant.Channel, s.Grant.MaxEIRP, s.LeaseEnds}, r.takesOver(s)
		switch {
		case !from.After(now):
			current = lease
		case current.Until.Before(from) || !lease.Until.After(current.Until):
			// It does not carry on from the lease in force.
		case lease.Channel == current.Channel:
			current.Until, current.MaxEIRP = lease.Until, min(current.MaxEIRP, lease.MaxEIRP)
		default:
			next = lease
		}
	}
	return current, next
}

// takesOver is when a session's lease comes into force. The band manager starts it at the instant
// when the session before ends. So if that one's lease ran to its end, this one starts there, even
// though a slow line or clock puts that before the rollover by this home's reckoning.
func (r *radio) takesOver(s *session) time.Time {
	for _, before := range r.sessions {
		if before.End.Equal(s.Start) && !before.fullLease.IsZero() && before.fullLease.Equal(before.LeaseEnds) {
			return before.LeaseEnds
		}
	}
	return s.start()
}
