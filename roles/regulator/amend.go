package regulator

import (
	"context"

	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// Amend brings the register up to date with these profiles, and passes over devices that it lacks.
// A device whose tier, category or zone has changed gets a new license when it next asks.
func (r *Regulator) Amend(profiles []protocol.Profile) error {
	for _, profile := range profiles {
		r.amend(profile)
	}
	return r.config.Store.Commit()
}

func (r *Regulator) amend(profile protocol.Profile) {
	r.mu.Lock()
	defer r.mu.Unlock()
	e := r.register[profile.Key()]
	if e == nil || e.Profile.Equal(profile) {
		return
	}
	signed := licenseOf(e.Profile, e.Expiry)
	e.Profile = profile
	if !profile.Matches(signed) {
		r.amended(e)
	}
	r.config.Store.Stage(r.put(e))
}

// Remove withdraws devices' licenses and takes them out of the register. One that was withdrawn
// before stays in it, so that adding it again does not undo the withdrawal.
func (r *Regulator) Remove(devices []protocol.DeviceKey) error {
	r.mu.Lock()
	for _, key := range devices {
		e := r.register[key]
		if e == nil || e.Withdrawn {
			continue
		}
		r.unindex(e)
		r.config.Store.Stage(r.listWithdrawn(e), registerTable.Delete(r.registerKey(key)))
	}
	r.mu.Unlock()
	return r.config.Store.Commit()
}

// Identify tells an admitted issuer whether each license is that of the device it expects.
func (r *Regulator) Identify(_ context.Context, call protocol.IdentityCall) (protocol.Identified, error) {
	if err := batch.Check(len(call.Identities)); err != nil {
		return protocol.Identified{}, err
	}
	if err := r.authenticate(call.Call); err != nil {
		return protocol.Identified{}, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.admissions[call.Call.Issuer].Expiry.After(r.config.Now()) {
		return protocol.Identified{}, refuseUnadmitted(call.Call.Issuer)
	}
	verdicts := make([]protocol.Verdict, len(call.Identities))
	for i, identity := range call.Identities {
		switch e := r.devices[identity.Device]; {
		case e == nil:
			verdicts[i] = protocol.UnknownDevice
		case e.Profile.Key().Folded() == identity.Key.Folded():
			verdicts[i] = protocol.SameDevice
		default:
			verdicts[i] = protocol.OtherDevice
		}
	}
	return protocol.Identified{Verdicts: verdicts}, nil
}
