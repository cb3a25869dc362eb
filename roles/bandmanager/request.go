package bandmanager

import (
	"context"
	"fmt"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// application is a request on its way through the checks, cheapest first.
type application struct {
	*protocol.AccessRequest
	answer *protocol.AccessAnswer
	escrow chain.State
}

func standing(applications []*application) []*application {
	return slices.DeleteFunc(applications, func(a *application) bool { return a.answer.Refusal != nil })
}

// Request is step 2b.
func (b *BandManager) Request(ctx context.Context, requests []protocol.AccessRequest) ([]protocol.AccessAnswer, error) {
	if err := batch.Check(len(requests)); err != nil {
		return nil, err
	}
	answers := make([]protocol.AccessAnswer, len(requests))
	applications := make([]*application, len(requests))
	for i := range requests {
		answers[i].Refusal = b.screen(&requests[i], b.config.Now())
		applications[i] = &application{AccessRequest: &requests[i], answer: &answers[i]}
	}
	applications = standing(applications)
	b.checkEscrow(ctx, applications)
	applications = standing(applications)
	if err := b.checkProofs(ctx, applications); err != nil {
		return nil, err
	}
	applications = standing(applications)

	b.mu.Lock()
	now := b.config.Now()
	for _, a := range applications {
		a.answer.Grant, a.answer.Refusal = b.grant(a, now)
	}
	for i, answer := range answers {
		b.noteRefusal(requests[i].Funding.Session, answer.Refusal, now)
	}
	b.mu.Unlock()
	applications = standing(applications)
	if len(applications) == 0 {
		return answers, nil
	}
	if err := b.config.Store.Commit(); err != nil {
		return nil, err
	}
	note := protocol.Note{Text: batch.Count(len(applications), "presentation") + " verified and granted", Routine: true}
	if only := applications[0]; len(applications) == 1 {
		note.Session, note.Text = only.Funding.Session, fmt.Sprintf("presentation verified, %s granted in %s",
			only.answer.Grant.Channel, only.Zone)
	}
	b.config.Log(note)
	return answers, nil
}

func (b *BandManager) checkEscrow(ctx context.Context, applications []*application) {
	if len(applications) == 0 {
		return
	}
	ids := make([]hashchain.SessionID, len(applications))
	for i, a := range applications {
		ids[i] = a.Funding.Session
	}
	states, err := b.config.Client.ConfirmedStates(ctx, ids)
	for i, a := range applications {
		if err != nil {
			a.answer.Refusal = protocol.Refuse(protocol.ChainStale,
				"the band manager cannot reach the chain: try again soon")
			continue
		}
		a.escrow, a.answer.Refusal = states[i], funded(states[i], a.Funding.Root)
	}
}

func (b *BandManager) checkProofs(ctx context.Context, applications []*application) error {
	var presentations []credential.Presentation
	var presenters []*application
	for _, a := range applications {
		issuer, err := b.issuers.key(a.IssuerKey)
		if err != nil {
			a.answer.Refusal = protocol.Refuse(protocol.BadProof, "the issuer's key is refused: %v", err)
			continue
		}
		presenters = append(presenters, a)
		presentations = append(presentations, credential.Presentation{
			Regulator: b.regulator, Issuer: issuer, License: a.License, Funding: a.Funding,
			Context: a.Context(b.network, b.address), Proof: a.Proof,
		})
	}
	results, err := b.verifier.verify(ctx, presentations)
	for i, fault := range results {
		if fault != nil {
			presenters[i].answer.Refusal = protocol.Refuse(protocol.BadProof, "the presentation is refused: %v", fault)
		}
	}
	return err
}

// grant gives a proven session a channel and a new token. A known one resumes its meter.
func (b *BandManager) grant(a *application, now time.Time) (protocol.Grant, *protocol.Refusal) {
	id := a.Funding.Session
	s, known := b.sessions.byID[id]
	if !known {
		s = &session{
			Session: Session{ID: id, Deal: dealOf(a.AccessRequest)}, doubted: b.mayHaveLost(id, a.Funding.Expiry),
		}
		s.Escrow, s.Last = a.escrow, hashchain.Beat{Link: s.Root}
	}
	if refusal := b.unservable(s, now); refusal != nil {
		return protocol.Grant{}, refusal
	}
	if s.Phase == Held {
		return protocol.Grant{}, s.Cause
	}
	channel, found := s.Channel, s.holdsChannel()
	if !found {
		channel, found = b.band.choose(&s.Deal, a.Channels, now)
		if !found {
			return protocol.Grant{}, protocol.Refuse(protocol.NoChannel, "no %d MHz channel is free for %s in %s",
				s.BandwidthMHz, s.License.Tier, s.License.Zone)
		}
	}
	if refusal := b.nonces.spend(a.Nonce, now); refusal != nil {
		return protocol.Grant{}, refusal
	}

	s.token = protocol.NewToken()
	if !known {
		b.sessions.add(s)
		b.unchecked = append(b.unchecked, id)
		b.saveDeal(s)
		if b.nextEnd.IsZero() || s.End.Before(b.nextEnd) {
			b.nextEnd = s.End
			b.config.Wake()
		}
	}
	if s.holdsChannel() {
		b.saveMeter(s)
	} else {
		s.Channel = channel
		b.enter(s, Granted, nil, now)
	}
	b.tally.GrantsMade++
	return protocol.Grant{Token: s.token, Channel: channel, MaxEIRP: s.MaxEIRP(), Expires: s.End, Meter: s.shown()}, nil
}

// shown is the latest link. After a restore the escrow may hold a later one, of which it keeps the tip.
func (s *session) shown() hashchain.Beat {
	if s.Escrow.Index <= s.Last.Index {
		return s.Last
	}
	beat := hashchain.Beat{Index: s.Escrow.Index}
	copy(beat.Link[:], s.Escrow.Tip[:])
	return beat
}

// mayHaveLost reports whether a session that is new to these books may have been
// served before they were restored.
func (b *BandManager) mayHaveLost(id hashchain.SessionID, end time.Time) bool {
	const longestService = 48 * time.Hour
	return end.Sub(b.books.Restored) < longestService && !b.sinceRestore[id]
}

// unservable returns why no air time can be sold to a session now.
func (b *BandManager) unservable(s *session, now time.Time) *protocol.Refusal {
	switch over := b.over(&s.Session, now); {
	// With a stale view it may be our own clock that has ended the service, and devices take an end for good.
	case over != nil && (over.Reason != protocol.ServiceOver || s.Phase == Finished || b.selling(now)):
		return over
	case !s.Escrow.Opened:
		return protocol.Refuse(protocol.Unfunded,
			"a reorg has undone the session's deposit: service resumes once it is confirmed again")
	case s.Escrow.Index == 0 && s.Escrow.Tip != chain.TipOf(s.Root):
		return protocol.Refuse(protocol.WrongRoot, "after a reorg, the session was opened again with another root")
	case !b.selling(now):
		return protocol.Refuse(protocol.ChainStale,
			"the band manager's view of the chain is too old to sell beats: try again soon")
	}
	return nil
}
