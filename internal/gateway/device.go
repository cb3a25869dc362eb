package gateway

import (
	"cmp"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/sas"
	"spexpay/roles/protocol"
)

// Device is a licensed device, as it stands at one moment.
type Device struct {
	Key                        protocol.DeviceKey
	Name                       string
	ID                         credential.DeviceID
	License                    credential.License
	Joined, Started, Withdrawn bool

	// Channels, Width and Beat are its plan's. They are zero until its issuer has said.
	Channels []protocol.Channel
	Width    protocol.MHz
	Beat     time.Duration

	Session Session
	// Waiting says why it has no lease, where no refusal does.
	Waiting string
}

// Session is the one in service. It is zero if there is none.
type Session struct {
	// Channel is zero until the band manager has granted one. MaxEIRP is in dBm/MHz.
	Channel protocol.Channel
	MaxEIRP int
	Zone    credential.Zone
	// LeaseEnds is zero off air. It runs on into the next session, if that has the same channel.
	LeaseEnds time.Time
	// Spent means that it has paid its last beat.
	Spent bool
	End   time.Time

	// Refusal is the band manager's latest, and Free are the ranges to which a suspended grant could move.
	Refusal *protocol.Refusal
	Free    []protocol.Channel
	// MovedBy is the suspension that last made it change its channel.
	MovedBy *protocol.Refusal
}

func (s Session) hasChannel() bool { return s.Channel != protocol.Channel{} }

// moving reports whether it is about to leave its channel for another.
func (s Session) moving() bool { return s.LeaseEnds.IsZero() && len(s.Free) > 0 }

// heartbeatInterval is half a check-in, so that a radio hears of a new lease before the old one ends.
func (d Device) heartbeatInterval() time.Duration {
	return max(protocol.CheckIn(d.Beat)/2, time.Second).Truncate(time.Second)
}

// silence is how long a device runs on for a radio that is neither heard nor authorized.
func (d Device) silence() time.Duration {
	const least = 10 * time.Second
	return max(2*protocol.CheckIn(cmp.Or(d.Beat, time.Hour)), least)
}

// categoryEIRP is the power that FCC Part 96 allows, in dBm/MHz.
func (d Device) categoryEIRP() float64 {
	if d.License.Category == credential.CategoryB {
		return 37
	}
	return 20
}

// band is the part of it that the device's tier may use.
func (d Device) band() protocol.Channel {
	if d.License.Tier == credential.PAL {
		return protocol.Channel{Low: protocol.BandLow, High: protocol.PALHigh}
	}
	return protocol.Channel{Low: protocol.BandLow, High: protocol.BandHigh}
}

func rangeOf(channel protocol.Channel) sas.Range {
	return sas.Range{Low: sas.Hz(channel.Low) * sas.MHz, High: sas.Hz(channel.High) * sas.MHz}
}
