package gateway

import (
	"slices"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/door"
	"spexpay/internal/sas"
	"spexpay/roles/protocol"
)

// radio is the gateway's side of one device.
type radio struct {
	record
	id string

	// runUntil is how long its device should run. Each heartbeat moves it on.
	runUntil time.Time
	// resumeAt is when a device that was stopped for silence starts again.
	resumeAt time.Time
	// redirected means that it was told of another channel, and is expected to ask for that.
	redirected bool
	// found is where its session turned out to be, after it had asked for another channel. Until
	// foundUntil, a radio that repeats its request is refused without its device being started again.
	found      protocol.Channel
	foundUntil time.Time

	heardSinceOpen bool
}

// record is what survives a restart.
type record struct {
	Device       protocol.DeviceKey `json:"device"`
	Registration *registration      `json:"registration,omitempty"`
	Grants       []*grant           `json:"grants,omitempty"`
	// Driven means that the gateway has started the device, or is about to, and so must stop it.
	Driven bool `json:"driven,omitempty"`
	// Held means that an operator has stopped the device, and no grant starts it.
	Held bool `json:"held,omitempty"`
	// Lost is when the gateway stopped the device though the radio had not given its grant back.
	Lost          time.Time         `json:"lost,omitzero"`
	LastHeartbeat time.Time         `json:"last_heartbeat,omitzero"`
	LastRefusal   door.RadioRefusal `json:"last_refusal,omitzero"`
}

// registration keeps what was checked against the license, so that a changed license is noticed.
type registration struct {
	Time     time.Time           `json:"time"`
	DeviceID credential.DeviceID `json:"device_id"`
	Category credential.Category `json:"category"`
	Zone     credential.Zone     `json:"zone"`
	// Capability is the radio's greatest power, in dBm/10 MHz, if it said.
	Capability *float64 `json:"capability,omitempty"`
}

type grant struct {
	ID        string        `json:"id"`
	Operation sas.Operation `json:"operation"`
	Expires   time.Time     `json:"expires"`
	// Authorized is set by the first heartbeat that succeeds.
	Authorized bool `json:"authorized,omitempty"`
	// Dormant means that its radio went silent, and has not spoken of it since.
	Dormant bool `json:"dormant,omitempty"`
	// Ended says why it was terminated. It is kept until the next grant, so that the radio can give it back.
	Ended string `json:"ended,omitempty"`

	transmitUntil time.Time
}

func (g *grant) live(now time.Time) bool { return g.Ended == "" && now.Before(g.Expires) }

func (r *radio) grant(id string) *grant {
	for _, g := range r.Grants {
		if g.ID == id {
			return g
		}
	}
	return nil
}

func (r *radio) hasLiveGrant(now time.Time) bool {
	return slices.ContainsFunc(r.Grants, func(g *grant) bool { return g.live(now) })
}

func (r *radio) dropGrant(dropped *grant) {
	r.Grants = slices.DeleteFunc(r.Grants, func(g *grant) bool { return g == dropped })
}

// rest has its device stopped at once, as no outage.
func (r *radio) rest() {
	r.runUntil, r.resumeAt, r.Lost, r.redirected = time.Time{}, time.Time{}, time.Time{}, false
}

// lose notes that its device is stopped, though it never gave its grants back.
func (r *radio) lose(now time.Time) {
	r.Lost = now
	for _, g := range r.Grants {
		g.Dormant = true
	}
}

// runFor keeps its device running until a moment, at least.
func (r *radio) runFor(until time.Time) {
	if until.After(r.runUntil) {
		r.runUntil = until
	}
}

// wantsAir reports whether it has asked for air time, and has not given that up.
func (r *radio) wantsAir(now time.Time) bool {
	return r.Driven || r.hasLiveGrant(now) || !r.Lost.IsZero()
}

// shouldRun reports whether its device should be paying for air time.
func (r *radio) shouldRun(now time.Time) bool {
	return !r.Held && now.Before(r.runUntil) && !now.Before(r.resumeAt)
}

// outdated says why its registration does not hold any more, if it does not.
func (r *registration) outdated(device Device) string {
	switch {
	case !device.Joined:
		return "the device has left its issuer's fleet"
	case device.ID != r.DeviceID:
		return "the device has a new license"
	case device.License.Category != r.Category:
		return "the device's license is now for category " + string(device.License.Category)
	case device.License.Zone != r.Zone:
		return "the device's license is now for zone " + string(device.License.Zone)
	}
	return ""
}
