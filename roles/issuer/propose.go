package issuer

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

// Propose is the issuer's half of step 1, by hand. A device that has a session in
// service keeps it. The deposit is locked once the device has answered.
func (s *Issuer) Propose(devices []protocol.DeviceKey) ([]hashchain.SessionID, error) {
	defer s.config.News()
	s.mu.Lock()
	now := s.config.Now()
	var ids []hashchain.SessionID
	var failures []error
	for _, key := range devices {
		m := s.members[key]
		if m == nil || !m.Joined() {
			failures = append(failures, fmt.Errorf("%s has not joined the fleet: license it first", key))
			continue
		}
		session, err := s.inService(m, now)
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", m.Profile.Name, err))
			continue
		}
		ids = append(ids, session.Session)
	}
	s.mu.Unlock()
	return ids, errors.Join(append(failures[:min(len(failures), 5)], s.config.Store.Commit())...)
}

// inService returns the device's session for now, and proposes one if it has none.
func (s *Issuer) inService(m *member, now time.Time) (*Session, error) {
	for _, session := range m.sessions {
		if session.live(now) && !session.Start.After(now) {
			return session, nil
		}
	}
	plan, err := s.planFor(m, now)
	if err != nil {
		return nil, err
	}
	end := plan.NextRollover(now)
	if end.Sub(now) < plan.Tariff.Beat() {
		if ahead := m.liveAfter(end, now); ahead != nil {
			return ahead, nil
		}
		end = end.Add(plan.Period) // less than a beat is not worth a deposit
	}
	if !plan.Until.IsZero() && end.After(plan.Until) {
		return nil, fmt.Errorf("plan %s has ended", plan.Name)
	}
	return s.propose(m, plan, time.Time{}, end), nil
}

func (m *member) liveAfter(moment, now time.Time) *Session {
	for _, session := range m.sessions {
		if session.live(now) && session.End.After(moment) {
			return session
		}
	}
	return nil
}

// barred reports whether the device's session was revoked or terminated. It then
// stays off air until the rollover, unless an operator opens another.
func (m *member) barred(now time.Time) bool {
	return slices.ContainsFunc(m.sessions, func(s *Session) bool {
		return s.End.After(now) && !s.Start.After(now) && s.cutShort() && s.DeviceID == m.Device
	})
}

// provided reports whether the device has its session for after a rollover, or is barred from one.
func (m *member) provided(rollover, now time.Time) bool {
	return slices.ContainsFunc(m.sessions, func(s *Session) bool {
		return s.End.After(rollover) && (s.live(now) || s.cutShort() && s.DeviceID == m.Device)
	})
}

// prepareNext proposes the session that follows the next rollover, once it is time.
// It returns when to ask again.
func (s *Issuer) prepareNext(m *member, now time.Time) (time.Time, error) {
	plan, err := s.planFor(m, now)
	if err != nil {
		return time.Time{}, err
	}
	rollover := plan.NextRollover(now)
	switch opens := rollover.Add(-plan.lead()); {
	case now.Before(opens):
		return opens, nil
	case !plan.Until.IsZero() && !rollover.Before(plan.Until), !m.licenses().At(rollover).Expiry.After(rollover):
	case !m.provided(rollover, now):
		s.propose(m, plan, rollover, rollover.Add(plan.Period))
	}
	return rollover, nil
}

// planFor returns the plan on which a device may have a new session now.
func (s *Issuer) planFor(m *member, now time.Time) (PricedPlan, error) {
	plan, found := s.planNamed(m.Plan)
	switch {
	case m.Withdrawn:
		return PricedPlan{}, errors.New("its license is withdrawn")
	case !m.licenses().At(now).Expiry.After(now):
		return PricedPlan{}, errors.New("its license has expired: license it again")
	case !found:
		return PricedPlan{}, fmt.Errorf("its plan %q is no longer in the settings", m.Plan)
	case s.books.Dismissed:
		return PricedPlan{}, errDismissed
	case !s.books.Admission.Expiry.After(now):
		return PricedPlan{}, errors.New("the issuer has no admission in force: ask the regulator for one")
	}
	priced := s.price(plan)
	sameSeller := func(stray *Session) bool { return stray.Terms.BandManager == priced.BandManager }
	switch {
	case priced.Problem != nil:
		return priced, priced.Problem
	case s.head.AsOf.IsZero() || slices.ContainsFunc(s.strays, sameSeller):
		// A restored issuer must first learn what it has already opened.
		return priced, errors.New("the issuer has not yet caught up with the chain")
	case s.adrift(now) && (m.Started || now.Before(s.head.AsOf)):
		// An operator may still open one on a chain that has merely been idle.
		return priced, errors.New(
			"the clock and the chain's latest block are over an hour apart: check the machine's clock, and the node")
	}
	return priced, nil
}

// adrift reports whether the clock may be wrong enough to lock a deposit for the wrong day.
func (s *Issuer) adrift(now time.Time) bool { return now.Sub(s.head.AsOf).Abs() > time.Hour }

func (s *Issuer) propose(m *member, plan PricedPlan, start, end time.Time) *Session {
	expiry := end.Add(plan.Tariff.ClaimWindow())
	salt := protocol.SaltWithStart(s.unusedSecret(m, plan.Name, expiry), start)
	terms := chain.Terms{
		Issuer: s.address, BandManager: plan.BandManager, Limit: plan.Limit, UnitPrice: plan.UnitPrice,
		Deposit: plan.Deposit, Expiry: expiry, Hash: plan.Hash, Binding: protocol.Binding(s.key.Public().Bytes(), salt),
	}
	proposal := protocol.Proposal{Session: s.network.SessionID(terms), Terms: terms}
	session := &Session{Proposal: proposal, Start: start, ByHand: !m.Started}
	if !start.IsZero() {
		session.OpenAt = start.Add(-plan.lead() * 3 / 4)
	}
	s.assign(session, m, plan, salt)
	s.noteOverpaid(session)
	return session
}

func (s *Issuer) assign(session *Session, m *member, plan PricedPlan, salt common.Hash) {
	session.Nonce = protocol.Nonce(protocol.NewToken())
	session.Device, session.DeviceID = m.Profile.Key(), m.Device
	session.License = m.licenseFor(session, s.config.Now())
	session.Plan, session.Salt, session.Relayed = plan.Name, salt, plan.Relay
	session.BandwidthMHz, session.BeatSeconds = plan.BandwidthMHz, plan.Tariff.BeatSeconds
	session.Channels = s.policy.Channels[plan.Name]
	session.End = session.Terms.Expiry.Add(-plan.Tariff.ClaimWindow())
	s.add(session)
	s.save(session)
}
