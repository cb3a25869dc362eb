package issuer

import (
	"cmp"
	"slices"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// relayed is what the relay has seen of one session since the issuer was loaded.
type relayed struct {
	// until is the end of its latest lease, by the issuer's clock. Before any, it is when one was first expected.
	until time.Time
	// called is when the relay last passed on a message of its own.
	called   time.Time
	gaveBack bool
	// leased means that until is the end of a real lease.
	leased bool
	// beats is the band manager's latest count.
	beats uint32
	// refusal is the band manager's latest, and lost how its latest call failed.
	refusal *protocol.Refusal
	lost    error
}

// heardOf returns nil for a session that is not the issuer's, or is not relayed.
func (s *Issuer) heardOf(id hashchain.SessionID, now time.Time) *relayed {
	if known := s.relaying.heard[id]; known != nil {
		return known
	}
	if session := s.sessions[id]; session == nil || !session.Relayed {
		return nil
	}
	if s.relaying.heard == nil {
		s.relaying.heard = map[hashchain.SessionID]*relayed{}
	}
	s.relaying.heard[id] = &relayed{until: now}
	return s.relaying.heard[id]
}

func (s *Issuer) noteRequests(requests []protocol.AccessRequest, answers []protocol.AccessAnswer, lost error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.config.Now()
	for i := range requests {
		heard := s.heardOf(requests[i].Funding.Session, now)
		if heard == nil {
			continue
		}
		if heard.gaveBack {
			heard.gaveBack, heard.leased, heard.until = false, false, now
		}
		heard.called, heard.lost = now, lost
		if lost == nil {
			heard.refusal = answers[i].Refusal
		}
	}
}

func (s *Issuer) noteHeartbeats(heartbeats []protocol.Heartbeat, answers []protocol.HeartbeatAnswer, lost error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.config.Now()
	for i := range heartbeats {
		heard := s.heardOf(heartbeats[i].Session, now)
		if heard == nil {
			continue
		}
		heard.called, heard.lost = now, lost
		if lost != nil {
			continue
		}
		heard.refusal, heard.beats = answers[i].Refusal, max(heard.beats, answers[i].Index)
		length := answers[i].TransmitExpireTime.Sub(answers[i].Time)
		if heard.refusal == nil && length > 0 && length <= protocol.MaxLease {
			// A lease outdates any giving back, which may have arrived late.
			heard.leased, heard.gaveBack, heard.until = true, false, now.Add(length)
		} else {
			heard.until = batch.Earlier(heard.until, now)
		}
	}
}

// noteRelinquishments goes by the device's word, since it is off air whether or not the band manager hears.
func (s *Issuer) noteRelinquishments(given []protocol.Relinquishment) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.config.Now()
	for _, r := range given {
		if heard := s.heardOf(r.Session, now); heard != nil {
			heard.gaveBack = true
		}
	}
}

// Outage is a started device that has no session, or whose relayed session has no lease,
// though no operator asked for that.
type Outage struct {
	Device  protocol.DeviceKey
	Name    string
	Session hashchain.SessionID
	// Since is when its last lease ended, or when this process first expected it to have one.
	Since time.Time
	// Starting means that this process has not seen it on air.
	Starting bool
	// CheckIn is how often it should call, or zero if that is not known.
	CheckIn time.Duration
	// Reason is that of the band manager's refusal, if there is one. Why is never empty.
	Reason protocol.Reason
	Why    string
}

// Outages lists the devices that should be on air and are not, in no order.
// It visits every member.
func (s *Issuer) Outages() (outages []Outage) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.config.Now()
	for _, m := range s.members {
		session := m.expected(now)
		if session == nil {
			if s.noteUnserved(m, now) {
				outages = append(outages, s.unservedOutage(m, now))
			}
			continue
		}
		m.unserved = time.Time{}
		heard := s.heardOf(session.Session, now)
		switch {
		case heard == nil || heard.gaveBack:
		case !m.Started:
			// An outage counts from its start at the earliest.
			heard.leased, heard.until = false, batch.Later(heard.until, now)
		case !heard.until.After(now):
			outage := heard.outage(m, session)
			outage.Starting = outage.Starting && !s.wasOnAir(m, outage)
			outages = append(outages, outage)
		}
	}
	return outages
}

// wasOnAir reports whether any of a member's sessions had a lease as an outage began, as the old one
// has at a rollover.
func (s *Issuer) wasOnAir(m *member, outage Outage) bool {
	justBefore := outage.Since.Add(-protocol.GraceAfter(outage.CheckIn))
	return slices.ContainsFunc(m.sessions, func(session *Session) bool {
		heard := s.relaying.heard[session.Session]
		return heard != nil && heard.leased && !heard.gaveBack && heard.until.After(justBefore)
	})
}

// WhyOffAir explains a started device's relayed session that has had no lease for a while. It is empty
// for any other. Unlike Outages, it changes nothing.
func (s *Issuer) WhyOffAir(device protocol.DeviceKey, id hashchain.SessionID) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	m, session, heard := s.members[device], s.sessions[id], s.relaying.heard[id]
	if m == nil || !m.Started || session == nil || heard == nil || heard.gaveBack {
		return ""
	}
	outage := heard.outage(m, session)
	if s.config.Now().Sub(outage.Since) < protocol.GraceAfter(outage.CheckIn) {
		return ""
	}
	return outage.Why
}

// noteUnserved reports whether a member that has no session in service should have one, and notes since when.
func (s *Issuer) noteUnserved(m *member, now time.Time) bool {
	if !m.Started || m.Withdrawn || m.barred(now) {
		m.unserved = time.Time{}
		return false
	}
	m.unserved = batch.Earlier(m.unserved, now)
	return true
}

func (s *Issuer) unservedOutage(m *member, now time.Time) Outage {
	outage := Outage{
		Device: m.Profile.Key(), Name: m.Profile.Name, Since: m.unserved,
		CheckIn: protocol.CheckIn(time.Duration(s.service(m).BeatSeconds) * time.Second),
		Why:     "it has not asked for a session",
	}
	if _, err := s.planFor(m, now); err != nil {
		outage.Why = err.Error()
	}
	outage.Starting = !s.wasOnAir(m, outage)
	for _, session := range m.sessions {
		if session.live(now) && !session.Start.After(now) && session.Accepted() {
			outage.Why = "its deposit is not on the chain yet"
		}
	}
	return outage
}

// HasStarted reports whether any device of the fleet runs by itself.
func (s *Issuer) HasStarted() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, m := range s.members {
		if m.Started {
			return true
		}
	}
	return false
}

// expected is the session on which a member would be on air now, were it started.
func (m *member) expected(now time.Time) (found *Session) {
	for _, session := range m.sessions {
		ours := session.Revoking || session.Escrow.Revoked || session.Shelved
		if m.Withdrawn || ours || !session.Escrow.Opened || session.Start.After(now) || !session.End.After(now) {
			continue
		}
		// One that the band manager has ended counts only if no other has taken its place.
		if found == nil || found.cutShort() {
			found = session
		}
	}
	return found
}

func (r *relayed) outage(m *member, session *Session) Outage {
	outage := Outage{
		Device: m.Profile.Key(), Name: m.Profile.Name, Session: session.Session, Starting: !r.leased,
		Since: batch.Later(r.until, session.Start), CheckIn: protocol.CheckIn(session.beat()),
	}
	switch {
	case r.beats >= session.Terms.Limit:
		outage.Reason = protocol.PastLimit
		outage.Why = "its session has spent its limit of " + batch.Count(int(session.Terms.Limit), "beat")
	case r.lost != nil:
		outage.Why = "the relay's call to the band manager failed: " + r.lost.Error()
	case r.refusal != nil:
		outage.Reason, outage.Why = r.refusal.Reason, cmp.Or(r.refusal.Message, "the band manager refuses it")
	case r.called.After(outage.Since):
		outage.Why = "the band manager gives it no lawful grant or lease"
	default:
		outage.Why = "it has stopped calling the relay"
	}
	return outage
}
