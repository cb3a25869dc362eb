package regulator

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/crypto/credential"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// entry is a device in the register.
type entry struct {
	Profile protocol.Profile    `json:"profile"`
	Device  credential.DeviceID `json:"device_id"`
	Standing
	Code   common.Hash `json:"code"`            // of its latest invitation
	Holder common.Hash `json:"holder,omitzero"` // who used that
	// Ahead is the expiry of a license that it has fetched before the changeover.
	Ahead time.Time `json:"ahead,omitzero"`
	// Revision counts the changes to Profile, and Collected is the one that its latest license shows.
	Revision  uint32 `json:"revision,omitempty"`
	Collected uint32 `json:"collected,omitempty"`
}

// lastExpiry is when the last license that the device was given ends.
func (e *entry) lastExpiry() time.Time { return batch.Later(e.Expiry, e.Ahead) }

// standing gives the expiry of the license that the device shows at a moment.
func (e *entry) standing(now time.Time) Standing {
	if e.Ahead.After(e.Expiry) && !now.Before(protocol.Changeover(e.Expiry)) {
		return Standing{Expiry: e.Ahead, Withdrawn: e.Withdrawn}
	}
	return e.Standing
}

func (r *Regulator) index(e *entry) {
	r.register[e.Profile.Key()] = e
	r.codes[e.Code] = e
	r.devices[e.Device] = e
	if e.Revision > e.Collected && !e.Expiry.IsZero() && !e.Withdrawn {
		r.uncollected[e.Device] = e
	}
}

func (r *Regulator) unindex(e *entry) {
	delete(r.register, e.Profile.Key())
	delete(r.codes, e.Code)
	delete(r.devices, e.Device)
	delete(r.uncollected, e.Device)
}

func licenseOf(profile protocol.Profile, expiry time.Time) credential.License {
	return credential.License{Tier: profile.Tier, Category: profile.Category, Zone: profile.Zone, Expiry: expiry}
}

func refuseWithdrawn() *protocol.Refusal {
	return protocol.Refuse(protocol.LicenseWithdrawn, "the regulator has withdrawn this license")
}

// Standing is what the register says of a device.
type Standing struct {
	// Expiry is zero until the device has collected a license.
	Expiry    time.Time `json:"expiry,omitzero"`
	Withdrawn bool      `json:"withdrawn,omitempty"`
}

type withdrawal struct {
	Device credential.DeviceID `json:"device_id"`
	Expiry time.Time           `json:"expiry"`
}

func (r *Regulator) registerKey(device protocol.DeviceKey) []byte {
	blinded := r.config.Store.Secret("register", []byte(device)...)
	return blinded[:]
}

func (r *Regulator) put(e *entry) wallet.Change {
	return registerTable.Put(r.registerKey(e.Profile.Key()), *e)
}

// listWithdrawn has issuers told of a license, until it would have expired.
func (r *Regulator) listWithdrawn(e *entry) wallet.Change {
	r.withdrawals[e.Device] = e.lastExpiry()
	blinded := r.config.Store.Secret("withdrawals", e.Device[:]...)
	return withdrawalTable.Put(blinded[:], withdrawal{e.Device, e.lastExpiry()})
}

// Invite enters devices in the register, and returns the one-time code with which each
// collects its license. A device keeps its ID through renewals, but not through a withdrawal.
func (r *Regulator) Invite(profiles []protocol.Profile) ([]protocol.Token, error) {
	codes := make([]protocol.Token, len(profiles))
	r.mu.Lock()
	for i, profile := range profiles {
		e := r.register[profile.Key()]
		if e != nil {
			r.unindex(e)
		}
		if e == nil || e.Withdrawn {
			e = &entry{Device: credential.DeviceID(protocol.NewToken())}
		}
		codes[i] = protocol.NewToken()
		e.Profile, e.Code, e.Holder = profile, codes[i].Digest(), common.Hash{}
		r.index(e)
		r.config.Store.Stage(r.put(e))
	}
	r.mu.Unlock()
	return codes, r.config.Store.Commit()
}

// Enrol is step 0.
func (r *Regulator) Enrol(_ context.Context, enrolments []protocol.Enrolment) ([]protocol.Enrolled, error) {
	if err := batch.Check(len(enrolments)); err != nil {
		return nil, err
	}
	answers := make([]protocol.Enrolled, len(enrolments))
	entries := make([]entry, len(enrolments))
	r.mu.Lock()
	for i, enrolment := range enrolments {
		entries[i], answers[i].Refusal = r.redeem(enrolment)
	}
	r.mu.Unlock()
	if err := r.config.Store.Commit(); err != nil {
		return nil, err
	}

	failures := make([]error, len(enrolments))
	batch.Spread(len(enrolments), func(i int) {
		if e := entries[i]; answers[i].Refusal == nil {
			answers[i].Profile = e.Profile
			answers[i].Credential, failures[i] = credential.IssueA(r.key, e.Device, licenseOf(e.Profile, e.Expiry))
		}
	})
	return answers, errors.Join(failures...)
}

func (r *Regulator) redeem(enrolment protocol.Enrolment) (entry, *protocol.Refusal) {
	e, holder := r.codes[enrolment.Code.Digest()], enrolment.Holder.Digest()
	switch {
	case enrolment.Holder == protocol.Token{}:
		return entry{}, protocol.Refuse(protocol.Malformed, "the enrolment names no holder")
	case e == nil:
		return entry{}, protocol.Refuse(protocol.UnknownCode,
			"the regulator knows no such code: ask it for a new invitation")
	case e.Withdrawn:
		return entry{}, refuseWithdrawn()
	case e.Holder == common.Hash{}:
		e.Holder = holder
		r.noteCollected(e, protocol.LicenseExpiry(r.config.Now()))
		r.config.Store.Stage(r.put(e))
	case e.Holder != holder:
		return entry{}, protocol.Refuse(protocol.UsedCode,
			"this code has been used: ask the regulator for a new invitation")
	}
	return *e, nil
}

// Withdraw takes licenses back. Only admitted issuers are told.
func (r *Regulator) Withdraw(devices []protocol.DeviceKey) error {
	r.mu.Lock()
	for _, key := range devices {
		if r.register[key] == nil {
			r.mu.Unlock()
			return fmt.Errorf("%s is not in the register", key)
		}
	}
	for _, key := range devices {
		e := r.register[key]
		e.Withdrawn = true
		delete(r.uncollected, e.Device)
		r.config.Store.Stage(r.put(e), r.listWithdrawn(e))
	}
	r.mu.Unlock()
	return r.config.Store.Commit()
}

// Standing looks a device up in the register.
func (r *Regulator) Standing(device protocol.DeviceKey) (standing Standing, registered bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if e := r.register[device]; e != nil {
		return e.standing(r.config.Now()), true
	}
	return Standing{}, false
}

// Count returns how many licenses are in force, and how many were withdrawn.
func (r *Regulator) Count() (licensed, withdrawn int) {
	now := r.config.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, e := range r.register {
		if e.Withdrawn {
			withdrawn++
		} else if e.lastExpiry().After(now) {
			licensed++
		}
	}
	return licensed, withdrawn
}
