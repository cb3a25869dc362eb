package gateway

import (
	"cmp"
	"slices"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/sas"
	"spexpay/roles/protocol"
)

// Count is the number of devices for which a radio has called.
func (g *Gateway) Count() int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return len(g.radios)
}

// Radio returns nil if no radio has called for the device.
func (g *Gateway) Radio(device protocol.DeviceKey) *door.Radio {
	g.mu.Lock()
	defer g.mu.Unlock()
	r := g.radios[device]
	if r == nil {
		return nil
	}
	row := &door.Radio{State: door.RadioUnregistered, LastHeartbeat: r.LastHeartbeat, LastRefusal: r.LastRefusal}
	if r.Registration == nil {
		return row
	}
	row.State, row.CBSD, row.Registered = door.RadioRegistered, r.id, r.Registration.Time
	now := g.config.Now()
	if !r.Lost.IsZero() {
		row.Outage = r.whyLost(now)
	}
	authorized := false
	for _, grant := range r.Grants {
		if !grant.live(now) {
			continue
		}
		shown := door.RadioGrant{
			ID: grant.ID, MaxEIRP: grant.Operation.MaxEIRP, Expires: grant.Expires,
			LowMHz: inMHz(grant.Operation.Range.Low), HighMHz: inMHz(grant.Operation.Range.High),
		}
		if grant.transmitUntil.After(now) {
			shown.AuthorizedUntil, authorized = grant.transmitUntil, true
		}
		row.Grants = append(row.Grants, shown)
	}
	switch {
	case len(row.Grants) == 0:
	case authorized:
		row.State = door.RadioAuthorized
	case !r.Lost.IsZero():
		row.State = door.RadioSilent
	default:
		row.State = door.RadioGranted
	}
	return row
}

func inMHz(frequency sas.Hz) float64 { return float64(frequency) / float64(sas.MHz) }

// Outage is a radio that is off air though it never gave its grant back. Its device has been stopped.
type Outage struct {
	Device protocol.DeviceKey
	Name   string
	Since  time.Time
	Why    string
}

// Outages lists them, oldest first.
func (g *Gateway) Outages() (outages []Outage) {
	g.mu.Lock()
	defer g.mu.Unlock()
	now := g.config.Now()
	for _, r := range g.radios {
		if r.Lost.IsZero() {
			continue
		}
		if device, licensed := g.config.Fleet.Device(r.Device); licensed && !device.Withdrawn {
			outages = append(outages, Outage{Device: r.Device, Name: device.Name, Since: r.Lost, Why: r.whyLost(now)})
		}
	}
	slices.SortFunc(outages, func(a, b Outage) int {
		return cmp.Or(a.Since.Compare(b.Since), cmp.Compare(a.Device, b.Device))
	})
	return outages
}

func (r *radio) whyLost(now time.Time) string {
	switch {
	case !r.hasLiveGrant(now) && r.LastRefusal.Time.After(r.LastHeartbeat.Add(-1)):
		return "its radio has no grant: " + r.LastRefusal.Message
	case r.LastHeartbeat.IsZero():
		return "its radio has gone silent, and never sent a heartbeat"
	}
	return "its radio has gone silent, with no heartbeat since " + clockTime(r.LastHeartbeat)
}
