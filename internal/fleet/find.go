package fleet

import (
	"errors"
	"fmt"
	"strings"

	"spexpay/roles/protocol"
)

// Known finds a device by its key, whatever the case of the FCC ID. The exact spelling comes first.
func (f *Fleet) Known(key protocol.DeviceKey) (protocol.Profile, bool) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	folded := key.Folded()
	for _, spelling := range append([]protocol.DeviceKey{key, folded}, f.spellings[folded]...) {
		if profile, found := f.profiles[spelling]; found {
			return profile, true
		}
	}
	return protocol.Profile{}, false
}

var errNoDevice = errors.New("no device has the name or serial")

// Find takes a key, a name or a serial, and refuses one that fits two devices.
func (f *Fleet) Find(text string) (protocol.Profile, error) {
	if profile, found := f.Known(protocol.DeviceKey(text)); found {
		return profile, nil
	}
	f.mu.RLock()
	defer f.mu.RUnlock()
	return findIn(f.profiles, text)
}

// FindEver is Find for questions about the past, which may name a device that has been removed.
func (f *Fleet) FindEver(text string) (protocol.Profile, error) {
	profile, err := f.Find(text)
	if !errors.Is(err, errNoDevice) {
		return profile, err
	}
	f.mu.RLock()
	defer f.mu.RUnlock()
	if profile, found := f.removed[protocol.DeviceKey(text)]; found {
		return profile, nil
	}
	return findIn(f.removed, text)
}

func findIn(profiles map[protocol.DeviceKey]protocol.Profile, text string) (protocol.Profile, error) {
	exactly := func(a, b string) bool { return a == b }
	for _, same := range []func(a, b string) bool{exactly, strings.EqualFold} {
		var matches []protocol.Profile
		for _, profile := range profiles {
			if same(profile.Name, text) || same(profile.Serial, text) {
				matches = append(matches, profile)
			}
		}
		if len(matches) == 1 {
			return matches[0], nil
		}
		if len(matches) > 1 {
			return protocol.Profile{}, fmt.Errorf("%.60q fits %d devices: name one as FCC-ID/SERIAL, such as %s",
				text, len(matches), matches[0].Key())
		}
	}
	return protocol.Profile{}, fmt.Errorf("%w %.60q: see `spexpay device list`", errNoDevice, text)
}
