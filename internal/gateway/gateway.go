// Package gateway puts unmodified CBRS radios on air. It plays their Spectrum Access System: it keeps
// their registrations and grants, starts and stops the devices behind them, and answers each heartbeat
// from the lease that the device has at hand. It holds no payment rule, and calls no other party.
package gateway

import (
	"encoding/hex"
	"errors"
	"sync"
	"time"

	"spexpay/internal/sas/pki"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// Fleet is all that the gateway needs of a home's devices. No method waits for another party.
type Fleet interface {
	// Device finds a licensed device. Its key may differ from the one given, in the case of the FCC ID.
	Device(protocol.DeviceKey) (Device, bool)
	Start([]protocol.DeviceKey) error
	Stop([]protocol.DeviceKey) error
}

// Settings are the operator's, and may change while the gateway runs.
type Settings struct {
	pki.Settings
	GrantLifetime time.Duration
	// MaxEIRP is the power for which a model is certified, in dBm/10 MHz, by its FCC ID in upper case.
	MaxEIRP map[string]float64
}

// Config is what a gateway runs on.
type Config struct {
	Store    *wallet.Handle
	Fleet    Fleet
	Settings func() Settings
	Now      func() time.Time
	// Wall is the time by which certificates are judged. It differs from Now on a demo clock.
	Wall func() time.Time
	Log  func(protocol.Note)
	// Wake asks for an early Watch. Changed says that a Radio may read differently.
	Wake, Changed func()
	// Patience is how long a grant's answer waits for its device to get on air.
	Patience time.Duration
}

// Gateway is safe for concurrent use.
type Gateway struct {
	config    Config
	authority *pki.Authority
	notices   notices

	// driving is held while devices are started and stopped, so that those calls keep their order.
	driving sync.Mutex

	// mu is never held across the disk.
	mu     sync.Mutex
	radios map[protocol.DeviceKey]*radio
	byID   map[string]*radio
}

const radioTable wallet.Table[record] = "radios" // by CBSD ID

// Open loads a gateway. Its Watch must run whether or not it serves, or a device that it started would pay on.
func Open(config Config) (*Gateway, error) {
	g := &Gateway{config: config, radios: map[protocol.DeviceKey]*radio{}, byID: map[string]*radio{}}
	var errAuthority error
	g.authority, errAuthority = pki.Open(config.Store)
	errRadios := radioTable.Each(config.Store, func(_ []byte, stored *record) error {
		r := g.add(*stored)
		// It could not be heard while the home was down, so it gets its full time to call again.
		if r.Driven {
			device, _ := config.Fleet.Device(r.Device)
			r.runUntil = config.Now().Add(device.silence())
		}
		return nil
	})
	return g, errors.Join(errAuthority, errRadios)
}

// add gives a radio an ID that is the same for life, and that tells nothing of its device.
func (g *Gateway) add(stored record) *radio {
	blinded := g.config.Store.Secret("cbsd id", []byte(stored.Device)...)
	r := &radio{record: stored, id: hex.EncodeToString(blinded[:12])}
	g.radios[r.Device], g.byID[r.id] = r, r
	return r
}

func (g *Gateway) save(r *radio) { g.config.Store.Stage(radioTable.Put([]byte(r.id), r.record)) }

func (g *Gateway) forget(r *radio) {
	delete(g.radios, r.Device)
	delete(g.byID, r.id)
	g.config.Store.Stage(radioTable.Delete([]byte(r.id)))
}

// Certificate makes one for a radio or a domain proxy, from the home's own CA.
func (g *Gateway) Certificate(order pki.Order) (file []byte, revoked int, _ error) {
	return g.authority.Issue(order)
}

// Close saves the time of each radio's last heartbeat, which heartbeats themselves do not write.
func (g *Gateway) Close() error {
	g.mu.Lock()
	for _, r := range g.radios {
		if r.heardSinceOpen {
			g.save(r)
		}
	}
	g.mu.Unlock()
	return g.config.Store.Commit()
}
