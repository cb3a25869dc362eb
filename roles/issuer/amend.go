package issuer

import (
	"github.com/ethereum/go-ethereum/common"

	"spexpay/roles/protocol"
)

// Amend brings the members up to date with these profiles, and passes over devices that it lacks.
// What a session shows is decided by the device's license, and not by this.
func (s *Issuer) Amend(profiles []protocol.Profile) error {
	for _, profile := range profiles {
		s.mu.Lock()
		if m := s.members[profile.Key()]; m != nil && !m.Profile.Equal(profile) {
			m.Profile = profile
			s.saveMember(m)
		}
		s.mu.Unlock()
	}
	return s.config.Store.Commit()
}

// Remove ends devices' places in the fleet. Settle then revokes their sessions, and closes each as
// soon as the escrow lets it. Their sessions stay in the books.
func (s *Issuer) Remove(devices []protocol.DeviceKey) error {
	removed := false
	s.mu.Lock()
	for _, key := range devices {
		if m := s.members[key]; m != nil && (!m.Removed || m.Code != common.Hash{}) {
			s.remove(m)
			removed = true
		}
	}
	s.mu.Unlock()
	if removed {
		s.config.Wake()
		s.config.News()
	}
	return s.config.Store.Commit()
}

func (s *Issuer) remove(m *member) {
	now := s.config.Now()
	for _, session := range m.sessions {
		if session.Escrow.Closed {
			continue
		}
		session.ByHand = false
		if session.End.After(now) && !session.cutShort() {
			session.Shelved, session.Revoking = true, true
		}
		s.save(session)
	}
	delete(s.codes, m.Code)
	// The token stays, so that the device can be told why its sessions have ended.
	m.Member = Member{Profile: m.Profile, Device: m.Device, Token: m.Token, Removed: true}
	s.saveMember(m)
}

// farewell is all that a removed device hears.
func (s *Issuer) farewell(m *member, wish protocol.Sync) protocol.Synced {
	refusal := protocol.Refuse(protocol.NotInFleet, "the issuer has removed the device from its fleet")
	if s.withdrawn[m.Device] {
		refusal = protocol.Refuse(protocol.LicenseWithdrawn, "the device was removed from its fleet, with its license")
	}
	return protocol.Synced{Outcome: protocol.Outcome{Refusal: refusal}, Revoked: wish.Held}
}
