package issuer

import (
	"context"
	"errors"
	"slices"
	"time"

	"spexpay/crypto/credential"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// Sync hears what each device wants, and hands it its proposals and tickets. A
// ticket holds credential B: signing it is step 2a.
func (s *Issuer) Sync(_ context.Context, syncs []protocol.Sync) ([]protocol.Synced, error) {
	if err := batch.Check(len(syncs)); err != nil {
		return nil, err
	}
	answers := make([]protocol.Synced, len(syncs))
	s.mu.Lock()
	now := s.config.Now()
	for i, wish := range syncs {
		answers[i] = s.sync(wish, now)
	}
	s.mu.Unlock()
	if err := s.config.Store.Commit(); err != nil {
		return nil, err
	}

	failures := make([]error, len(syncs))
	batch.Spread(len(syncs), func(i int) {
		for t := 0; t < len(answers[i].Tickets) && failures[i] == nil; t++ {
			unsigned := &answers[i].Tickets[t].Credential
			*unsigned, failures[i] = credential.IssueB(s.key, unsigned.Device, unsigned.Funding)
		}
	})
	return answers, errors.Join(failures...)
}

func (s *Issuer) sync(wish protocol.Sync, now time.Time) (answer protocol.Synced) {
	m, refusal := s.caller(wish.Member)
	if refusal != nil {
		answer.Refusal = refusal
		return answer
	}
	if m.Removed {
		return s.farewell(m, wish)
	}
	answer.Time, answer.Plan = now, s.service(m)
	answer.Revision = s.amended[m.Device]
	s.hearLicenses(m, wish.Licenses, now)
	s.hear(m, wish, now)
	var waiting error
	if m.Withdrawn {
		answer.Refusal = protocol.Refuse(protocol.LicenseWithdrawn, "the regulator has withdrawn this license")
	} else {
		answer.Next, waiting = s.provide(m, wish, now)
	}
	if waiting != nil {
		answer.Waiting = waiting.Error()
	}

	for _, session := range m.sessions {
		held := slices.Contains(wish.Held, session.Session)
		switch {
		case held && (session.Revoking || session.Escrow.Revoked || session.Shelved || m.Withdrawn):
			answer.Revoked = append(answer.Revoked, session.Session)
		case !session.live(now):
		case !session.Accepted():
			answer.Proposals = append(answer.Proposals, session.proposal())
		case !session.Escrow.Opened:
			askAgain := batch.Later(session.OpenAt, now.Add(protocol.CheckIn(session.beat())))
			answer.Next = batch.Earlier(answer.Next, askAgain)
			if s.trouble.Opening != nil {
				answer.Waiting = "the issuer cannot lock the deposit yet"
			}
		case !held:
			answer.Tickets = append(answer.Tickets, s.ticket(session))
		}
		if known, _ := s.findSeller(session.Terms.BandManager); held && !session.Relayed && !known.Endpoint.Local() {
			answer.Routes = append(answer.Routes, protocol.Route{Session: session.Session, BandManager: known.Endpoint})
		}
		if session.End.After(now) && !session.Start.After(now) {
			answer.Crowd = s.crowdOf(session)
		}
	}
	return answer
}

func (s *Session) beat() time.Duration { return time.Duration(s.BeatSeconds) * time.Second }

func (s *Issuer) hear(m *member, wish protocol.Sync, now time.Time) {
	if m.Started != wish.Started {
		m.Started = wish.Started
		s.saveMember(m)
	}
	for _, session := range m.sessions {
		if m.Started && session.ByHand && !session.Escrow.Closed {
			session.ByHand = false
			s.save(session)
			s.config.Wake()
		}
		// A device's word alone must not lock deposit after deposit: the offer must really have changed.
		refused := slices.Contains(wish.OffOffer, session.Session) && session.live(now) && s.outdated(session)
		if refused && m.shelved(session.End) < maxShelved {
			session.Shelved = true
			s.save(session)
		}
	}
}

// maxShelved bounds the deposits that a band manager can lock, for one device and day, by changing its offer.
const maxShelved = 3

// shelved counts each day apart. A count that today could use up would mark the device's session of tomorrow.
func (m *member) shelved(end time.Time) (count int) {
	for _, session := range m.sessions {
		if session.Shelved && session.End.Equal(end) {
			count++
		}
	}
	return count
}

func (s *Issuer) outdated(session *Session) bool {
	offer, heard := s.offers[session.Terms.BandManager]
	if !heard || offer.problem != nil {
		return false
	}
	price, _ := offer.tariff.PriceOf(session.BandwidthMHz)
	return price != session.Terms.UnitPrice || offer.tariff.BeatSeconds != session.BeatSeconds ||
		offer.tariff.ClaimWindow() != session.Terms.Expiry.Sub(session.End)
}

// provide proposes what a device wants, and returns when it may want more.
func (s *Issuer) provide(m *member, wish protocol.Sync, now time.Time) (time.Time, error) {
	if wish.Open || m.Started && !m.barred(now) {
		if _, err := s.inService(m, now); err != nil {
			return time.Time{}, err
		}
	}
	if m.Started {
		return s.prepareNext(m, now)
	}
	return time.Time{}, nil
}

// ticket leaves its credential to be signed outside the lock.
func (s *Issuer) ticket(session *Session) protocol.Ticket {
	terms := session.Terms
	ticket := protocol.Ticket{
		Credential: credential.B{Device: session.DeviceID, Funding: credential.Funding{
			Session: session.Session, Root: session.Root, Limit: terms.Limit, UnitPrice: uint64(terms.UnitPrice),
			BeatSeconds: session.BeatSeconds, BandwidthMHz: session.BandwidthMHz, BandManager: terms.BandManager,
			Expiry: session.End,
		}},
		Terms: terms, Salt: session.Salt, Admission: s.admissionFor(session), Start: session.Start, End: session.End,
		Relayed: session.Relayed, ByHand: session.ByHand, Round: s.roundOf(session), Channels: session.Channels,
		Shows: session.License,
	}
	known, _ := s.findSeller(terms.BandManager)
	ticket.BandManager = known.Endpoint
	return ticket
}

// Accept hears the device's half of step 1. The issuer keeps the proof, which shows
// in a dispute that this device asked for this session.
func (s *Issuer) Accept(_ context.Context, acceptances []protocol.Acceptance) ([]protocol.Outcome, error) {
	if err := batch.Check(len(acceptances)); err != nil {
		return nil, err
	}
	outcomes := make([]protocol.Outcome, len(acceptances))
	batch.Spread(len(acceptances), func(i int) { outcomes[i].Refusal = s.accept(acceptances[i]) })
	defer s.config.Wake()
	return outcomes, s.config.Store.Commit()
}

func (s *Issuer) accept(a protocol.Acceptance) *protocol.Refusal {
	s.mu.Lock()
	session, refusal := s.proposed(a)
	if refusal != nil || session.Accepted() {
		s.mu.Unlock()
		return refusal
	}
	asked := *session
	s.mu.Unlock()
	statement := asked.Context(s.network, a.Root)
	if err := credential.VerifyIdentity(s.regulator, asked.DeviceID, asked.License, statement, a.Proof); err != nil {
		return protocol.Refuse(protocol.BadProof, "the proof of the license is refused: %v", err)
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	session, refusal = s.proposed(a)
	if refusal == nil && !session.Accepted() {
		session.Root, session.Proof = a.Root, a.Proof
		s.joinCrowd(session)
		s.save(session)
		if session.Escrow.Opened {
			s.config.News()
		}
	}
	return refusal
}

func (s *Issuer) proposed(a protocol.Acceptance) (*Session, *protocol.Refusal) {
	m, refusal := s.caller(a.Member)
	if refusal != nil {
		return nil, refusal
	}
	session := s.sessions[a.Session]
	switch {
	case session == nil || session.Device != m.Profile.Key() || !session.live(s.config.Now()):
		return nil, protocol.Refuse(protocol.UnknownProposal, "the issuer has no such proposal for this device")
	case (session.Accepted() || session.Escrow.Opened) && session.Root != a.Root:
		return nil, protocol.Refuse(protocol.WrongRoot, "the session already has another root")
	}
	return session, nil
}
