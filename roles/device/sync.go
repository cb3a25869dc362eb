package device

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

const (
	// An issuer elsewhere cannot call, so it is asked this often; one in this home sends News.
	remoteSync, localSync = 30 * time.Second, time.Hour
	// eagerSync is the pace while a device waits for a session.
	eagerSync = 2 * time.Second
)

// News makes the devices of this home's own issuer ask it again.
func (f *Fleet) News() {
	f.news.Store(true)
	f.config.Wake()
}

// Sync tells each issuer what its devices want, answers its proposals (step 1) and
// collects its tickets. It returns when it is next due.
func (f *Fleet) Sync(ctx context.Context) (next time.Time, _ error) {
	f.syncing.Lock()
	defer f.syncing.Unlock()
	due := map[protocol.Endpoint][]*radio{}
	news := f.news.Swap(false)
	f.mu.Lock()
	now := f.config.Now()
	for _, r := range f.ordered {
		if r.joined() && (!r.sync.due.After(now) || news && r.Endpoint.Local()) {
			due[r.Endpoint] = append(due[r.Endpoint], r)
		}
	}
	f.mu.Unlock()

	var failures []error
	for endpoint, radios := range due {
		for chunk := range slices.Chunk(radios, protocol.MaxBatch) {
			failures = append(failures, f.sync(ctx, f.config.Reach.Issuer(endpoint), chunk))
		}
	}
	f.mu.Lock()
	for _, r := range f.ordered {
		if r.joined() {
			next = batch.Earlier(next, batch.Later(r.sync.due, now))
		}
	}
	f.mu.Unlock()
	return next, errors.Join(append(failures, f.tidy(), f.config.Store.Commit())...)
}

// exchange is one device's turn with its issuer. It holds copies, so that its pairings need no lock.
type exchange struct {
	radio *radio
	storedRadio
	issuerKey   *credential.PublicKey
	wish        protocol.Sync
	answer      protocol.Synced
	tickets     []protocol.Ticket
	acceptances []protocol.Acceptance
	failure     error
	// canRenew is false once a renewal has failed, so that a regulator that is down takes nobody off air.
	canRenew bool
	// The issuer answered at some moment between asked and heard.
	asked, heard time.Time
}

func (f *Fleet) sync(ctx context.Context, issuer protocol.Issuer, radios []*radio) error {
	exchanges, wishes := make([]exchange, len(radios)), make([]protocol.Sync, len(radios))
	f.mu.Lock()
	now := f.config.Now()
	for i, r := range radios {
		wishes[i] = r.wish(now)
		exchanges[i] = exchange{radio: r, storedRadio: r.storedRadio, issuerKey: r.issuerKey, wish: wishes[i]}
		exchanges[i].canRenew = r.renewalProblem == ""
	}
	f.mu.Unlock()

	asked := f.config.Now()
	answers, err := issuer.Sync(ctx, wishes)
	heard := f.config.Now()
	answers, err = batch.Answered(len(wishes), answers, err)
	if err == nil {
		batch.Spread(len(exchanges), func(i int) {
			exchanges[i].answer, exchanges[i].asked, exchanges[i].heard = answers[i], asked, heard
			exchanges[i].failure = f.examine(&exchanges[i])
		})
		err = accept(ctx, issuer, exchanges)
	}

	f.mu.Lock()
	defer f.mu.Unlock()
	now = f.config.Now()
	for i := range exchanges {
		f.conclude(&exchanges[i], err, now)
	}
	return err
}

func (r *radio) wish(now time.Time) protocol.Sync {
	wish := protocol.Sync{Member: r.Member, Started: r.wantsSessions(now), Open: r.wantsOpen, Licenses: r.licenses()}
	for _, s := range r.sessions {
		if !s.End.After(now) {
			continue
		}
		wish.Held = append(wish.Held, s.id)
		if s.offOffer() {
			wish.OffOffer = append(wish.OffOffer, s.id)
		}
	}
	return wish
}

func (r *radio) wantsSessions(now time.Time) bool { return r.Started || now.Before(r.Lingers) }

// offOffer reports whether to ask for a session on the new offer in place of this one. One
// that has paid is kept, or a band manager could draw a first link from each of many.
func (s *session) offOffer() bool {
	return s.Revealed == 0 && s.refusal != nil && s.refusal.Reason == protocol.OffOffer
}

// maxAtOnce bounds the work that one answer can ask of a device.
const maxAtOnce = 8

// awaitsLicense reports whether the proposals must wait for a changed license, which their sessions are to show.
func (e *exchange) awaitsLicense() bool {
	return len(e.answer.Proposals) > 0 && e.canRenew && (e.Outdated || e.answer.Revision > e.Revision)
}

func (f *Fleet) examine(e *exchange) error {
	if e.Removed {
		return nil
	}
	proposals, tickets := e.answer.Proposals, e.answer.Tickets
	if e.awaitsLicense() {
		proposals = nil
	}
	for _, proposal := range proposals[:min(len(proposals), maxAtOnce)] {
		root, err := f.rootFor(e, proposal.Session, proposal.Terms)
		if err != nil {
			return err
		}
		license := e.licenseFor(proposal.Shows)
		proof, err := license.ProveIdentity(f.regulator, proposal.Context(f.config.Network, root))
		if err != nil {
			return err
		}
		acceptance := protocol.Acceptance{Member: e.Member, Session: proposal.Session, Root: root, Proof: proof}
		e.acceptances = append(e.acceptances, acceptance)
	}
	for _, ticket := range tickets[:min(len(tickets), maxAtOnce)] {
		if err := f.checkTicket(e, ticket); err != nil {
			return fmt.Errorf("the issuer's ticket is refused: %w", err)
		}
		e.tickets = append(e.tickets, ticket)
	}
	return nil
}

func (f *Fleet) rootFor(e *exchange, id hashchain.SessionID, terms chain.Terms) (hashchain.Link, error) {
	if terms.Issuer != e.Issuer || f.config.Network.SessionID(terms) != id {
		return hashchain.Link{}, errors.New(
			"the terms do not give the session's ID: check that the issuer is on this network")
	}
	links, err := f.derive(e.License.Device, hashchain.Spec{Hash: terms.Hash, Session: id, Limit: terms.Limit})
	if err != nil {
		return hashchain.Link{}, err
	}
	return links.Root(), nil
}

// longestBeat keeps a whole chain's air time within a time.Duration.
const longestBeat = 24 * 60 * 60

// checkTicket verifies credential B, since a proof of a bad one would hide the device less well.
func (f *Fleet) checkTicket(e *exchange, ticket protocol.Ticket) error {
	funding := ticket.Credential.Funding
	root, err := f.rootFor(e, funding.Session, ticket.Terms)
	if err != nil {
		return err
	}
	if ticket.Credential.Device != e.License.Device || funding.Root != root || !funding.Expiry.Equal(ticket.End) ||
		funding.BeatSeconds == 0 || funding.BeatSeconds > longestBeat {
		return errors.New("credential B is not for this device and session")
	}
	if e.issuerKey == nil {
		e.issuerKey, err = credential.ParsePublicKey(e.IssuerKey)
		if err != nil {
			return err
		}
	}
	return ticket.Credential.Verify(e.issuerKey)
}

func accept(ctx context.Context, issuer protocol.Issuer, exchanges []exchange) error {
	var acceptances []protocol.Acceptance
	var senders []*exchange
	for i := range exchanges {
		for _, acceptance := range exchanges[i].acceptances {
			acceptances, senders = append(acceptances, acceptance), append(senders, &exchanges[i])
		}
	}
	for chunk := range slices.Chunk(acceptances, protocol.MaxBatch) {
		outcomes, err := issuer.Accept(ctx, chunk)
		outcomes, err = batch.Answered(len(chunk), outcomes, err)
		if err != nil {
			return err
		}
		for i, outcome := range outcomes {
			senders[i].failure = errors.Join(senders[i].failure, outcome.Err())
		}
		senders = senders[len(chunk):]
	}
	return nil
}

func (f *Fleet) conclude(e *exchange, lost error, now time.Time) {
	r := e.radio
	r.issuerKey = e.issuerKey
	r.readClock(e.answer.Time, e.asked, e.heard)
	f.noteIssuersClock(e)
	f.notePlan(r, e.answer.Plan)
	for _, ticket := range e.tickets {
		f.take(r, ticket, now)
	}
	for _, route := range e.answer.Routes {
		f.follow(r, route, now)
	}
	for _, id := range e.answer.Revoked {
		switch s := f.sessions[id]; {
		case s == nil || s.radio != r || s.Over != nil:
		case s.offOffer():
			f.end(s, s.refusal, now)
		default:
			f.end(s, protocol.Refuse(protocol.Revoked, "the issuer has revoked the session"), now)
		}
	}
	if errors.Is(e.answer.Err(), protocol.LicenseWithdrawn) && !r.Withdrawn && r.License.Device == e.License.Device {
		r.Withdrawn, r.wantsOpen = true, false
		f.saveRadio(r)
	}

	pace := r.syncPace(now)
	if failure := errors.Join(lost, e.failure); failure != nil {
		r.waiting = "its issuer: " + failure.Error()
		r.sync.fail(now, min(pace, remoteSync), f.chance)
		return
	}
	r.crowd, r.waiting = e.answer.Crowd, e.answer.Waiting
	if e.answer.Refusal != nil {
		r.waiting = e.answer.Refusal.Message
	} else {
		f.noteLicenses(r, e.answer, now)
	}
	if e.awaitsLicense() || !r.Endpoint.Local() && (len(e.acceptances) > 0 || r.wantsOpen) {
		pace = min(pace, eagerSync)
	}
	// The issuer's clock may lag ours, so its time is never taken as "at once".
	r.sync = retry{due: now.Add(pace)}
	if next := shifted(e.answer.Next, -r.skew); next.After(now) {
		r.sync.due = batch.Earlier(r.sync.due, next)
	} else if !next.IsZero() {
		r.sync.due = now.Add(min(pace, eagerSync))
	}
	if r.wantsSessions(now) != e.wish.Started || r.wantsOpen && !e.wish.Open || r.licenses() != e.wish.Licenses {
		r.sync.due = now // the wish changed while it was on its way
	}
}

func (r *radio) syncPace(now time.Time) time.Duration {
	switch last := len(r.sessions) - 1; {
	case r.Endpoint.Local():
		return localSync
	case last >= 0 && r.sessions[last].End.After(now):
		return min(remoteSync, r.sessions[last].beat())
	case r.Started && !r.Withdrawn:
		return 2 * eagerSync
	}
	return remoteSync
}

// notePlan keeps what a device's plan buys, so that a radio can be told before any session opens.
func (f *Fleet) notePlan(r *radio, plan protocol.Service) {
	same := plan.BandwidthMHz == r.Plan.BandwidthMHz && plan.BeatSeconds == r.Plan.BeatSeconds &&
		slices.Equal(plan.Channels, r.Plan.Channels)
	if plan.BandwidthMHz > 0 && !same {
		r.Plan = plan
		f.saveRadio(r)
	}
}

// take keeps a ticket.
func (f *Fleet) take(r *radio, ticket protocol.Ticket, now time.Time) {
	id := ticket.Credential.Funding.Session
	if f.sessions[id] != nil {
		return
	}
	s := f.hold(r, storedTicket{Ticket: ticket, Device: r.Profile.Key()})
	if s.start().After(now) {
		s.PresentAt = s.drawPresentAt(now)
		s.request.due = s.firstRequest()
	} else {
		r.wantsOpen = false
	}
	f.config.Store.Stage(ticketTable.Put(id[:], s.storedTicket))
	f.config.Wake()
}
