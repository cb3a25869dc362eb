package upkeep

import (
	"fmt"
	"strings"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/inventory"
	"spexpay/internal/operators"
	"spexpay/internal/slice"
	"spexpay/internal/words"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
)

// Add checks a profile from any door as a typed one is checked, and stores it.
func (k *Keeper) Add(command door.AddDevice) (door.Result, error) {
	p, _, err := inventory.FieldsOf(command.Profile).Profile()
	if err != nil {
		return door.Result{}, err
	}
	k.Fleet.Editing.Lock()
	defer k.Fleet.Editing.Unlock()
	if known, found := k.Fleet.Known(p.Key()); found {
		return door.Result{}, errTaken(known)
	}
	if err := k.change([]protocol.Profile{p}, nil, nil); err != nil {
		return door.Result{}, err
	}
	summary := fmt.Sprintf("added %s, %s category %s in %s", p.Name, p.Tier, p.Category, p.Zone)
	return door.Result{Summary: summary, Devices: []door.Device{{Profile: p}}}, nil
}

func errTaken(holder protocol.Profile) error {
	return fmt.Errorf("the fleet already has that FCC ID and serial, as %s", holder.Name)
}

// Edit changes the fields of one device that are not empty.
func (k *Keeper) Edit(access operators.Access, command door.EditDevice) (door.Result, error) {
	k.Fleet.Editing.Lock()
	defer k.Fleet.Editing.Unlock()
	before, err := k.Fleet.Find(command.Device)
	if err != nil {
		return door.Result{}, err
	}
	after, warnings, err := command.Fields.Edit(before)
	if err != nil {
		return door.Result{}, err
	}
	result := door.Result{Devices: []door.Device{{Profile: after}}, Warnings: warnings}
	changes := inventory.Changes(before, after)
	if len(changes) == 0 {
		result.Summary = before.Name + " is already so: nothing was changed"
		return result, nil
	}
	edited := []protocol.Profile{after}
	relicensed, err := k.checkEdits(access, edited)
	switch {
	case err != nil:
	case after.Key() != before.Key():
		err = k.rekey(before, after)
	default:
		err = k.change(nil, edited, nil)
	}
	if err != nil {
		return door.Result{}, err
	}
	if _, ambiguous := k.Fleet.Find(after.Name); ambiguous != nil && after.Name != before.Name {
		result.Warnings = append(result.Warnings, ambiguous.Error())
	}
	described := strings.Join(slice.Map(changes, inventory.Change.String), "; ")
	result.Summary = fmt.Sprintf("changed %s: %s%s", before.Name, described, k.licenseNote(relicensed))
	return result, nil
}

// rekey corrects an FCC ID or serial. Licenses, sessions and evidence name a device by those two.
func (k *Keeper) rekey(before, after protocol.Profile) error {
	if known, found := k.Fleet.Known(after.Key()); found && known.Key() != before.Key() {
		return errTaken(known)
	}
	if k.isKnownToParties(before.Key()) {
		return fmt.Errorf("%s has been licensed, invited or put on a plan under its FCC ID and serial, so those "+
			"cannot change: run `spexpay device remove`, and add it again", before.Name)
	}
	return k.change([]protocol.Profile{after}, nil, []protocol.Profile{before})
}

func (k *Keeper) isKnownToParties(key protocol.DeviceKey) bool {
	if k.Parties.Issuer != nil {
		if member, found := k.Parties.Issuer.Member(key); found && !member.Removed {
			return true
		}
	}
	return k.inRegister(key) || k.runsHere(key)
}

func (k *Keeper) inRegister(key protocol.DeviceKey) (registered bool) {
	if k.Parties.Regulator != nil {
		_, registered = k.Parties.Regulator.Standing(key)
	}
	return registered
}

func (k *Keeper) runsHere(key protocol.DeviceKey) (held bool) {
	if k.Parties.Devices != nil {
		_, held = k.Parties.Devices.Profile(key)
	}
	return held
}

// checkEdits leaves what a license signs to the regulator. It counts the licenses that the edits outdate.
func (k *Keeper) checkEdits(access operators.Access, edited []protocol.Profile) (outdated int, _ error) {
	const change = "its tier, category or zone"
	for _, after := range edited {
		key := after.Key()
		before, found := k.Fleet.Profile(key)
		if !found || signsAlike(before, after) {
			continue
		}
		registered := k.inRegister(key)
		switch {
		case registered && !access.Sees(door.Regulator):
			return 0, fmt.Errorf("%w: %s is licensed, so only the regulator's operator may change %s",
				door.ErrForbidden, before.Name, change)
		case k.Parties.Regulator == nil && k.runsHere(key):
			return 0, fmt.Errorf("%s is licensed by a regulator in another home: change %s there, and this home "+
				"follows by itself", before.Name, change)
		case k.isLicensed(key):
			outdated++
		}
	}
	return outdated, nil
}

func (k *Keeper) isLicensed(key protocol.DeviceKey) bool {
	switch {
	case k.Parties.Regulator != nil:
		standing, _ := k.Parties.Regulator.Standing(key)
		return !standing.Expiry.IsZero() && !standing.Withdrawn
	case k.Parties.Issuer != nil:
		member, _ := k.Parties.Issuer.Member(key)
		return !member.License.Expiry.IsZero() && !member.Withdrawn
	}
	return false
}

// licenseNote is the end of a summary.
func (k *Keeper) licenseNote(outdated int) string {
	switch {
	case outdated == 0:
		return ""
	case k.Parties.Regulator == nil:
		return "; the license changes only when the regulator makes the same change in its home"
	}
	return fmt.Sprintf("; %s from the next session", words.Count(outdated, "new license"))
}

// Remove takes a device out of the fleet, off air and out of the register.
func (k *Keeper) Remove(access operators.Access, name string) (protocol.Profile, error) {
	k.Fleet.Editing.Lock()
	defer k.Fleet.Editing.Unlock()
	profile, err := k.Fleet.Find(name)
	if err != nil {
		return profile, err
	}
	managedHere := k.Parties.Regulator != nil || k.Parties.Issuer != nil
	manages := access.Sees(door.Regulator) || access.Sees(door.Issuer)
	if managedHere && !manages && k.isKnownToParties(profile.Key()) {
		return profile, fmt.Errorf("%w: %s is licensed, so only the issuer's or the regulator's operator may remove it",
			door.ErrForbidden, profile.Name)
	}
	return profile, k.change(nil, nil, []protocol.Profile{profile})
}

// RefundNote ends the summary of a removal. The escrow frees a deposit early only on the band manager's
// word, and a band manager knows nothing of a session that was never presented.
func (k *Keeper) RefundNote(device protocol.DeviceKey) string {
	if k.Parties.Issuer == nil {
		return "; its issuer takes back what it did not spend"
	}
	var lastExpiry time.Time
	k.Parties.Issuer.EachLive(func(s *issuer.Session) {
		if s.Device == device && s.Accepted() && !s.Escrow.Closed && s.Terms.Expiry.After(lastExpiry) {
			lastExpiry = s.Terms.Expiry
		}
	})
	if lastExpiry.IsZero() {
		return ""
	}
	return "; what it did not spend comes back once the band manager has claimed, or else at " +
		words.Moment(lastExpiry)
}

// Withdraw takes licenses back. Open invitations go first, since using one would undo the withdrawal.
func (k *Keeper) Withdraw(devices []protocol.DeviceKey) error {
	if err := k.CancelInvitations(devices); err != nil {
		return err
	}
	return k.Parties.Regulator.Withdraw(devices)
}
