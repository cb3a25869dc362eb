// Package upkeep adds, changes and removes a home's devices, and keeps its parties' records in step.
//
// The fleet's list decides. A change is stored there first, in one transaction, and the parties
// follow. If a crash comes between the two, Resume has them follow at the next start.
package upkeep

import (
	"errors"
	"sync/atomic"

	"spexpay/internal/fleet"
	"spexpay/internal/parties"
	"spexpay/roles/protocol"
)

// Keeper changes one home's fleet. It is safe for concurrent use.
type Keeper struct {
	Fleet   *fleet.Fleet
	Parties *parties.Set
	// TellIssuer has the home's issuer ask its regulator for news.
	TellIssuer func()
	// CancelInvitations ends the open invitations of some devices.
	CancelInvitations func([]protocol.DeviceKey) error

	// reissues is the devices' count of new licenses, as of the last FollowLicenses.
	reissues atomic.Uint64
}

// Resume finishes whatever change a crash cut short.
func (k *Keeper) Resume() error {
	k.Fleet.Editing.Lock()
	defer k.Fleet.Editing.Unlock()
	if err := k.copyLicenses(); err != nil {
		return err
	}
	return k.follow(k.Fleet.Profiles(), k.Fleet.Removed())
}

// change needs Fleet.Editing. Only stored devices that a party already knows need to be in edited.
func (k *Keeper) change(added, edited, removed []protocol.Profile) error {
	if err := k.Fleet.Change(append(added, edited...), removed); err != nil {
		return err
	}
	keys := make([]protocol.DeviceKey, len(removed))
	for i, profile := range removed {
		keys[i] = profile.Key()
	}
	if len(edited)+len(keys) == 0 {
		return nil
	}
	defer k.TellIssuer()
	return k.follow(edited, keys)
}

// follow changes nothing that is already in step.
func (k *Keeper) follow(profiles []protocol.Profile, removed []protocol.DeviceKey) error {
	var failures []error
	if len(removed) > 0 {
		failures = append(failures, k.CancelInvitations(removed))
	}
	if devices := k.Parties.Devices; devices != nil {
		failures = append(failures, devices.Remove(removed))
	}
	if issuer := k.Parties.Issuer; issuer != nil {
		failures = append(failures, issuer.Remove(removed), issuer.Amend(profiles))
	}
	if regulator := k.Parties.Regulator; regulator != nil {
		failures = append(failures, regulator.Remove(removed), regulator.Amend(profiles), k.relicense(profiles))
	}
	return errors.Join(failures...)
}

// relicense serves the regulator's own devices. Those in other homes hear of a change from their issuers.
func (k *Keeper) relicense(profiles []protocol.Profile) error {
	if k.Parties.Devices == nil {
		return nil
	}
	var outdated []protocol.DeviceKey
	for _, profile := range profiles {
		if licensed, held := k.Parties.Devices.Profile(profile.Key()); held && !signsAlike(licensed, profile) {
			outdated = append(outdated, profile.Key())
		}
	}
	if len(outdated) == 0 {
		return nil
	}
	return k.Parties.Devices.Relicense(outdated)
}

// FollowLicenses updates the list after the home's devices have fetched licenses from another home.
func (k *Keeper) FollowLicenses() error {
	reissues := k.Parties.Devices.Reissues()
	if reissues == k.reissues.Load() {
		return nil
	}
	k.Fleet.Editing.Lock()
	defer k.Fleet.Editing.Unlock()
	if err := k.copyLicenses(); err != nil {
		return err
	}
	k.reissues.Store(reissues)
	return nil
}

// copyLicenses is the one case in which the list follows a party: its regulator is in another home.
func (k *Keeper) copyLicenses() error {
	if k.Parties.Devices == nil || k.Parties.Regulator != nil {
		return nil
	}
	var changed []protocol.Profile
	for _, licensed := range k.Parties.Devices.Profiles() {
		if listed, found := k.Fleet.Profile(licensed.Key()); found && !signsAlike(listed, licensed) {
			changed = append(changed, licensed)
		}
	}
	return k.Fleet.Add(changed)
}

// signsAlike reports whether two profiles would get the same license.
func signsAlike(a, b protocol.Profile) bool {
	return a.Tier == b.Tier && a.Category == b.Category && a.Zone == b.Zone
}
