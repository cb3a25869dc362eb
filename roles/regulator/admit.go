package regulator

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"spexpay/crypto/credential"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// callLife is how far a signed call's time may be from the regulator's.
const callLife = 10 * time.Minute

// admission is the latest that an issuer was given.
type admission struct {
	protocol.Admission
	// Dismissed means that it is not renewed.
	Dismissed bool `json:"dismissed,omitempty"`
}

// admissionExpiry is the last second of the month after next: 59 to 92 days away. A signed admission
// cannot be taken back, so it is short. It still outlasts a regulator that is off for a month.
func admissionExpiry(now time.Time) time.Time {
	year, month, _ := now.UTC().Date()
	return time.Date(year, month+3, 1, 0, 0, 0, 0, time.UTC).Add(-time.Second)
}

// Admit admits an issuer, dismissed before or not. From then on its admission renews as it calls.
func (r *Regulator) Admit(issuer protocol.Address) (protocol.Admission, error) {
	r.mu.Lock()
	admitted, err := r.admit(issuer)
	r.mu.Unlock()
	return admitted, errors.Join(err, r.config.Store.Commit())
}

// admit never shortens an admission, since the issuer holds the longer one anyway.
func (r *Regulator) admit(issuer protocol.Address) (protocol.Admission, error) {
	held := r.admissions[issuer]
	expiry := batch.Later(held.Expiry, admissionExpiry(r.config.Now()))
	if expiry.Equal(held.Expiry) && !held.Dismissed {
		return held.Admission, nil
	}
	signed, err := protocol.Admission{Issuer: issuer, Expiry: expiry}.Sign(r.network, r.config.Account)
	if err != nil {
		return protocol.Admission{}, err
	}
	r.keep(admission{Admission: signed})
	return signed, nil
}

func (r *Regulator) keep(a admission) {
	r.admissions[a.Issuer] = a
	r.config.Store.Stage(admissionTable.Put(a.Issuer[:], a))
}

// Dismiss ends an issuer's admission. The issuer learns of it at its next call, and opens no more
// sessions. If it ignores that, band managers serve it until the moment returned.
func (r *Regulator) Dismiss(issuer protocol.Address) (lastExpiry time.Time, _ error) {
	r.mu.Lock()
	held, known := r.admissions[issuer]
	if known {
		held.Dismissed = true
		r.keep(held)
	}
	r.mu.Unlock()
	if !known {
		return time.Time{}, fmt.Errorf("issuer %s was never admitted: `spexpay status` lists those that are", issuer)
	}
	return held.Expiry, r.config.Store.Commit()
}

// Admissions lists the issuers admitted so far, less those dismissed.
func (r *Regulator) Admissions() []protocol.Admission { return r.listAdmissions(false) }

// Dismissals lists the last admission of each dismissed issuer.
func (r *Regulator) Dismissals() []protocol.Admission { return r.listAdmissions(true) }

func (r *Regulator) listAdmissions(dismissed bool) (list []protocol.Admission) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, a := range r.admissions {
		if a.Dismissed == dismissed {
			list = append(list, a.Admission)
		}
	}
	slices.SortFunc(list, func(a, b protocol.Admission) int { return a.Issuer.Cmp(b.Issuer) })
	return list
}

// Admission returns the caller's admission, renewed if that is due.
func (r *Regulator) Admission(_ context.Context, call protocol.IssuerCall) (protocol.Admission, error) {
	if err := r.authenticate(call); err != nil {
		return protocol.Admission{}, err
	}
	if call.Code != (protocol.Token{}) {
		if err := r.redeemWelcome(call); err != nil {
			return protocol.Admission{}, err
		}
		defer r.config.Wake()
	}
	renewed, err := r.renewAdmission(call.Issuer)
	if err == nil {
		err = r.config.Store.Commit()
	}
	if err != nil {
		return protocol.Admission{}, err
	}
	return renewed, nil
}

func (r *Regulator) renewAdmission(issuer protocol.Address) (protocol.Admission, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	held, known := r.admissions[issuer]
	switch {
	case !known:
		return protocol.Admission{}, refuseUnadmitted(issuer)
	case held.Dismissed:
		return protocol.Admission{}, protocol.Refuse(protocol.Dismissed,
			"the regulator has dismissed issuer %s: ask it to admit the issuer again", issuer)
	}
	return r.admit(issuer)
}

func refuseUnadmitted(issuer protocol.Address) *protocol.Refusal {
	return protocol.Refuse(protocol.NotAdmitted,
		"issuer %s has no admission in force: ask the regulator for one", issuer)
}

// Withdrawn lists the withdrawn licenses that have not yet expired. A dismissed issuer is told too,
// until its last admission ends, since it must still revoke their sessions.
func (r *Regulator) Withdrawn(_ context.Context, call protocol.IssuerCall) (protocol.Withdrawals, error) {
	if err := r.authenticate(call); err != nil {
		return protocol.Withdrawals{}, err
	}
	now := r.config.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.admissions[call.Issuer].Expiry.After(now) {
		return protocol.Withdrawals{}, refuseUnadmitted(call.Issuer)
	}
	devices := []credential.DeviceID{}
	for device, expiry := range r.withdrawals {
		if expiry.After(now) {
			devices = append(devices, device)
		}
	}
	slices.SortFunc(devices, func(a, b credential.DeviceID) int { return bytes.Compare(a[:], b[:]) })
	return protocol.Withdrawals{Devices: devices, Amended: r.amendments()}, nil
}

func (r *Regulator) authenticate(call protocol.IssuerCall) error {
	if apart := r.config.Now().Sub(call.Time).Abs(); apart > callLife {
		return protocol.Refuse(protocol.BadNonce,
			"the call's time is %s from the regulator's: check both clocks", apart.Round(time.Second))
	}
	if !call.Signed(r.network) {
		return protocol.Refuse(protocol.BadProof,
			"the call is not signed by the issuer that it names, for this network")
	}
	return nil
}
