package device

import (
	"time"

	"spexpay/roles/protocol"
)

// Remove takes devices off air and out of this home, and passes over those that it lacks. The next
// Present gives their channels back. Their sessions stay listed for as long as any other's.
func (f *Fleet) Remove(devices []protocol.DeviceKey) error {
	f.mu.Lock()
	for _, key := range devices {
		if r := f.radios[key]; r != nil && !r.Removed {
			f.remove(r)
		}
	}
	f.mu.Unlock()
	return f.config.Store.Commit()
}

func (f *Fleet) remove(r *radio) {
	now := f.config.Now()
	r.Removed, r.Withdrawn = true, true
	f.stop(r, time.Time{})
	for _, s := range r.sessions {
		if s.Over == nil && s.End.After(now) {
			f.end(s, protocol.Refuse(protocol.Terminated, "the device was removed"), now)
		}
	}
	f.config.Wake()
}
