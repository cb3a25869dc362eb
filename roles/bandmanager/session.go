package bandmanager

import (
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// Session is all that a band manager knows of one session, less its grant token.
type Session struct {
	ID hashchain.SessionID
	Deal
	Meter
}

// Deal is what a presentation and the escrow showed. It is rarely written.
type Deal struct {
	Terms        chain.Terms
	License      credential.License
	Root         hashchain.Link
	BandwidthMHz protocol.MHz
	BeatSeconds  uint32
	// Start is the rollover at which the session takes effect, if it was presented ahead.
	Start time.Time
	End   time.Time
	// Escrow is the session's confirmed state.
	Escrow chain.State
}

// Meter is the grant and the air time paid for. It is written with each new link.
type Meter struct {
	Last    hashchain.Beat
	Channel protocol.Channel
	Phase   Phase
	Since   time.Time // the phase began
	// Cause is why the grant is suspended or finished.
	Cause *protocol.Refusal
	// PaidUntil holds the paid time while it runs, and Banked while it stands still.
	PaidUntil time.Time
	Banked    time.Duration
	LeaseEnds time.Time
}

// Phase is where a grant stands. Paid time runs only while it is Running.
type Phase string

// A grant's phases.
const (
	Granted      Phase = "granted" // it has a channel, and runs from its first paid heartbeat
	Running      Phase = "running"
	Displaced    Phase = "displaced" // by an incumbent or a PAL; a new request moves it
	Held         Phase = "held"      // by the operator
	Lapsed       Phase = "lapsed"
	Relinquished Phase = "relinquished"
	Finished     Phase = "finished" // it is never granted again
)

type session struct {
	Session
	token protocol.Token
	// doubted means that beats may have been used and forgotten, in a restore.
	doubted bool
	// lossBooked means that the books have what it lost, since it has been on the shelf.
	lossBooked bool
	// gone means that it has left the roster.
	gone bool
	// waryUntil, in Unix seconds, follows a forged link.
	waryUntil int64
}

// Unclaimed is what the session's links would earn now.
func (s *Session) Unclaimed() chain.Amount {
	if s.Escrow.Released || s.Escrow.Closed || s.Last.Index <= s.Escrow.Index {
		return 0
	}
	return chain.Amount(s.Last.Index-s.Escrow.Index) * s.Terms.UnitPrice
}

// MaxEIRP is the category's power limit, in dBm/MHz.
func (d *Deal) MaxEIRP() int {
	if d.License.Category == credential.CategoryB {
		return 37
	}
	return 20
}

func (d *Deal) beat() time.Duration { return time.Duration(d.BeatSeconds) * time.Second }

// spec stops at the last beat that the deposit covers.
func (s *session) spec() hashchain.Spec {
	covered := min(chain.Amount(s.Terms.Limit), s.Terms.Deposit/s.Terms.UnitPrice)
	return hashchain.Spec{Hash: s.Terms.Hash, Session: s.ID, Limit: uint32(covered)}
}

// index is where the meter stands: never below what the escrow has paid.
func (s *session) index() uint32 { return max(s.Last.Index, s.Escrow.Index) }

// paid is the air time that is paid for and unused.
func (s *session) paid(now time.Time) time.Duration {
	if s.Phase != Running {
		return s.Banked
	}
	return max(s.PaidUntil.Sub(batch.Later(now, s.Start)), 0)
}

// leaseLead is how long before its start a session may fetch its first lease: two check-ins, so that
// a radio hears of it in time. The lease counts from the start, as paid time does.
const leaseLead = 2 * time.Minute

// leaseFrom is the end of a lease given at a moment, or zero if that is too early for one.
func (s *session) leaseFrom(now time.Time) time.Time {
	if s.Start.Sub(now) > leaseLead {
		return time.Time{}
	}
	return batch.Earlier(now.Add(protocol.MaxLease), batch.Earlier(s.PaidUntil, s.End))
}

func (s *session) holdsChannel() bool { return s.Phase == Granted || s.Phase == Running }

// lapses is the end of the grant's first unpaid beat.
func (s *session) lapses() time.Time {
	return batch.Later(s.PaidUntil, batch.Later(s.Since, s.Start)).Add(s.beat())
}

// enter moves a grant to a phase. It keeps the paid time and the band's count, and stages the meter.
func (b *BandManager) enter(s *session, phase Phase, cause *protocol.Refusal, now time.Time) {
	b.band.count(s, -1)
	s.Banked, s.PaidUntil = s.paid(now), time.Time{}
	if phase == Running {
		s.Banked, s.PaidUntil = 0, batch.Later(now, s.Start).Add(s.Banked)
	}
	s.Phase, s.Since, s.Cause = phase, now, cause
	b.band.count(s, +1)
	b.saveMeter(s)
}

// over returns why a session can never be served again, if it cannot.
func (b *BandManager) over(s *Session, now time.Time) *protocol.Refusal {
	switch {
	case s.Phase == Finished:
		return s.Cause
	case s.Escrow.Revoked:
		return protocol.Refuse(protocol.Revoked, "the issuer has revoked the session")
	case s.Escrow.Released || s.Escrow.Closed:
		return protocol.Refuse(protocol.Released, "the session's deposit has been released")
	case !b.horizon(now).Before(s.End):
		return b.serviceOver.at(s.End)
	}
	return nil
}

// serviceOver keeps the latest refusal of its kind, which all the sessions of a day can share.
type serviceOver struct {
	end     time.Time
	refusal *protocol.Refusal
}

func (o *serviceOver) at(end time.Time) *protocol.Refusal {
	if o.refusal == nil || !o.end.Equal(end) {
		o.end, o.refusal = end, protocol.Refuse(protocol.ServiceOver, "service ended at %s", clockTime(end))
	}
	return o.refusal
}

func clockTime(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }
