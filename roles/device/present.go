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

// requestsPerCall is few enough that a Pi proves them well within their nonces' life.
const requestsPerCall = 256

// Present is step 2b, for each started device's session that is due. It returns when it is next due.
func (f *Fleet) Present(ctx context.Context) (next time.Time, _ error) {
	f.presenting.Lock()
	defer f.presenting.Unlock()
	f.mu.Lock()
	now := f.config.Now()
	due := f.inService(now, func(s *session) bool { return s.wantsGrant() && !s.request.due.After(now) })
	f.mu.Unlock()

	err := f.present(ctx, due)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.inService(now, func(s *session) bool {
		if s.wantsGrant() {
			next = batch.Earlier(next, batch.Later(s.request.due, now))
		}
		return false
	})
	return next, err
}

func (s *session) wantsGrant() bool { return s.automatic() && (s.Grant == nil || s.moving) }

// present returns only a lost call or a failed write. Each session keeps its own refusal.
func (f *Fleet) present(ctx context.Context, sessions []*session) error {
	if len(sessions) == 0 {
		return nil
	}
	defer f.config.Wake()
	f.mu.Lock()
	parties := f.parties(sessions, requestsPerCall)
	f.mu.Unlock()
	var lost error
	// Proving takes every core, so the calls of one route go in turn.
	for len(parties) > 0 {
		together := 1
		for together < len(parties) && len(parties[together].sessions) == 1 {
			together++
		}
		lost = cmp.Or(callEach(ctx, parties[:together], f.presentTo), lost)
		parties = parties[together:]
	}
	return errors.Join(lost, f.config.Store.Commit())
}

func (f *Fleet) presentTo(ctx context.Context, p party) error {
	var answers []protocol.AccessAnswer
	requests, err := f.requests(ctx, p, nil)
	if err == nil {
		answers, err = p.bandManager.Request(ctx, requests)
		answers, err = batch.Answered(len(requests), answers, err)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	now := f.config.Now()
	for i, s := range p.sessions {
		if err != nil {
			s.problem = err.Error()
			s.request.fail(now, s.interval(), f.chance)
		} else {
			f.granted(s, answers[i], now)
		}
	}
	return err
}

// requests proves each session's credentials for a fresh nonce. With a lender, that
// device's license stands in for each session's own.
func (f *Fleet) requests(ctx context.Context, p party, lender *radio) ([]protocol.AccessRequest, error) {
	if p.unreachable != nil {
		return nil, p.unreachable
	}
	nonces, err := p.bandManager.Nonces(ctx, len(p.sessions))
	if nonces, err = batch.Answered(len(p.sessions), nonces, err); err != nil {
		return nil, err
	}
	requests, failures := make([]protocol.AccessRequest, len(nonces)), make([]error, len(nonces))
	batch.Spread(len(nonces), func(i int) {
		s := p.sessions[i]
		f.mu.Lock()
		license, encodedKey, issuerKey := cmp.Or(lender, s.radio).License, s.radio.IssuerKey, s.radio.issuerKey
		f.mu.Unlock()
		if issuerKey == nil {
			if issuerKey, failures[i] = credential.ParsePublicKey(encodedKey); failures[i] != nil {
				return
			}
		}
		r := protocol.AccessRequest{
			Nonce: nonces[i], Zone: license.License.Zone, BandwidthMHz: s.Credential.Funding.BandwidthMHz, Start: s.Start,
			Terms: s.Terms, Salt: s.Salt, IssuerKey: encodedKey, Admission: s.Admission, License: license.License, Funding: s.Credential.Funding,
		}
		r.Proof, failures[i] = credential.Present(license, f.regulator, s.Credential, issuerKey, r.Context(f.config.Network, s.Terms.BandManager))
		requests[i] = r
	})
	return requests, cmp.Or(failures...)
}

func (f *Fleet) granted(s *session, answer protocol.AccessAnswer, now time.Time) {
	s.refusal, s.problem = answer.Refusal, ""
	switch refusal := answer.Refusal; {
	case s.Over != nil:
	case refusal == nil:
		if s.Grant != nil && s.Grant.Channel != answer.Grant.Channel {
			f.leave(s, now) // a lease is for one channel
		}
		s.Grant, s.moving, s.Paused = &answer.Grant, false, false
		s.checkIn = retry{due: s.firstCheckIn(now)}
		// Only a lease shows that a grant was worth its proof, so until one comes, each next request waits longer.
		s.request.fail(now, s.interval(), f.chance)
		f.catchUp(s, answer.Grant)
		f.save(s)
	case isFinal(refusal):
		f.end(s, refusal, now)
	default:
		if s.request.failures == 0 {
			f.config.Log(protocol.Note{Session: s.id, Text: s.radio.Profile.Name + " was refused a channel: " + refusal.Message, Failed: true, Routine: true})
			if refusal.Reason == protocol.OffOffer {
				s.radio.sync.due = now
			}
		}
		s.request.fail(now, s.interval(), f.chance)
	}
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
