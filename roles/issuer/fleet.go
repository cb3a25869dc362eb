package issuer

import (
	"context"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/crypto/credential"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// Member is a device of the fleet.
type Member struct {
	Profile protocol.Profile `json:"profile"`
	Plan    string           `json:"plan,omitempty"` // empty is the default plan
	// Device and License are zero until it has joined.
	Device    credential.DeviceID `json:"device_id,omitzero"`
	License   credential.License  `json:"license,omitzero"`
	Withdrawn bool                `json:"withdrawn,omitempty"`
	Started   bool                `json:"started,omitempty"`
	// Code and Token are digests: of its latest invitation, and of the token that it joined with.
	Code     common.Hash `json:"code,omitzero"`
	CodeUsed bool        `json:"code_used,omitempty"`
	Token    common.Hash `json:"token,omitzero"`
	// NextLicense is the one that the device has fetched for after the changeover, if any.
	NextLicense credential.License `json:"next_license,omitzero"`
	// Removed stays set until it joins again.
	Removed bool `json:"removed,omitempty"`
}

// Joined reports whether the device has taken up its place.
func (m Member) Joined() bool { return m.Token != common.Hash{} }

type member struct {
	Member
	sessions []*Session // the live ones
	settled  protocol.Past
	// unserved is since when it has been seen started and with no session in service.
	unserved time.Time
}

func (s *Issuer) index(m *member) {
	s.members[m.Profile.Key()] = m
	if m.Code != (common.Hash{}) {
		s.codes[m.Code] = m
	}
	if m.Joined() {
		s.tokens[m.Token] = m
	}
}

func (s *Issuer) saveMember(m *member) {
	blinded := s.config.Store.Secret("members", []byte(m.Profile.Key())...)
	s.config.Store.Stage(memberTable.Put(blinded[:], m.Member))
}

func (s *Issuer) memberFor(profile protocol.Profile) *member {
	if m := s.members[profile.Key()]; m != nil {
		return m
	}
	return &member{Member: Member{Profile: profile}}
}

// Member looks a device up.
func (s *Issuer) Member(device protocol.DeviceKey) (Member, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if m := s.members[device]; m != nil {
		return m.Member, true
	}
	return Member{}, false
}

// Invite returns the one-time code with which each device joins the fleet.
func (s *Issuer) Invite(profiles []protocol.Profile) ([]protocol.Token, error) {
	codes := make([]protocol.Token, len(profiles))
	s.mu.Lock()
	for i, profile := range profiles {
		m := s.memberFor(profile)
		delete(s.codes, m.Code)
		codes[i] = protocol.NewToken()
		m.Code, m.CodeUsed = codes[i].Digest(), false
		s.index(m)
		s.saveMember(m)
	}
	s.mu.Unlock()
	return codes, s.config.Store.Commit()
}

// Assign puts devices on a plan, from their next session.
func (s *Issuer) Assign(profiles []protocol.Profile, plan string) error {
	s.mu.Lock()
	if _, found := s.planNamed(plan); !found {
		s.mu.Unlock()
		return fmt.Errorf("no plan is named %.40q: add it to the settings file", plan)
	}
	for _, profile := range profiles {
		m := s.memberFor(profile)
		m.Plan = plan
		s.index(m)
		s.saveMember(m)
	}
	s.mu.Unlock()
	s.config.News()
	return s.config.Store.Commit()
}

// Join trades one-time codes for places in the fleet.
func (s *Issuer) Join(ctx context.Context, joinings []protocol.Joining) ([]protocol.Joined, error) {
	if err := batch.Check(len(joinings)); err != nil {
		return nil, err
	}
	answers := make([]protocol.Joined, len(joinings))
	batch.Spread(len(joinings), func(i int) { answers[i].Refusal = s.checkJoining(joinings[i]) })
	s.identify(ctx, joinings, answers)
	holders := map[credential.DeviceID]*member{}
	for i, j := range joinings {
		if answers[i].Refusal == nil {
			holders[j.Device] = nil
		}
	}
	if len(holders) == 0 {
		return answers, nil
	}

	key := s.key.Public().Bytes()
	s.mu.Lock()
	for _, m := range s.members {
		if _, joining := holders[m.Device]; joining {
			holders[m.Device] = m
		}
	}
	for i, j := range joinings {
		if answers[i].Refusal != nil {
			continue
		}
		answers[i].Refusal = s.join(j, holders)
		if answers[i].Refusal == nil {
			answers[i].Issuer, answers[i].IssuerKey = s.address, key
		}
	}
	s.mu.Unlock()
	return answers, s.config.Store.Commit()
}

func (s *Issuer) checkJoining(j protocol.Joining) *protocol.Refusal {
	s.mu.Lock()
	_, refusal := s.invited(j)
	s.mu.Unlock()
	if refusal != nil {
		return refusal
	}
	if err := credential.VerifyIdentity(s.regulator, j.Device, j.License, j.Context(s.network), j.Proof); err != nil {
		return protocol.Refuse(protocol.BadProof, "the proof of the license is refused: %v", err)
	}
	return nil
}

// join gives a license one place only: two would be proposed the same session ID.
func (s *Issuer) join(j protocol.Joining, holders map[credential.DeviceID]*member) *protocol.Refusal {
	m, refusal := s.invited(j)
	if refusal != nil {
		return refusal
	}
	if holder := holders[j.Device]; holder != nil && holder != m {
		return protocol.Refuse(protocol.Malformed,
			"this license already has a place in the fleet, as %s: the invitation is for another device",
			holder.Profile.Name)
	}
	holders[j.Device] = m
	delete(s.tokens, m.Token)
	m.Withdrawn = m.Withdrawn && m.Device == j.Device
	m.Device, m.License, m.Token, m.CodeUsed = j.Device, j.License, j.Member.Digest(), true
	m.NextLicense, m.Removed = credential.License{}, false
	s.index(m)
	s.saveMember(m)
	return nil
}

func (s *Issuer) invited(j protocol.Joining) (*member, *protocol.Refusal) {
	m := s.codes[j.Code.Digest()]
	switch holder := s.tokens[j.Member.Digest()]; {
	case m == nil:
		return nil, protocol.Refuse(protocol.UnknownCode, "the issuer knows no such code: ask it for a new invitation")
	case j.Member == protocol.Token{} || holder != nil && holder != m:
		return nil, protocol.Refuse(protocol.Malformed, "the member token is missing or taken")
	case m.CodeUsed && (holder != m || m.Device != j.Device):
		return nil, protocol.Refuse(protocol.UsedCode, "this code has been used: ask the issuer for a new invitation")
	case s.withdrawn[j.Device]:
		return nil, protocol.Refuse(protocol.LicenseWithdrawn, "the regulator has withdrawn this license")
	case !j.License.Expiry.After(s.config.Now()):
		return nil, protocol.Refuse(protocol.LicenseExpired, "the license has expired: ask the regulator to renew it")
	}
	return m, nil
}

func (s *Issuer) caller(token protocol.Token) (*member, *protocol.Refusal) {
	if m := s.tokens[token.Digest()]; m != nil {
		return m, nil
	}
	return nil, protocol.Refuse(protocol.NotInFleet,
		"the device is not in this issuer's fleet: ask it for an invitation")
}
