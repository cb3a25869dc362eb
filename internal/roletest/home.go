package roletest

import (
	"context"
	"fmt"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/schedule"
	"spexpay/roles/device"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// Home is a fleet of devices with its keystore.
type Home struct {
	Fleet *device.Fleet
	// Skew is how far the home's clock is ahead of the world's.
	Skew time.Duration

	world *World
	store *wallet.Wallet
	// others is where the home takes the regulator and the issuer to be.
	others protocol.Endpoint
	tasks  []*schedule.Task
}

// NewHome adds a home of devices alone, which takes every other role for another home's.
func (w *World) NewHome() *Home {
	w.t.Helper()
	return w.addHome(w.newKeystore(), Elsewhere)
}

func (w *World) addHome(store *wallet.Wallet, others protocol.Endpoint) *Home {
	h := &Home{world: w, store: store, others: others}
	h.addTask((*device.Fleet).Sync)
	h.addTask((*device.Fleet).Present)
	h.addTask((*device.Fleet).CheckIn)
	h.addTask((*device.Fleet).Renew)
	h.RestartFleet()
	return h
}

func (h *Home) addTask(run func(*device.Fleet, context.Context) (time.Time, error)) {
	h.tasks = append(h.tasks, h.world.addTask(func(ctx context.Context) (time.Time, error) {
		next, err := run(h.Fleet, ctx)
		if next.IsZero() {
			return next, err
		}
		return next.Add(-h.Skew), err
	}))
}

// Now is the time by the home's own clock.
func (h *Home) Now() time.Time { return h.world.Clock.Now().Add(h.Skew) }

// Keystore is where the home's devices are kept.
func (h *Home) Keystore() *wallet.Wallet { return h.store }

// RestartFleet loads the devices again from their keystore.
func (h *Home) RestartFleet() { h.load(true) }

// Reboot is RestartFleet on a machine that was switched off, and whose clock is now so far ahead.
func (h *Home) Reboot(skew time.Duration) {
	h.Skew = skew
	h.load(false)
}

func (h *Home) load(clockRanOn bool) {
	w := h.world
	w.t.Helper()
	var err error
	h.Fleet, err = device.New(device.Config{
		Store: h.store.Handle("device"), Network: w.Chain.Network, Reach: reach{w},
		Now: h.Now, Log: w.log, Wake: h.wake, Chance: w.chance, Renewer: h.renewer, ClockRanOn: clockRanOn,
	})
	w.must(err)
	h.Fleet.SetRetention(Retention)
	h.wake()
}

// renewer is the regulator for the issuer's own home. Other homes reach it through the issuer.
func (h *Home) renewer(endpoint protocol.Endpoint) protocol.Renewer {
	w := h.world
	switch {
	case h.others.Local():
		return wrapped[protocol.Renewer](w.Between.Renewer, w.Regulator)
	case endpoint.Local():
		return nil
	}
	return wrapped[protocol.Renewer](w.Between.Renewer, w.Issuer)
}

func (h *Home) wake() {
	for _, task := range h.tasks {
		task.Wake()
	}
}

// Profile is a new device that looks like every other: GAA, category A, in one zone.
func (w *World) Profile() protocol.Profile {
	w.devices++
	return protocol.Profile{
		Name: fmt.Sprintf("radio-%d", w.devices), Serial: fmt.Sprintf("SN%04d", w.devices), FCCID: "TEST-RADIO",
		Category: credential.CategoryA, Tier: credential.GAA, Zone: "FN31",
	}
}

// Enrol gets devices their licenses and their places in the issuer's fleet. It starts none.
func (h *Home) Enrol(profiles ...protocol.Profile) []protocol.DeviceKey {
	w := h.world
	w.t.Helper()
	keys := make([]protocol.DeviceKey, len(profiles))
	for i, profile := range profiles {
		keys[i] = profile.Key()
	}
	codes, err := w.Regulator.Invite(profiles)
	w.must(err)
	_, err = h.Fleet.Enrol(w.t.Context(), reach{w}.Regulator(h.others), codes)
	w.must(err)
	codes, err = w.Issuer.Invite(profiles)
	w.must(err)
	w.must(h.Fleet.Join(w.t.Context(), h.others, keys, codes))
	return keys
}

// StartDevices enrols and starts so many new devices, and runs the world until all are on air.
func (h *Home) StartDevices(count int) []protocol.DeviceKey {
	w := h.world
	w.t.Helper()
	profiles := make([]protocol.Profile, count)
	for i := range profiles {
		profiles[i] = w.Profile()
	}
	keys := h.Enrol(profiles...)
	w.must(h.Fleet.Start(keys))
	w.Step()
	deadline := w.Clock.Now().Add(5 * time.Minute)
	for _, key := range keys {
		for !h.OnAir(key) {
			if w.Clock.Now().After(deadline) {
				radio, _ := h.Fleet.Radio(key)
				w.t.Fatalf("%s is not on air: %+v (latest failure: %v)", key, radio, w.Failure())
			}
			w.Run(time.Second)
		}
	}
	return keys
}

// OnAir reports whether a device may transmit now.
func (h *Home) OnAir(key protocol.DeviceKey) bool {
	radio, _ := h.Fleet.Radio(key)
	for _, session := range radio.Sessions {
		if session.OnAir(h.Now()) {
			return true
		}
	}
	return false
}

// Session is a device's latest session that has started. The test fails if it has none.
func (h *Home) Session(key protocol.DeviceKey) (latest device.Session) {
	h.world.t.Helper()
	radio, _ := h.Fleet.Radio(key)
	for _, session := range radio.Sessions {
		if !session.Start.After(h.Now()) {
			latest = session
		}
	}
	if latest.Device == "" {
		h.world.t.Fatalf("%s has no session: %s", key, radio.Waiting)
	}
	return latest
}
