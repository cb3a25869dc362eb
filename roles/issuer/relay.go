package issuer

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

const (
	// requestsPerCall keeps each call short, since a band manager verifies one at a time.
	requestsPerCall = 256
	// maxRequestBytes is over twice an honest request, and lets a full call fit the API's limit.
	maxRequestBytes = 8 << 10
	// fallbackBeat times the rounds of a caller that has no session, while there is no offer either.
	fallbackBeat = 5 * time.Minute
)

// relaying is the relay's state, all of it in memory. The issuer's lock guards mixing and heard.
type relaying struct {
	// mixing is nil unless the relay mixes.
	mixing context.Context
	heard  map[hashchain.SessionID]*relayed

	nonces          mixer[struct{}, protocol.Nonce]
	requests        mixer[protocol.AccessRequest, protocol.AccessAnswer]
	heartbeats      mixer[protocol.Heartbeat, protocol.HeartbeatAnswer]
	relinquishments mixer[protocol.Relinquishment, protocol.Outcome]
}

// Mix makes the relay a mixer until stop is called: it calls band managers in other homes only in rounds,
// on its own clock, with all homes' entries merged. Config.Now must then run at the pace of real time.
// The rounds end with ctx. Without Mix, as on a demo clock, the relay shuffles each call and passes it on at once.
func (s *Issuer) Mix(ctx context.Context) (stop func()) {
	set := func(mixing context.Context) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.relaying.mixing = mixing
	}
	set(ctx)
	return func() { set(nil) }
}

// RelayTo lets a device of the fleet reach a band manager of the plans, which then
// sees only the issuer's address, connections and clock.
func (s *Issuer) RelayTo(member protocol.Token, bandManager protocol.Address) (protocol.BandManager, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	m, refusal := s.caller(member)
	if refusal != nil {
		return nil, refusal
	}
	known, joined := s.findSeller(bandManager)
	if !joined || !s.plansFor(bandManager) && s.latestWith(m, bandManager) == nil {
		return nil, protocol.Refuse(protocol.NotInPlans, "band manager %s is in none of the issuer's plans",
			bandManager)
	}
	r := relay{issuer: s, to: s.config.Reach.BandManager(known.Endpoint), usual: cohort{bandManager: bandManager}}
	// The offer comes last, since a band manager could shorten its beat to get finer rounds.
	r.usual.beat = s.offers[bandManager].tariff.Beat()
	if latest := s.latestWith(m, bandManager); latest != nil {
		r.usual.beat = latest.beat()
	}
	if r.usual.beat == 0 {
		r.usual.beat = fallbackBeat
	}
	if !known.Endpoint.Local() {
		r.mixing = s.relaying.mixing // a band manager in this home can read the issuer's books anyway
	}
	return r, nil
}

func (s *Issuer) plansFor(bandManager protocol.Address) bool {
	return slices.ContainsFunc(s.policy.Plans, func(plan Plan) bool { return s.price(plan).BandManager == bandManager })
}

// latestWith finds a member's session that a band manager may still serve, even if the plan has since moved.
func (s *Issuer) latestWith(m *member, bandManager protocol.Address) (latest *Session) {
	now := s.config.Now()
	for _, session := range m.sessions {
		if session.Terms.BandManager != bandManager || !session.End.After(now) {
			continue
		}
		if latest == nil || session.End.After(latest.End) {
			latest = session
		}
	}
	return latest
}

// relay is one band manager, as one call of a member reaches it.
type relay struct {
	issuer *Issuer
	to     protocol.BandManager
	// usual is the cohort of messages that name no session that the issuer knows.
	usual cohort
	// mixing is nil if messages are passed on at once.
	mixing context.Context
}

// cohortOf places a call by its first session. A device never puts two days in one call.
func (r relay) cohortOf(id hashchain.SessionID) cohort {
	r.issuer.mu.Lock()
	defer r.issuer.mu.Unlock()
	session := r.issuer.sessions[id]
	if session == nil || session.BeatSeconds == 0 {
		return r.usual
	}
	return cohort{r.usual.bandManager, session.beat(), session.End.Unix()}
}

// forward sends entries through a mixer, or at once if the relay does not mix.
func forward[Entry, Answer any](ctx context.Context, r relay, through *mixer[Entry, Answer], of cohort,
	entries []Entry, by carriage[Entry, Answer],
) (_ []Answer, held time.Duration, _ error) {
	if err := batch.Check(len(entries)); err != nil {
		return nil, 0, err
	}
	by.now, by.chance = r.issuer.config.Now, r.issuer.config.Chance
	if r.mixing == nil {
		answers, err := by.shuffled(ctx, entries)
		return answers, 0, err
	}
	return through.pass(ctx, r.mixing, of, entries, by)
}

// Offer is passed on at once. No device asks for it.
func (r relay) Offer(ctx context.Context) (protocol.Offer, error) { return r.to.Offer(ctx) }

// Nonces are mixed too, or the time from a nonce to its request would measure a device's line.
func (r relay) Nonces(ctx context.Context, count int) ([]protocol.Nonce, error) {
	if err := batch.Check(count); err != nil {
		return nil, err
	}
	send := func(ctx context.Context, wanted []struct{}) ([]protocol.Nonce, error) {
		return r.to.Nonces(ctx, len(wanted))
	}
	by := carriage[struct{}, protocol.Nonce]{send: send, perCall: protocol.MaxBatch}
	nonces, _, err := forward(ctx, r, &r.issuer.relaying.nonces, r.usual, make([]struct{}, count), by)
	return nonces, err
}

func (r relay) Request(ctx context.Context, requests []protocol.AccessRequest) ([]protocol.AccessAnswer, error) {
	if len(requests) == 0 {
		return nil, nil
	}
	requests = r.issuer.withPlanChannels(requests)
	if r.mixing != nil && slices.ContainsFunc(requests, unfitToMix) {
		return nil, protocol.Refuse(protocol.Malformed, "a request is incomplete, or over %d bytes", maxRequestBytes)
	}
	busy := protocol.AccessAnswer{}
	busy.Refusal = protocol.Refuse(protocol.Busy, "the band manager did not answer the relay: try again soon")
	by := carriage[protocol.AccessRequest, protocol.AccessAnswer]{
		send: r.to.Request, perCall: requestsPerCall, unheard: &busy,
	}
	of := r.cohortOf(requests[0].Funding.Session)
	answers, _, err := forward(ctx, r, &r.issuer.relaying.requests, of, requests, by)
	r.issuer.noteRequests(requests, answers, err)
	return answers, err
}

// unfitToMix finds a request for which a band manager would turn away the whole call, and other homes' with it.
func unfitToMix(request protocol.AccessRequest) bool {
	encoded, err := json.Marshal(request)
	return err != nil || len(encoded) > maxRequestBytes || json.Unmarshal(encoded, new(protocol.AccessRequest)) != nil
}

func (r relay) Heartbeat(ctx context.Context, heartbeats []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	if len(heartbeats) == 0 {
		return nil, nil
	}
	by := carriage[protocol.Heartbeat, protocol.HeartbeatAnswer]{send: r.to.Heartbeat, perCall: protocol.MaxBatch}
	of := r.cohortOf(heartbeats[0].Session)
	answers, held, err := forward(ctx, r, &r.issuer.relaying.heartbeats, of, heartbeats, by)
	r.issuer.noteHeartbeats(heartbeats, answers, err)
	for i := range answers {
		creditWait(&answers[i], held, time.Unix(of.end, 0))
	}
	return answers, err
}

// creditWait keeps the wait for a round from leaving a gap at the rollover. A device counts a lease from when
// it called, so a session's last lease is dated back to then. Earlier ones are renewed in time, and left alone.
func creditWait(answer *protocol.HeartbeatAnswer, held time.Duration, end time.Time) {
	if answer.TransmitExpireTime.Equal(end) {
		room := max(protocol.MaxLease-end.Sub(answer.Time), 0)
		answer.Time = answer.Time.Add(-min(held, room))
	}
}

func (r relay) Relinquish(ctx context.Context, given []protocol.Relinquishment) ([]protocol.Outcome, error) {
	if len(given) == 0 {
		return nil, nil
	}
	r.issuer.noteRelinquishments(given)
	by := carriage[protocol.Relinquishment, protocol.Outcome]{send: r.to.Relinquish, perCall: protocol.MaxBatch}
	outcomes, _, err := forward(ctx, r, &r.issuer.relaying.relinquishments, r.cohortOf(given[0].Session), given, by)
	return outcomes, err
}
