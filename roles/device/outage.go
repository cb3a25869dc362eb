package device

import (
	"cmp"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// Outage is a started device that is off air, though no operator of this home asked for that.
type Outage struct {
	Device protocol.DeviceKey
	Name   string
	// Since is when its last lease ended. If the device was started later, or the fleet loaded later, it is then.
	Since time.Time
	// LeaseEnded is zero if no session that it still uses has had a lease.
	LeaseEnded time.Time
	// Session is the one in service, if there is one.
	Session hashchain.SessionID
	// CheckIn is how often it calls its band manager, or zero if that is not yet known.
	CheckIn time.Duration
	// Reason is that of the refusal behind the outage, if there is one. Why is never empty.
	Reason protocol.Reason
	Why    string
}

// Outages lists the devices that should be on air and are not.
func (f *Fleet) Outages() (outages []Outage) {
	f.mu.Lock()
	defer f.mu.Unlock()
	now := f.config.Now()
	for _, r := range f.ordered {
		if !r.Started {
			continue
		}
		lease, _ := r.leases(now)
		if s := r.current(now); lease.Until.IsZero() && (s == nil || !s.Parked) {
			outages = append(outages, r.outage(s, now))
		}
	}
	return outages
}

// outage explains why a device is off air. Its session in service may be nil.
func (r *radio) outage(s *session, now time.Time) Outage {
	outage := Outage{Device: r.Profile.Key(), Name: r.Profile.Name, Since: r.wanted}
	outage.CheckIn = protocol.CheckIn(time.Duration(r.Plan.BeatSeconds) * time.Second)
	for _, past := range r.sessions {
		if past.Start.After(now) {
			continue
		}
		outage.Since, outage.CheckIn = batch.Later(outage.Since, past.LeaseEnds), past.interval()
		if !past.Parked {
			outage.LeaseEnded = batch.Later(outage.LeaseEnded, past.LeaseEnds)
		}
		if past.Parked && past.End.Before(now) {
			outage.Since = batch.Later(outage.Since, past.End) // until then it was off air by choice
		}
	}
	if s != nil {
		outage.Session = s.id
	}
	switch {
	case r.Withdrawn:
		outage.Reason, outage.Why = protocol.LicenseWithdrawn, "the regulator has withdrawn its license"
	case !r.joined():
		outage.Reason, outage.Why = protocol.NotInFleet, "it is in no issuer's fleet"
	case s == nil:
		outage.Why = cmp.Or(r.waiting, "its issuer has given it no session")
	default:
		outage.Reason, outage.Why = s.whyOffAir()
	}
	return outage
}

func (s *session) whyOffAir() (protocol.Reason, string) {
	switch {
	case s.Over != nil:
		return s.Over.Reason, s.Over.Message
	case s.BadGrant != "" || s.BadLease != "":
		return BadGrant, cmp.Or(s.BadGrant, s.BadLease)
	case s.Halted:
		return "", "it stopped paying: the band manager counts beats as used for which no lease arrived"
	case s.problem != "":
		return "", "its band manager is out of reach: " + s.problem
	case s.Revealed == s.Terms.Limit && s.Remaining(s.beat()) < s.interval():
		return protocol.PastLimit, "its session has spent its limit of " + batch.Count(int(s.Terms.Limit), "beat")
	case s.refusal != nil:
		return s.refusal.Reason, cmp.Or(s.refusal.Message, "the band manager refuses it")
	case s.Grant == nil:
		return "", "it is waiting for a grant"
	}
	return "", "it is waiting for a lease"
}
