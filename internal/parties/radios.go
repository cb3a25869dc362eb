package parties

import (
	"cmp"
	"strings"
	"time"

	"spexpay/internal/gateway"
	"spexpay/roles/device"
	"spexpay/roles/protocol"
)

// Radios is a home's devices as its gateway sees them. No method calls another party.
type Radios struct {
	Devices *device.Fleet
	Now     func() time.Time
}

// Start lets devices take every step by themselves.
func (r Radios) Start(keys []protocol.DeviceKey) error { return r.Devices.StartForRadio(keys) }

// Stop takes devices off air. They give their channels back afterwards, on their own clocks.
func (r Radios) Stop(keys []protocol.DeviceKey) error { return r.Devices.StopSoon(keys) }

// Device joins a licensed device with its session in service and its lease.
func (r Radios) Device(key protocol.DeviceKey) (gateway.Device, bool) {
	radio, licensed := r.find(key)
	if !licensed {
		return gateway.Device{}, false
	}
	air, _ := r.Devices.Air(radio.Profile.Key())
	found := gateway.Device{
		Key: radio.Profile.Key(), Name: radio.Profile.Name, ID: radio.ID, License: radio.License,
		Joined: radio.Joined, Started: radio.Started, Withdrawn: radio.Withdrawn,
		Channels: air.Plan.Channels, Width: air.Plan.BandwidthMHz,
		Beat: time.Duration(air.Plan.BeatSeconds) * time.Second, Waiting: radio.Waiting,
	}
	s := inService(radio.Sessions, air.Lease, r.Now())
	if s == nil {
		return found, true
	}
	found.Beat = time.Duration(s.Funding.BeatSeconds) * time.Second
	found.Waiting = cmp.Or(hindrance(s), found.Waiting)
	found.Session = gateway.Session{
		Zone: s.License.Zone, End: s.End, Spent: s.Last.Index == s.Terms.Limit,
		Refusal: air.Refusal, Free: air.Free, MovedBy: air.MovedBy,
	}
	switch lease := air.Lease; {
	case !lease.Until.IsZero():
		found.Session.Channel, found.Session.MaxEIRP = lease.Channel, lease.MaxEIRP
		found.Session.LeaseEnds = lease.Until
	case !s.Over:
		found.Session.Channel, found.Session.MaxEIRP = s.Channel, s.MaxEIRP
	}
	return found, true
}

// find allows for an FCC ID that a radio writes in another case than its operator did.
func (r Radios) find(key protocol.DeviceKey) (device.Radio, bool) {
	if radio, found := r.Devices.LiveRadio(key); found {
		return radio, true
	}
	if radio, found := r.Devices.LiveRadio(key.Folded()); found {
		return radio, true
	}
	fccID, serial, _ := strings.Cut(string(key), "/")
	return r.Devices.LiveRadio(protocol.Profile{FCCID: strings.ToLower(fccID), Serial: serial}.Key())
}

// inService returns the session that holds the lease. Off air it is one whose service includes now, or nil.
func inService(sessions []device.Session, lease device.Lease, now time.Time) (found *device.Session) {
	for i := range sessions {
		s := &sessions[i]
		if s.Funding.Session == lease.Session {
			return s
		}
		if !s.Start.After(now) && s.End.After(now) && (found == nil || !s.Over) {
			found = s
		}
	}
	return found
}

// hindrance says what keeps a session off air, where no refusal does.
func hindrance(s *device.Session) string {
	switch {
	case s.Parked:
		return "an operator gave its channel back: run `spexpay device start`"
	case s.BadGrant != "":
		return s.BadGrant
	case s.Halted:
		return "it lost more paid time than it may write off: run `spexpay device start`"
	case s.Problem != "":
		return "its band manager is out of reach: " + s.Problem
	}
	return ""
}
