package regulator

import (
	"context"
	"time"

	"spexpay/crypto/credential"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// Renew gives a new license to each device that proves an old one and is still in good standing.
func (r *Regulator) Renew(_ context.Context, renewals []protocol.Renewal) ([]protocol.Renewed, error) {
	if err := batch.Check(len(renewals)); err != nil {
		return nil, err
	}
	answers := make([]protocol.Renewed, len(renewals))
	batch.Spread(len(renewals), func(i int) { answers[i] = r.renew(renewals[i]) })
	// A withdrawal is listed until the latest expiry in the register, so no license leaves before that is on disk.
	if err := r.config.Store.Commit(); err != nil {
		return nil, err
	}
	return answers, nil
}

func (r *Regulator) renew(renewal protocol.Renewal) protocol.Renewed {
	refuse := func(refusal *protocol.Refusal) protocol.Renewed {
		return protocol.Renewed{Outcome: protocol.Outcome{Refusal: refusal}}
	}
	// The proof comes first, so that a stranger learns nothing of a device's standing.
	statement := renewal.Context(r.network)
	err := credential.VerifyIdentity(r.public, renewal.Device, renewal.License, statement, renewal.Proof)
	if err != nil {
		return refuse(protocol.Refuse(protocol.BadProof, "the proof of the license is refused: %v", err))
	}
	e, expiry, refusal := r.extend(renewal)
	if refusal != nil {
		return refuse(refusal)
	}
	reissue := protocol.Reissue{Profile: e.Profile, Revision: e.Revision}
	reissue.Credential, err = credential.IssueA(r.key, e.Device, licenseOf(e.Profile, expiry))
	if err != nil {
		return refuse(protocol.Refuse(protocol.Malformed, "the register's entry cannot be licensed: %v", err))
	}
	answer, err := reissue.Seal(renewal.ReplyKey)
	if err != nil {
		return refuse(protocol.Refuse(protocol.Malformed, "the reply key is not an X25519 key"))
	}
	return answer
}

// extend notes a new license in the register, and returns the entry and the license's expiry.
func (r *Regulator) extend(renewal protocol.Renewal) (entry, time.Time, *protocol.Refusal) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, withdrawn := r.withdrawals[renewal.Device]; withdrawn {
		return entry{}, time.Time{}, refuseWithdrawn()
	}
	e := r.devices[renewal.Device]
	if e == nil {
		return entry{}, time.Time{}, protocol.Refuse(protocol.NotRegistered,
			"the device is not in the regulator's register: ask it for a new invitation")
	}
	now := r.config.Now()
	shownFrom := batch.Earlier(batch.Later(renewal.For, now), now.Add(protocol.RenewalLead))
	expiry := protocol.LicenseExpiry(shownFrom)
	if expiry.After(protocol.LicenseExpiry(now)) {
		e.Ahead = expiry
	} else {
		r.noteCollected(e, expiry)
	}
	r.config.Store.Stage(r.put(e))
	return *e, expiry, nil
}

// noteCollected records that a device has been given a license for now, as its entry stands.
func (r *Regulator) noteCollected(e *entry, expiry time.Time) {
	e.Expiry = batch.Later(e.Expiry, expiry)
	e.Collected = e.Revision
	delete(r.uncollected, e.Device)
}

// amended has a device fetch a new license, since its entry has changed. The caller stages the entry.
func (r *Regulator) amended(e *entry) {
	e.Revision++
	r.index(e)
}

// maxAmendments keeps the list that each issuer fetches twice a minute small.
const maxAmendments = 5000

// amendments lists the devices that have a changed license to collect. A map's order changes with
// each call, so that devices which never collect cannot keep the others off the list.
func (r *Regulator) amendments() (list []protocol.Amendment) {
	for _, e := range r.uncollected {
		if len(list) == maxAmendments {
			break
		}
		list = append(list, protocol.Amendment{Device: e.Device, Revision: e.Revision})
	}
	return list
}

// Lapsing returns the licenses and the admissions that are near their end, or past it, because
// their holders have not renewed them.
func (r *Regulator) Lapsing() (licenses, admissions protocol.Lapsing) {
	now := r.config.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, e := range r.register {
		if !e.Withdrawn {
			licenses.Note(e.lastExpiry(), now.Add(protocol.LicenseNotice))
		}
	}
	for _, a := range r.admissions {
		if !a.Dismissed {
			admissions.Note(a.Expiry, now.Add(protocol.AdmissionNotice))
		}
	}
	return licenses, admissions
}
