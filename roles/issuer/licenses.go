package issuer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"spexpay/crypto/credential"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

func (m *Member) licenses() protocol.Licenses {
	return protocol.Licenses{Current: m.License, Next: m.NextLicense}
}

// licenseFor is the license that a session of the device is to show.
func (m *member) licenseFor(session *Session, now time.Time) credential.License {
	return m.licenses().At(batch.Later(session.Start, now))
}

// proposal names the license with which the device is to accept it.
func (s *Session) proposal() protocol.Proposal {
	proposal := s.Proposal
	proposal.Shows = s.License
	return proposal
}

// hearLicenses takes a device's word on the licenses that it holds. A false one harms only that
// device, which then cannot accept its proposals. A device of the first release says nothing.
func (s *Issuer) hearLicenses(m *member, said protocol.Licenses, now time.Time) {
	if protocol.SameLicense(said.Current, m.License) && protocol.SameLicense(said.Next, m.NextLicense) {
		return
	}
	if !plausible(said.Current) || said.Next != (credential.License{}) && !plausible(said.Next) {
		return
	}
	m.License, m.NextLicense = said.Current, said.Next
	s.saveMember(m)
	for _, session := range m.sessions {
		license := m.licenseFor(session, now)
		switch {
		case !session.live(now) || session.DeviceID != m.Device:
		case !session.Accepted():
			session.License = license
			s.save(session)
		case session.Start.After(now) && !describesAlike(session.License, license) &&
			m.shelved(session.End) < maxShelved:
			// The next session was prepared before the device changed, so another takes its place.
			session.Shelved = true
			s.save(session)
		}
	}
}

// describesAlike reports whether two licenses differ in their expiry at most.
func describesAlike(a, b credential.License) bool {
	return a.Tier == b.Tier && a.Category == b.Category && a.Zone == b.Zone
}

// plausible reports whether a regulator could have signed a license.
func plausible(license credential.License) bool {
	zone, err := credential.ParseZone(string(license.Zone))
	return err == nil && zone == license.Zone && license.Expiry.Unix() > 0 &&
		(license.Tier == credential.PAL || license.Tier == credential.GAA) &&
		(license.Category == credential.CategoryA || license.Category == credential.CategoryB)
}

// Lapsing returns the fleet's licenses that are near their end, or past it, and have no successor.
func (s *Issuer) Lapsing() (licenses protocol.Lapsing) {
	deadline := s.config.Now().Add(protocol.LicenseNotice)
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, m := range s.members {
		if m.Joined() && !m.Withdrawn {
			licenses.Note(m.licenses().LastExpiry(), deadline)
		}
	}
	return licenses
}

// Renew passes the renewals of the fleet's devices on to the regulator, for those that cannot reach
// it or do not know where it is. The answers are sealed to the devices.
func (s *Issuer) Renew(ctx context.Context, renewals []protocol.Renewal) ([]protocol.Renewed, error) {
	if err := batch.Check(len(renewals)); err != nil {
		return nil, err
	}
	answers := make([]protocol.Renewed, len(renewals))
	inFleet := s.inFleet(renewals)
	var passed []protocol.Renewal
	var places []int
	for i, renewal := range renewals {
		if inFleet[renewal.Device] {
			passed, places = append(passed, renewal), append(places, i)
		} else {
			answers[i].Refusal = protocol.Refuse(protocol.NotInFleet, "the device is not in this issuer's fleet")
		}
	}
	if len(passed) == 0 {
		return answers, nil
	}
	regulator, err := s.renewer()
	if err != nil {
		return nil, err
	}
	renewed, err := regulator.Renew(ctx, passed)
	renewed, err = batch.Answered(len(passed), renewed, err)
	if err != nil {
		return nil, err
	}
	for i, place := range places {
		answers[place] = renewed[i]
	}
	return answers, nil
}

// inFleet says of each device that asks whether it has joined.
func (s *Issuer) inFleet(renewals []protocol.Renewal) map[credential.DeviceID]bool {
	joined := make(map[credential.DeviceID]bool, len(renewals))
	for _, renewal := range renewals {
		joined[renewal.Device] = false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, m := range s.members {
		if _, asks := joined[m.Device]; asks && m.Joined() {
			joined[m.Device] = true
		}
	}
	return joined
}

func (s *Issuer) renewer() (protocol.Renewer, error) {
	s.mu.Lock()
	endpoint := s.books.Regulator
	s.mu.Unlock()
	if endpoint == nil {
		return nil, protocol.Refuse(protocol.NotAdmitted, "the issuer has not joined the regulator")
	}
	renewer, renews := s.config.Reach.Regulator(*endpoint).(protocol.Renewer)
	if !renews {
		return nil, errors.New("the regulator renews no licenses")
	}
	return renewer, nil
}

func (s *Issuer) hearWithdrawals(ctx context.Context, endpoint protocol.Endpoint) error {
	call, err := s.call(protocol.Token{})
	if err != nil {
		return err
	}
	list, err := s.config.Reach.Regulator(endpoint).Withdrawn(ctx, call)
	if err != nil {
		return err
	}
	withdrawn := make(map[credential.DeviceID]bool, len(list.Devices))
	for _, device := range list.Devices {
		withdrawn[device] = true
	}
	amended := make(map[credential.DeviceID]uint32, len(list.Amended))
	for _, amendment := range list.Amended {
		amended[amendment.Device] = amendment.Revision
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if !maps.Equal(amended, s.amended) {
		s.amended = amended
		s.config.News()
	}
	if s.withdrawn != nil && maps.Equal(withdrawn, s.withdrawn) {
		return nil
	}
	s.withdrawn = withdrawn
	for _, m := range s.members {
		if withdrawn[m.Device] && !m.Withdrawn {
			s.withdraw(m)
		}
	}
	s.config.Wake()
	s.config.News()
	return nil
}

// withdraw ends every session of a device that is not over. If the next day's is open already, the
// two revocations show that both were one device's. Sparing it would leave a usable credential.
func (s *Issuer) withdraw(m *member) {
	now := s.config.Now()
	m.Withdrawn = true
	for _, session := range m.sessions {
		if session.End.After(now) && !session.cutShort() {
			session.Shelved = true
			session.Revoking = true
			s.save(session)
		}
	}
	s.saveMember(m)
	s.config.Log(protocol.Note{Text: fmt.Sprintf("the regulator withdrew the license of %s", m.Profile.Name)})
}
