package device

import (
	"slices"
	"time"

	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
)

// otherLicenses are those that a device holds beside its current one.
type otherLicenses struct {
	// Next is shown from the current license's changeover.
	Next credential.A `json:"next_credential,omitzero"`
	// Former are kept, oldest first, while a session still shows them.
	Former []credential.A `json:"former_credentials,omitempty"`
	// Revision is that of the register's entry which the current license shows.
	Revision uint32 `json:"revision,omitempty"`
	// Outdated means that the entry has changed since.
	Outdated bool `json:"outdated,omitempty"`
	// OldIssuer means that its issuer is of the first release, and knows only the license that it joined with.
	OldIssuer bool `json:"old_issuer,omitempty"`
}

func (r *storedRadio) hasNext() bool { return !r.Next.License.Expiry.IsZero() }

// licenses is what the device tells its issuer that it holds.
func (r *storedRadio) licenses() protocol.Licenses {
	return protocol.Licenses{Current: r.License.License, Next: r.Next.License}
}

// licenseFor finds the license that a proposal or a ticket names. An issuer of the first release
// names none, and means the oldest. Any license of the device fits its credential B.
func (r *storedRadio) licenseFor(named credential.License) credential.A {
	if r.hasNext() && protocol.SameLicense(r.Next.License, named) {
		return r.Next
	}
	for _, former := range r.Former {
		if named.Expiry.IsZero() || protocol.SameLicense(former.License, named) {
			return former
		}
	}
	return r.License
}

// shown is the license that the device's new sessions show.
func (r *storedRadio) shown() credential.License {
	if r.OldIssuer {
		return r.licenseFor(credential.License{}).License
	}
	return r.License.License
}

// shown is the license that a session shows.
func (s *session) shown() credential.License {
	if !s.Shows.Expiry.IsZero() {
		return s.Shows
	}
	return s.radio.licenseFor(s.Shows).License
}

// replaceLicense makes a license the current one, and keeps the old for the sessions that show it.
func (r *radio) replaceLicense(license credential.A) {
	if protocol.SameLicense(license.License, r.License.License) {
		return
	}
	// No session of an old issuer shows any license but the first.
	if r.joined() && (!r.OldIssuer || len(r.Former) == 0) {
		r.Former = append(slices.Clone(r.Former), r.License)
	}
	r.License, r.Next = license, credential.A{}
	r.sync = retry{} // its issuer must hear of it
}

// noteLicenses takes from an issuer's answer what bears on the device's licenses.
func (f *Fleet) noteLicenses(r *radio, answer protocol.Synced, now time.Time) {
	oldIssuer := answer.Time.IsZero() // every later release gives its time
	changed := r.OldIssuer != oldIssuer
	r.OldIssuer = oldIssuer
	if answer.Revision > r.Revision && !r.Outdated {
		f.outdate(r)
	}
	if len(r.Former) > 0 && !oldIssuer && len(answer.Proposals) == 0 {
		needed := slices.DeleteFunc(slices.Clone(r.Former), func(former credential.A) bool {
			return !r.stillShows(former.License, now)
		})
		changed = changed || len(needed) < len(r.Former)
		r.Former = needed
	}
	if changed {
		f.saveRadio(r)
	}
}

func (r *radio) stillShows(license credential.License, now time.Time) bool {
	return slices.ContainsFunc(r.sessions, func(s *session) bool {
		return s.End.After(now) && protocol.SameLicense(s.shown(), license)
	})
}

// Lapsing returns the licenses that are near their end, or past it, with no successor that the
// device could use. If the cause is known for any of them, why gives it.
func (f *Fleet) Lapsing() (licenses protocol.Lapsing, why string) {
	deadline := f.config.Now().Add(protocol.LicenseNotice)
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, r := range f.ordered {
		expiry, cause := r.licenses().LastExpiry(), r.renewalProblem
		if r.OldIssuer && !expiry.Before(deadline) {
			expiry, cause = r.shown().Expiry, "the issuer runs the first release, and needs a new `invite fleet`"
		}
		if r.Withdrawn || !expiry.Before(deadline) {
			continue
		}
		licenses.Note(expiry, deadline)
		if why == "" {
			why = cause
		}
	}
	return licenses, why
}
