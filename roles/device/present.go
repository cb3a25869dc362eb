package device

import (
	"cmp"
	"context"
	"errors"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// Present is step 2b, for each started device's session that is due. It also gives back the channels
// that StopSoon has left. It waits for the answers, as CheckIn does, and returns when it is next due.
func (f *Fleet) Present(ctx context.Context) (next time.Time, _ error) {
	err := await(f.launchGiveBacks(ctx))
	err = errors.Join(err, await(f.launchRequests(ctx)))
	return f.nextDue((*session).requestTurn), err
}

// DispatchRequests is Present without the wait, for a real clock. See DispatchCheckIns.
func (f *Fleet) DispatchRequests(ctx context.Context) (next time.Time, _ error) {
	f.launchGiveBacks(ctx)
	f.launchRequests(ctx)
	next = f.nextDue((*session).requestTurn)
	return next, f.lately(requesting, next)
}

// requestTurn is nil for a session that wants no grant.
func (s *session) requestTurn() *turn {
	if !s.automatic() || s.Grant != nil && !s.moving {
		return nil
	}
	return &s.request
}

func (f *Fleet) launchRequests(ctx context.Context) []*call {
	f.mu.Lock()
	calls := f.planRequests(f.due((*session).requestTurn, f.config.Now()))
	f.mu.Unlock()
	f.launch(ctx, calls, f.carryRequests, f.config.Wake)
	return calls
}

func (f *Fleet) planRequests(sessions []*session) []*call {
	calls := f.plan(requesting, sessions)
	for _, c := range calls {
		for _, s := range c.sessions {
			s.request.call = c
		}
	}
	return calls
}

// present asks for grants at once, and waits. It returns only a lost call or a failed write,
// since each session keeps its own refusal.
func (f *Fleet) present(ctx context.Context, sessions []*session) error {
	f.mu.Lock()
	calls := f.planRequests(sessions)
	f.mu.Unlock()
	f.launch(ctx, calls, f.carryRequests, f.config.Wake)
	return await(calls)
}

func (f *Fleet) carryRequests(ctx context.Context, c *call) error {
	var answers []protocol.AccessAnswer
	requests, err := f.requests(ctx, c, nil)
	if err == nil {
		answers, err = ask(ctx, c, requests, protocol.BandManager.Request)
	}

	f.mu.Lock()
	defer f.mu.Unlock()
	now := f.config.Now()
	for i, s := range c.sessions {
		if s.request.call != c {
			continue
		}
		s.request.call = nil
		if err != nil {
			s.problem = err.Error()
			s.redial(&s.request, now)
		} else {
			f.granted(s, answers[i], now)
		}
	}
	return err
}

// askNonces takes one nonce for each session.
func askNonces(to protocol.BandManager, ctx context.Context, sessions []*session) ([]protocol.Nonce, error) {
	return to.Nonces(ctx, len(sessions))
}

// requests proves each session's credentials for a fresh nonce. With a lender, that
// device's license stands in for each session's own.
func (f *Fleet) requests(ctx context.Context, c *call, lender *radio) ([]protocol.AccessRequest, error) {
	nonces, err := ask(ctx, c, c.sessions, askNonces)
	if err != nil {
		return nil, err
	}
	requests, failures := make([]protocol.AccessRequest, len(nonces)), make([]error, len(nonces))
	batch.Spread(len(nonces), func(i int) { requests[i], failures[i] = f.prove(c.sessions[i], nonces[i], lender) })
	return requests, cmp.Or(failures...)
}

func (f *Fleet) prove(s *session, nonce protocol.Nonce, lender *radio) (r protocol.AccessRequest, err error) {
	f.mu.Lock()
	license := cmp.Or(lender, s.radio).licenseFor(s.Shows)
	encodedKey, issuerKey := s.radio.IssuerKey, s.radio.issuerKey
	f.mu.Unlock()
	if issuerKey == nil {
		issuerKey, err = credential.ParsePublicKey(encodedKey)
		if err != nil {
			return r, err
		}
	}
	funding := s.Credential.Funding
	r = protocol.AccessRequest{
		Nonce: nonce, Zone: license.License.Zone, BandwidthMHz: funding.BandwidthMHz, Start: s.Start,
		Terms: s.Terms, Salt: s.Salt, IssuerKey: encodedKey, Admission: s.Admission,
		License: license.License, Funding: funding, Channels: s.Channels,
	}
	statement := r.Context(f.config.Network, s.Terms.BandManager)
	r.Proof, err = credential.Present(license, f.regulator, s.Credential, issuerKey, statement)
	return r, err
}

func (f *Fleet) granted(s *session, answer protocol.AccessAnswer, now time.Time) {
	s.refusal, s.problem = answer.Refusal, ""
	switch refusal := answer.Refusal; {
	case s.Over != nil:
	case refusal == nil && s.Parked:
		f.oweBack(s, answer.Grant.Token) // it was stopped while the request was on its way
	case refusal == nil:
		f.takeGrant(s, answer.Grant, now)
	case isFinal(refusal):
		f.end(s, refusal, now)
	default:
		if s.request.failures == 0 {
			text := s.radio.Profile.Name + " was refused a channel: " + refusal.Message
			f.config.Log(protocol.Note{Session: s.id, Text: text, Failed: true, Routine: true})
			if s.offOffer() {
				s.radio.sync.due = now
			}
		}
		s.backOff(&s.request, now)
	}
}

func (f *Fleet) takeGrant(s *session, grant protocol.Grant, now time.Time) {
	if broken := s.rules().CheckGrant(grant); broken != nil {
		f.refuseGrant(s, broken, now)
		return
	}
	if s.Grant != nil {
		s.troubledAt = now
	}
	if s.Grant != nil && s.Grant.Channel != grant.Channel {
		f.leave(s, now) // a lease is for one channel
	}
	s.Grant, s.BadGrant, s.moving, s.Paused, s.free = &grant, "", false, false, nil
	s.checkIn = turn{retry: retry{due: s.firstCheckIn(now)}}
	// Only a lease shows that a grant was worth its proof, so until one comes, each next request waits longer.
	s.backOff(&s.request, now)
	f.catchUp(s, grant)
	f.save(s)
}

// catchUp believes that a band manager holds a later link only if it shows it. That
// happens when this keystore is an older copy.
func (f *Fleet) catchUp(s *session, grant protocol.Grant) {
	if grant.Meter.Index <= s.Revealed {
		return
	}
	links, err := f.derive(s.Credential.Device, s.spec())
	if err != nil {
		return
	}
	if own, err := links.Beat(grant.Meter.Index); err == nil && chain.TipOf(own.Link) == chain.TipOf(grant.Meter.Link) {
		s.Used += time.Duration(own.Index-s.Revealed) * s.beat()
		s.Revealed, s.Link = own.Index, own.Link
	}
}

func isFinal(refusal *protocol.Refusal) bool {
	switch refusal.Reason {
	case protocol.Revoked, protocol.Released, protocol.Terminated, protocol.ServiceOver:
		return true
	}
	return false
}
