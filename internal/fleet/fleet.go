// Package fleet keeps the list of devices that a home knows by name.
package fleet

import (
	"errors"
	"maps"
	"slices"
	"sync"

	"spexpay/roles/protocol"
	"spexpay/wallet"
)

const (
	fleetTable   wallet.Table[protocol.Profile] = "fleet"
	removedTable wallet.Table[protocol.Profile] = "removed devices"
)

// Fleet is the home's inventory of devices. The band manager is never given any of it.
type Fleet struct {
	// Editing is held from checking a change until it is stored.
	Editing sync.Mutex
	store   *wallet.Handle

	mu       sync.RWMutex
	profiles map[protocol.DeviceKey]protocol.Profile
	// removed are kept so that audits can name them.
	removed map[protocol.DeviceKey]protocol.Profile
	// spellings holds the keys that are not in upper case, by their folded form. The first release
	// let several devices share one.
	spellings map[protocol.DeviceKey][]protocol.DeviceKey
}

// Open reads the stored fleet.
func Open(store *wallet.Handle) (*Fleet, error) {
	f := &Fleet{
		store:     store,
		profiles:  map[protocol.DeviceKey]protocol.Profile{},
		removed:   map[protocol.DeviceKey]protocol.Profile{},
		spellings: map[protocol.DeviceKey][]protocol.DeviceKey{},
	}
	return f, errors.Join(
		fleetTable.Each(store, func(_ []byte, profile *protocol.Profile) error {
			f.index(*profile)
			return nil
		}),
		removedTable.Each(store, func(_ []byte, profile *protocol.Profile) error {
			f.removed[profile.Key()] = *profile
			return nil
		}),
	)
}

func (f *Fleet) index(profile protocol.Profile) {
	key := profile.Key()
	if folded := key.Folded(); folded != key && !slices.Contains(f.spellings[folded], key) {
		f.spellings[folded] = append(f.spellings[folded], key)
	}
	f.profiles[key] = profile
}

// Add stores all the devices or none. One that the fleet has is replaced.
func (f *Fleet) Add(profiles []protocol.Profile) error { return f.Change(profiles, nil) }

// Change stores some devices and removes others, in one transaction.
func (f *Fleet) Change(stored, removed []protocol.Profile) error {
	changes := make([]wallet.Change, 0, len(stored)+2*len(removed))
	for _, profile := range stored {
		slot := f.slotOf(profile)
		changes = append(changes, fleetTable.Put(slot, profile))
		if f.wasRemoved(profile.Key()) {
			changes = append(changes, removedTable.Delete(slot))
		}
	}
	for _, profile := range removed {
		slot := f.slotOf(profile)
		changes = append(changes, fleetTable.Delete(slot), removedTable.Put(slot, profile))
	}
	if err := f.store.CommitOrDrop(changes...); err != nil {
		return err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, profile := range stored {
		f.index(profile)
		delete(f.removed, profile.Key())
	}
	for _, profile := range removed {
		delete(f.profiles, profile.Key())
		f.removed[profile.Key()] = profile
	}
	return nil
}

// slotOf blinds a device's key, since the keystore seals only values.
func (f *Fleet) slotOf(profile protocol.Profile) []byte {
	blinded := f.store.Secret("fleet", []byte(profile.Key())...)
	return blinded[:]
}

func (f *Fleet) wasRemoved(key protocol.DeviceKey) bool {
	f.mu.RLock()
	defer f.mu.RUnlock()
	_, removed := f.removed[key]
	return removed
}

// Profile returns one device.
func (f *Fleet) Profile(key protocol.DeviceKey) (protocol.Profile, bool) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	profile, found := f.profiles[key]
	return profile, found
}

// Name is a device's name, removed or not, or else its key.
func (f *Fleet) Name(key protocol.DeviceKey) string {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if profile, found := f.profiles[key]; found {
		return profile.Name
	}
	if profile, found := f.removed[key]; found {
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
	keys := slices.AppendSeq(make([]protocol.DeviceKey, 0, len(f.profiles)), maps.Keys(f.profiles))
	f.mu.RUnlock()
	slices.Sort(keys)
	return keys
}

// Profiles lists the devices, in no order.
func (f *Fleet) Profiles() []protocol.Profile {
	f.mu.RLock()
	defer f.mu.RUnlock()
	return slices.AppendSeq(make([]protocol.Profile, 0, len(f.profiles)), maps.Values(f.profiles))
}

// Removed lists the devices that were removed and not added again, in no order.
func (f *Fleet) Removed() []protocol.DeviceKey {
	f.mu.RLock()
	defer f.mu.RUnlock()
	return slices.Collect(maps.Keys(f.removed))
}
