package device

import (
	"fmt"
	"time"

	"spexpay/roles/internal/lawful"
	"spexpay/roles/protocol"
)

// BadGrant is the reason with which a device refuses a grant or a lease that breaks the band's rules.
// It is never sent.
const BadGrant protocol.Reason = "bad_grant"

func (s *session) rules() lawful.Rules {
	license := s.shown()
	return lawful.Rules{Tier: license.Tier, Category: license.Category, Width: s.Credential.Funding.BandwidthMHz}
}

// refuseGrant leaves the session with no grant, so it pays nothing. It asks again, ever more slowly.
func (f *Fleet) refuseGrant(s *session, broken error, now time.Time) {
	f.noteBroken(s, s.BadGrant, broken)
	s.BadGrant = broken.Error()
	f.leave(s, now)
	s.backOff(&s.request, now)
}

// refuseLease goes off air. The session pays no more until a lawful lease comes, or its device is started again.
func (f *Fleet) refuseLease(s *session, broken error, now time.Time) {
	f.noteBroken(s, s.BadLease, broken)
	s.BadLease = broken.Error()
	s.dropLease(now)
	f.save(s)
}

// noteBroken logs only the first of a run of broken rules, since the band manager decides how many there are.
func (f *Fleet) noteBroken(s *session, standing string, broken error) {
	s.refusal = protocol.Refuse(BadGrant, "the device refused its band manager's answer: %v", broken)
	if standing == "" {
		text := fmt.Sprintf("%s refused its band manager's answer: %v", s.radio.Profile.Name, broken)
		f.config.Log(protocol.Note{Session: s.id, Text: text, Failed: true})
	}
}
