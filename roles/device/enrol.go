package device

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"spexpay/crypto/credential"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// Enrol is step 0. It trades one batch of one-time codes for licenses, and returns the
// devices that got one. Repeated with the same codes, it gets the same licenses.
func (f *Fleet) Enrol(
	ctx context.Context, regulator protocol.Regulator, codes []protocol.Token,
) ([]protocol.Profile, error) {
	enrolments := make([]protocol.Enrolment, len(codes))
	for i, code := range codes {
		enrolments[i] = protocol.Enrolment{Code: code, Holder: f.config.Store.Secret("holder", code[:]...)}
	}
	answers, err := regulator.Enrol(ctx, enrolments)
	answers, err = batch.Answered(len(codes), answers, err)
	if err != nil {
		return nil, err
	}
	failures := make([]error, len(answers))
	batch.Spread(len(answers), func(i int) {
		failures[i] = answers[i].Err()
		if failures[i] == nil {
			failures[i] = answers[i].Credential.Verify(f.regulator)
		}
	})

	var licensed []protocol.Profile
	f.mu.Lock()
	for i, answer := range answers {
		if failures[i] != nil {
			continue
		}
		r := f.radios[answer.Profile.Key()]
		if r == nil {
			r = &radio{storedRadio: storedRadio{Profile: answer.Profile}}
			f.add(r)
		}
		// Its issuer may know only the old license, so it must join again.
		if r.License.Device != answer.Credential.Device || !r.shown().Expiry.Equal(answer.Credential.License.Expiry) {
			r.Member, r.otherLicenses = protocol.Token{}, otherLicenses{}
		}
		r.replaceLicense(answer.Credential)
		r.Profile, r.License, r.Withdrawn, r.Removed = answer.Profile, answer.Credential, false, false
		f.saveRadio(r)
		f.reviewLicense(r)
		licensed = append(licensed, answer.Profile)
	}
	f.mu.Unlock()
	return licensed, errors.Join(cmp.Or(failures...), f.config.Store.Commit())
}

// Join takes up places in an issuer's fleet, for one batch of devices and their one-time codes.
func (f *Fleet) Join(
	ctx context.Context, issuer protocol.Endpoint, devices []protocol.DeviceKey, codes []protocol.Token,
) error {
	radios, err := f.radiosNamed(devices)
	if err != nil {
		return err
	}
	joinings, failures := make([]protocol.Joining, len(radios)), make([]error, len(radios))
	batch.Spread(len(radios), func(i int) {
		license := f.license(radios[i])
		j := protocol.Joining{
			Code: codes[i], Member: f.config.Store.Secret("member", codes[i][:]...),
			Device: license.Device, License: license.License, Key: devices[i],
		}
		j.Proof, failures[i] = license.ProveIdentity(f.regulator, j.Context(f.config.Network))
		joinings[i] = j
	})
	if err := cmp.Or(failures...); err != nil {
		return err
	}
	answers, err := f.config.Reach.Issuer(issuer).Join(ctx, joinings)
	answers, err = batch.Answered(len(joinings), answers, err)
	if err != nil {
		return err
	}

	f.mu.Lock()
	for i, answer := range answers {
		failures[i] = answer.Err()
		if failures[i] == nil {
			r := radios[i]
			if r.Issuer != answer.Issuer {
				f.leaveIssuer(r)
			}
			r.Member, r.Issuer, r.IssuerKey, r.Endpoint = joinings[i].Member, answer.Issuer, answer.IssuerKey, issuer
			r.issuerKey, r.sync, r.Former = nil, retry{}, nil
			f.saveRadio(r)
			f.reviewLicense(r)
		}
	}
	f.mu.Unlock()
	defer f.config.Wake()
	return errors.Join(cmp.Or(failures...), f.config.Store.Commit())
}

// leaveIssuer ends the sessions that a device has, so that it never pays for two at once.
func (f *Fleet) leaveIssuer(r *radio) {
	now := f.config.Now()
	for _, s := range r.sessions {
		if s.Over == nil && s.End.After(now) {
			f.end(s, protocol.Refuse(protocol.Terminated, "the device has joined another issuer's fleet"), now)
		}
	}
}

func (f *Fleet) license(r *radio) credential.A {
	f.mu.Lock()
	defer f.mu.Unlock()
	return r.License
}

func (f *Fleet) radiosNamed(devices []protocol.DeviceKey) ([]*radio, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	radios := make([]*radio, len(devices))
	for i, key := range devices {
		radios[i] = f.radios[key]
		if radios[i] == nil || radios[i].Removed {
			return nil, fmt.Errorf("%s has no license: license it first", key)
		}
	}
	return radios, nil
}
