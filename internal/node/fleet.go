package node

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"spexpay/roles/protocol"
	"spexpay/wallet"
)

const fleetTable wallet.Table[protocol.Profile] = "fleet"

// fleet is the home's inventory of devices. The band manager is never given any of it.
type fleet struct {
	adding sync.Mutex // held from checking new devices until they are stored

	mu       sync.RWMutex
	profiles map[protocol.DeviceKey]protocol.Profile
}

func (f *fleet) load(store *wallet.Handle) error {
	f.profiles = map[protocol.DeviceKey]protocol.Profile{}
	return fleetTable.Each(store, func(_ []byte, profile *protocol.Profile) error {
		f.profiles[profile.Key()] = *profile
		return nil
	})
}

// add stores all the devices or none.
func (f *fleet) add(store *wallet.Handle, profiles []protocol.Profile) error {
	changes := make([]wallet.Change, len(profiles))
	for i, profile := range profiles {
		blinded := store.Secret("fleet", []byte(profile.Key())...)
		changes[i] = fleetTable.Put(blinded[:], profile)
	}
	if err := store.CommitOrDrop(changes...); err != nil {
		return err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, profile := range profiles {
		f.profiles[profile.Key()] = profile
	}
	return nil
}

func (f *fleet) profile(key protocol.DeviceKey) (protocol.Profile, bool) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	profile, found := f.profiles[key]
	return profile, found
}

func (f *fleet) name(key protocol.DeviceKey) string {
	if profile, found := f.profile(key); found {
		return profile.Name
	}
	return string(key)
}

func (f *fleet) size() int {
	f.mu.RLock()
	defer f.mu.RUnlock()
	return len(f.profiles)
}

func (f *fleet) keys() []protocol.DeviceKey {
	f.mu.RLock()
	keys := make([]protocol.DeviceKey, 0, len(f.profiles))
	for key := range f.profiles {
		keys = append(keys, key)
	}
	f.mu.RUnlock()
	slices.Sort(keys)
	return keys
}

// find takes a key, a name or a serial, and refuses one that fits two devices.
func (f *fleet) find(text string) (protocol.Profile, error) {
	if profile, found := f.profile(protocol.DeviceKey(text)); found {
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
