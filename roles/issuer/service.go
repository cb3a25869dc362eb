package issuer

import (
	"encoding/binary"
	"slices"

	"spexpay/roles/internal/rounds"
	"spexpay/roles/protocol"
)

// sessionsPerRound is how many members share one round of each check-in, before the relay uses another.
// Each may hold a connection while it waits, and the API allows one address 512.
const sessionsPerRound = 500

// service is what a member's next session will buy.
func (s *Issuer) service(m *member) protocol.Service {
	plan, found := s.planNamed(m.Plan)
	if !found {
		return protocol.Service{}
	}
	beat := s.price(plan).Tariff.BeatSeconds
	return protocol.Service{BandwidthMHz: plan.BandwidthMHz, BeatSeconds: beat, Channels: s.policy.Channels[plan.Name]}
}

// roundOf picks the round in which a session checks in. A small fleet shares one, so that every call
// holds all of it. It follows from the session's ID and the issuer's address, which are public anyway.
func (s *Issuer) roundOf(session *Session) uint8 {
	known, _ := s.findSeller(session.Terms.BandManager)
	if !session.Relayed || known.Endpoint.Local() {
		return 0
	}
	all := rounds.PerCheckIn(session.beat())
	used := min(1+len(s.members)/sessionsPerRound, all)
	// Issuers start at different rounds, so that a band manager's load is spread.
	first := int(s.address[len(s.address)-1])
	own := int(binary.BigEndian.Uint16(session.Session[:])) % used
	return uint8(1 + (first+own)%all)
}

// withPlanChannels gives each request its plan's channels, so that no device's own wish sets it apart.
// Devices of the first release send none.
func (s *Issuer) withPlanChannels(requests []protocol.AccessRequest) []protocol.AccessRequest {
	requests = slices.Clone(requests)
	s.mu.Lock()
	defer s.mu.Unlock()
	for i := range requests {
		requests[i].Channels = nil
		if session := s.sessions[requests[i].Funding.Session]; session != nil {
			requests[i].Channels = session.Channels
		}
	}
	return requests
}
