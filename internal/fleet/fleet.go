// Package fleet keeps the list of devices that a home knows by name.
package fleet

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"spexpay/roles/protocol"
	"spexpay/wallet"
)

const fleetTable wallet.Table[protocol.Profile] = "fleet"

// Fleet is the home's inventory of devices. The band manager is never given any of it.
type Fleet struct {
	// Editing is held from checking a change until it is stored.
	Editing sync.Mutex
	store   *wallet.Handle

	mu       sync.RWMutex
	profiles map[protocol.DeviceKey]protocol.Profile
}

// Open reads the stored fleet.
func Open(store *wallet.Handle) (*Fleet, error) {
	f := &Fleet{store: store, profiles: map[protocol.DeviceKey]protocol.Profile{}}
	err := fleetTable.Each(store, func(_ []byte, profile *protocol.Profile) error {
		f.profiles[profile.Key()] = *profile
		return nil
	})
	return f, err
}

// Add stores all the devices or none.
func (f *Fleet) Add(profiles []protocol.Profile) error {
	changes := make([]wallet.Change, len(profiles))
	for i, profile := range profiles {
		blinded := f.store.Secret("fleet", []byte(profile.Key())...)
		changes[i] = fleetTable.Put(blinded[:], profile)
	}
	if err := f.store.CommitOrDrop(changes...); err != nil {
		return err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, profile := range profiles {
		f.profiles[profile.Key()] = profile
	}
	return nil
}

// Profile returns one device.
func (f *Fleet) Profile(key protocol.DeviceKey) (protocol.Profile, bool) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	profile, found := f.profiles[key]
	return profile, found
}

// Name is a device's name, or its key if the fleet lacks it.
func (f *Fleet) Name(key protocol.DeviceKey) string {
	if profile, found := f.Profile(key); found {
		return profile.Name
	}
	return string(key)
}

// Size counts the devices.
func (f *Fleet) Size() int {
	f.mu.RLock()
	defer f.mu.RUnlock()
	return len(f.profiles)
}

// Keys lists the devices, in order.
func (f *Fleet) Keys() []protocol.DeviceKey {
	f.mu.RLock()
	keys := make([]protocol.DeviceKey, 0, len(f.profiles))
	for key := range f.profiles {
		keys = append(keys, key)
	}
	f.mu.RUnlock()
	slices.Sort(keys)
	return keys
}

// Find takes a key, a name or a serial, and refuses one that fits two devices.
func (f *Fleet) Find(text string) (protocol.Profile, error) {
	if profile, found := f.Profile(protocol.DeviceKey(text)); found {
		return profile, nil
	}
	f.mu.RLock()
	defer f.mu.RUnlock()
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		var matches []protocol.Profile
		for _, profile := range f.profiles {
			if same(profile.Name, text) || same(profile.Serial, text) {
				matches = append(matches, profile)
			}
		}
		if len(matches) == 1 {
			return matches[0], nil
		}
		if len(matches) > 1 {
			return protocol.Profile{}, fmt.Errorf("%.60q fits %d devices: name one as FCC-ID/SERIAL, such as %s", text, len(matches), matches[0].Key())
		}
	}
	return protocol.Profile{}, fmt.Errorf("no device has the name or serial %.60q: see `spexpay device list`", text)
}
