package issuer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// identifyTime bounds how long a regulator that is down can delay a joining.
const identifyTime = 10 * time.Second

// identify refuses each joining whose license is not that of the device that its code was made for.
// Otherwise audits and evidence would name the wrong radio. It passes over those already refused.
func (s *Issuer) identify(ctx context.Context, joinings []protocol.Joining, answers []protocol.Joined) {
	var places []int
	var invited []protocol.Profile
	var identities []protocol.Identity
	s.mu.Lock()
	for i, j := range joinings {
		if m := s.codes[j.Code.Digest()]; m != nil && answers[i].Refusal == nil {
			places, invited = append(places, i), append(invited, m.Profile)
			identities = append(identities, protocol.Identity{Device: j.Device, Key: m.Profile.Key()})
		}
	}
	s.mu.Unlock()
	if len(places) == 0 {
		return
	}

	verdicts, unheard := s.askRegister(ctx, identities)
	unconfirmed := 0
	for n, i := range places {
		switch {
		case unheard == nil && verdicts[n] == protocol.SameDevice:
		case unheard == nil && verdicts[n] == protocol.OtherDevice, !looksLike(joinings[i], invited[n]):
			answers[i].Refusal = protocol.Refuse(protocol.Malformed,
				"the invitation is for another device, %s (%s): use this device's own",
				invited[n].Name, invited[n].Key())
		default:
			unconfirmed++
		}
	}
	if unconfirmed > 0 {
		s.config.Log(protocol.Note{Text: fmt.Sprintf("the regulator did not confirm whose license it is, for %s that "+
			"asked to join: it is down, is of the first release, or has no record",
			batch.Count(unconfirmed, "device"))})
	}
}

// looksLike stands in where the regulator gives no verdict. It catches a mix-up, but not a lie.
// Devices of the first release do not state their key.
func looksLike(j protocol.Joining, invited protocol.Profile) bool {
	if j.Key == "" {
		return invited.Matches(j.License)
	}
	return j.Key.Folded() == invited.Key().Folded()
}

func (s *Issuer) askRegister(ctx context.Context, identities []protocol.Identity) ([]protocol.Verdict, error) {
	s.mu.Lock()
	endpoint := s.books.Regulator
	s.mu.Unlock()
	if endpoint == nil {
		return nil, errors.New("the issuer has not joined the regulator")
	}
	registrar, answers := s.config.Reach.Regulator(*endpoint).(protocol.Registrar)
	if !answers {
		return nil, errors.New("the regulator identifies no devices")
	}
	call, err := s.call(protocol.Token{})
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, identifyTime)
	defer cancel()
	identified, err := registrar.Identify(ctx, protocol.IdentityCall{Call: call, Identities: identities})
	return batch.Answered(len(identities), identified.Verdicts, err)
}
