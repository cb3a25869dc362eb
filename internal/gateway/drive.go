package gateway

import (
	"errors"
	"maps"
	"slices"
	"time"

	"spexpay/roles/protocol"
)

// Watch stops the devices of radios that have gone silent, starts those of radios that are back, and
// forgets removed devices. It returns when it is next due, or zero.
func (g *Gateway) Watch() (next time.Time, _ error) {
	g.mu.Lock()
	radios := slices.Collect(maps.Values(g.radios))
	g.mu.Unlock()
	if len(radios) == 0 {
		return time.Time{}, nil
	}
	err := g.drive(radios)

	g.mu.Lock()
	defer g.mu.Unlock()
	for _, r := range radios {
		due := r.resumeAt
		if due.IsZero() && r.Driven {
			due = r.runUntil
		}
		if !due.IsZero() && (next.IsZero() || due.Before(next)) {
			next = due
		}
	}
	if next.IsZero() {
		return next, err
	}
	// Whole seconds gather the radios that are due together.
	return latest(next, g.config.Now().Add(1)).Add(time.Second - 1).Truncate(time.Second), err
}

// drive starts and stops devices as their radios' states call for. It is safe to repeat after a crash:
// Driven is on disk before a start, and is cleared only after a stop.
func (g *Gateway) drive(radios []*radio) error {
	g.driving.Lock()
	defer g.driving.Unlock()
	start, stop, notes := g.plan(radios)
	for _, note := range notes {
		g.config.Log(note)
	}
	err := g.config.Store.Commit()
	if err == nil && len(start) > 0 {
		err = g.config.Fleet.Start(start)
	}
	if len(stop) == 0 {
		return err
	}
	if failed := g.config.Fleet.Stop(stop); failed != nil {
		return errors.Join(err, failed)
	}

	g.mu.Lock()
	now := g.config.Now()
	for _, key := range stop {
		if r := g.radios[key]; r != nil && !r.shouldRun(now) {
			r.Driven = false
			g.save(r)
		}
	}
	g.mu.Unlock()
	return errors.Join(err, g.config.Store.Commit())
}

func (g *Gateway) plan(radios []*radio) (start, stop []protocol.DeviceKey, notes []protocol.Note) {
	g.mu.Lock()
	defer g.mu.Unlock()
	now := g.config.Now()
	for _, r := range radios {
		device, licensed := g.config.Fleet.Device(r.Device)
		run := r.shouldRun(now) && device.Joined && !device.Withdrawn
		if !now.Before(r.resumeAt) {
			r.resumeAt = time.Time{}
		}
		switch {
		case g.radios[r.Device] != r: // it has been forgotten since
		case !licensed:
			g.forget(r)
		case run:
			if !r.Driven {
				r.Driven = true
				g.save(r)
			}
			if !device.Started {
				start = append(start, r.Device)
			}
		case r.Driven && r.resumeAt.IsZero():
			stop = append(stop, r.Device)
			ranOut := !r.runUntil.IsZero() && !now.Before(r.runUntil)
			r.runUntil = time.Time{}
			if ranOut && r.Lost.IsZero() && !r.Held && !device.Withdrawn {
				r.lose(now)
				g.save(r)
				text := device.Name + " has stopped paying: " + r.whyLost(now)
				notes = append(notes, protocol.Note{Text: text, Failed: true})
			}
		}
	}
	return start, stop, notes
}

// Wants reports whether a radio would start a device, so that an operator has reason to stop it.
func (g *Gateway) Wants(device protocol.DeviceKey) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	r := g.radios[device]
	return r != nil && !r.Held && r.wantsAir(g.config.Now())
}

// Hold tells the gateway that an operator is stopping devices. Their radios' grants are suspended, and
// no new one starts them, until Release. It also ends their outages.
func (g *Gateway) Hold(devices []protocol.DeviceKey) error {
	return g.change(devices, func(r *radio, now time.Time) {
		// A radio that asks for nothing is not the reason why its device runs.
		r.Held = r.Held || r.wantsAir(now)
		r.Driven = false
		r.rest()
	})
}

// Release tells the gateway that an operator is starting devices. One whose radio has a grant runs for as
// long as that radio is heard.
func (g *Gateway) Release(devices []protocol.DeviceKey) error {
	return g.change(devices, func(r *radio, now time.Time) {
		r.Held = false
		if r.hasLiveGrant(now) {
			device, _ := g.config.Fleet.Device(r.Device)
			r.Driven = true
			r.runFor(now.Add(device.silence()))
		}
	})
}

func (g *Gateway) change(devices []protocol.DeviceKey, apply func(*radio, time.Time)) error {
	g.driving.Lock()
	defer g.driving.Unlock()
	g.mu.Lock()
	now := g.config.Now()
	for _, key := range devices {
		if r := g.radios[key]; r != nil {
			apply(r, now)
			g.save(r)
		}
	}
	g.mu.Unlock()
	defer g.config.Wake()
	return g.config.Store.Commit()
}
