package device

import (
	"cmp"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/airtime"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

type session struct {
	storedTicket
	progress
	id    hashchain.SessionID
	radio *radio
	links *hashchain.Chain // derived when first needed

	request, checkIn turn
	// refusal is the band manager's latest, and problem the latest call that was lost.
	refusal *protocol.Refusal
	problem string
	// savedLeased is whether its latest write shows a lease running.
	savedLeased bool
	// moving asks for a new grant while it still has one.
	moving bool
	// forgiving takes the band manager's account at its next answer, on an operator's word.
	forgiving bool
	// free is where its latest suspension said it could go, and movedBy the one that made it move.
	free    []protocol.Channel
	movedBy *protocol.Refusal
	// fullLease is the end of a lease that the band manager gave up to the end of service.
	fullLease time.Time
	// served means that it has had a lease since it was last stopped. troubledAt is its latest break since.
	served     bool
	troubledAt time.Time
	// revealedAtStop is its latest link when its device was last stopped.
	revealedAtStop uint32

	// chance draws this session's delays, and no other's.
	chance batch.Chance
	// phase is where in each interval it checks in.
	phase  time.Duration
	direct protocol.BandManager
	hangUp func()
}

// storedTicket is written once.
type storedTicket struct {
	protocol.Ticket
	Device protocol.DeviceKey `json:"device"`
	// PresentAt is a random moment before the rollover, by the session's clock.
	PresentAt time.Time `json:"present_at,omitzero"`
}

// progress is written with each new link, and on going on or off air.
type progress struct {
	airtime.Account
	Link  hashchain.Link  `json:"link,omitzero"` // the latest revealed
	Grant *protocol.Grant `json:"grant,omitempty"`
	// Parked sessions gave their channel back by hand, and Halted ones lost too much paid time.
	Parked bool `json:"parked,omitempty"`
	Halted bool `json:"halted,omitempty"`
	// BadGrant and BadLease say which rule its latest grant or lease broke.
	BadGrant string `json:"bad_grant,omitempty"`
	BadLease string `json:"bad_lease,omitempty"`
	// Over is why the session can never be served again.
	Over *protocol.Refusal `json:"over,omitempty"`
}

func (f *Fleet) hold(r *radio, ticket storedTicket) *session {
	s := &session{storedTicket: ticket, id: ticket.Credential.Funding.Session, radio: r}
	s.Link, s.chance = ticket.Credential.Funding.Root, f.chanceOf(s.id)
	s.phase, s.request.due = s.drawPhase(), s.firstRequest()
	byEnd := func(other *session, end time.Time) int { return other.End.Compare(end) }
	at, _ := slices.BinarySearchFunc(r.sessions, s.End.Add(1), byEnd)
	f.sessions[s.id], r.sessions = s, slices.Insert(r.sessions, at, s)
	return s
}

func (f *Fleet) save(s *session) {
	if f.sessions[s.id] != s {
		return // a call has outlasted its session
	}
	s.savedLeased = s.Leased()
	f.config.Store.Stage(accountTable.Put(s.id[:], s.progress))
}

// noteLease saves a session that has gone on or off air, since Resume goes by that.
func (f *Fleet) noteLease(s *session) {
	if s.Leased() != s.savedLeased {
		f.save(s)
	}
}

func (s *session) beat() time.Duration {
	return time.Duration(s.Credential.Funding.BeatSeconds) * time.Second
}

func (s *session) last() hashchain.Beat { return hashchain.Beat{Index: s.Revealed, Link: s.Link} }

func (s *session) interval() time.Duration { return protocol.CheckIn(s.beat()) }

// automatic reports whether the session takes its steps by itself.
func (s *session) automatic() bool {
	return (s.radio.Started || s.lingers()) && !s.Parked && !s.Halted
}

func (s *session) spec() hashchain.Spec {
	return hashchain.Spec{Hash: s.Terms.Hash, Session: s.id, Limit: s.Terms.Limit}
}

// derive makes a session's hash chain from a secret that never leaves the keystore.
func (f *Fleet) derive(device credential.DeviceID, spec hashchain.Spec) (*hashchain.Chain, error) {
	return hashchain.Derive(spec, f.config.Store.Secret("hash chain", device[:]...))
}

// reveal notes a link, which may be sent once the note is on disk.
func (f *Fleet) reveal(s *session, index uint32) (err error) {
	if s.links == nil {
		s.links, err = f.derive(s.Credential.Device, s.spec())
		if err != nil {
			return err
		}
	}
	next, err := s.links.Beat(index)
	if err == nil {
		s.Revealed, s.Link = next.Index, next.Link
		f.save(s)
	}
	return err
}

// leave takes a session off air at once, and forgets its grant.
func (f *Fleet) leave(s *session, now time.Time) {
	s.dropLease(now)
	s.Grant = nil
	f.save(s)
}

// dropLease takes a session off air at once.
func (s *session) dropLease(now time.Time) {
	s.Settle(s.heardAt(now), s.start())
	s.LeaseEnds = batch.Earlier(s.LeaseEnds, now)
}

func (f *Fleet) end(s *session, cause *protocol.Refusal, now time.Time) {
	s.Over = cause
	f.leave(s, now)
	f.noteOffAir(s, cause, cause.Reason == protocol.ServiceOver)
}

func (f *Fleet) noteOffAir(s *session, cause *protocol.Refusal, routine bool) {
	text := s.radio.Profile.Name + " is off air: " + cause.Message
	f.config.Log(protocol.Note{Session: s.id, Text: text, Routine: routine})
}

// restore picks up after a restart.
func (s *session) restore(stored progress, now time.Time) {
	s.progress, s.savedLeased, s.checkIn.due = stored, stored.Leased(), s.firstCheckIn(now)
	s.Resume(now, s.Start, s.beat())
	// The first release stored whatever it was granted.
	if s.Grant != nil && s.End.After(now) {
		if broken := s.rules().CheckGrant(*s.Grant); broken != nil {
			s.dropLease(now)
			s.Grant, s.BadGrant = nil, broken.Error()
		}
	}
}

// Session is what a device knows of one session, less its secrets. A settled one is stored as its JSON.
type Session struct {
	Device     protocol.DeviceKey
	Terms      chain.Terms
	License    credential.License
	Funding    credential.Funding // with the session's ID and root
	Start, End time.Time
	// Automatic sessions take their steps by themselves.
	Automatic bool
	Last      hashchain.Beat // the latest link revealed
	// Channel is zero without a grant. The device may transmit from Start until LeaseEnds.
	Channel              protocol.Channel
	MaxEIRP              int
	LeaseEnds, PaidUntil time.Time
	// Parked sessions gave their channel back by hand, and Halted ones lost too much paid time.
	Parked, Halted bool
	// Over means that Refusal is for good. Problem is the latest call that was lost.
	Over    bool
	Refusal *protocol.Refusal
	Problem string
	// BadGrant says which rule its latest grant or lease broke. It pays nothing meanwhile.
	BadGrant string
	// Relayed sessions reach the band manager through their issuer.
	Relayed bool
}

// OnAir reports whether the device may transmit at a moment.
func (s Session) OnAir(now time.Time) bool { return !now.Before(s.Start) && runs(s.LeaseEnds, now) }

func (s *session) view() Session {
	view := Session{
		Device: s.Device, Terms: s.Terms, License: s.shown(), Funding: s.Credential.Funding, Start: s.Start, End: s.End,
		Automatic: s.automatic(), Last: s.last(), LeaseEnds: s.LeaseEnds,
		Parked: s.Parked, Halted: s.Halted, Over: s.Over != nil, Refusal: s.refusal, Problem: s.problem,
		BadGrant: cmp.Or(s.BadGrant, s.BadLease), Relayed: s.Relayed,
	}
	if s.Over != nil {
		view.Refusal = s.Over
	}
	if s.Grant != nil {
		view.Channel, view.MaxEIRP = s.Grant.Channel, s.Grant.MaxEIRP
		if !s.Paused && s.Revealed > 0 {
			view.PaidUntil = batch.Later(s.Counted, s.Start).Add(s.Remaining(s.beat()))
		}
	}
	return view
}
