package device

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	random "math/rand/v2"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/internal/rounds"
	"spexpay/roles/protocol"
)

// This file decides when a session sends. A mixed session, one whose relay mixes, goes by its
// issuer's clock, and counts time in half rounds. This home's clock and line then decide nothing
// that reaches the band manager. All times here are by this home's clock, unless they say otherwise.

// maxSkew is the furthest that a session follows its issuer's clock from this home's.
const maxSkew = 5 * time.Minute

// retry says when a call is next due. After a failure that is soon, with jitter, since
// waiting a whole interval turns a short fault into a long outage.
type retry struct {
	due      time.Time
	failures int
}

func (r *retry) fail(now time.Time, longest time.Duration, chance batch.Chance) {
	wait := min(longest/16<<min(r.failures, 4), longest)
	r.due, r.failures = now.Add(wait/2+chance.Within(wait/2)), r.failures+1
}

// turn is one session's place in one kind of call.
type turn struct {
	retry
	// call is the latest that carries the session, until it ends. Answers to older ones are dropped.
	call *call
}

func drawKey(chance batch.Chance) (key [32]byte) {
	if chance == nil {
		_, _ = rand.Read(key[:]) // never fails
		return key
	}
	for i := range key {
		key[i] = byte(chance(256))
	}
	return key
}

// chanceOf gives a session random numbers of its own. From a shared source, one session's
// retries would change what the next one draws.
func (f *Fleet) chanceOf(id hashchain.SessionID) batch.Chance {
	seed := sha256.Sum256(append(f.timingKey[:], id[:]...))
	source := random.NewPCG(binary.BigEndian.Uint64(seed[:8]), binary.BigEndian.Uint64(seed[8:16]))
	return random.New(source).Int64N
}

// readClock learns how far the issuer's clock is from this home's. The issuer read it between asked
// and heard, so any skew that fits that span is kept, and clocks that agree stay at none.
func (r *radio) readClock(issuers, asked, heard time.Time) {
	if issuers.IsZero() {
		return
	}
	// One slow call says little of the line, so the estimate rises slowly and falls at once.
	r.line = min(heard.Sub(asked), r.line*5/4+time.Millisecond)
	if !r.skewKnown {
		r.line = heard.Sub(asked)
	}
	least, most := issuers.Sub(heard), issuers.Sub(asked)
	skew := r.skew
	switch {
	case least > maxSkew || most < -maxSkew:
		skew = 0
	case skew < least || skew > most:
		skew = least + (most-least)/2
	}
	change, drifted := skew-r.skew, r.skewKnown
	r.skew, r.skewKnown = skew, true
	for _, s := range r.sessions {
		switch {
		case change == 0 || !s.mixed() || !s.End.After(heard):
		case drifted && change.Abs() < s.round():
			s.request.due, s.checkIn.due = shifted(s.request.due, -change), shifted(s.checkIn.due, -change)
			s.Counted = shifted(s.Counted, -change)
		default:
			s.request.due, s.checkIn.due = s.firstRequest(), s.firstCheckIn(heard)
		}
	}
}

// shifted moves a time, unless it is zero.
func shifted(moment time.Time, by time.Duration) time.Time {
	if moment.IsZero() {
		return moment
	}
	return moment.Add(by)
}

func (s *session) mixed() bool { return s.Relayed && s.Round > 0 }

// lags reports whether the device's line is so slow that it may decide which round a call is in.
func (s *session) lags() bool { return s.mixed() && !s.route().Local() && s.radio.line > s.round()/2 }

func (s *session) round() time.Duration { return rounds.Length(s.beat()) }

// skew is how far the session's clock is ahead of this home's.
func (s *session) skew() time.Duration {
	if !s.mixed() {
		return 0
	}
	return s.radio.skew
}

// start and end are when the session's clock shows its Start and its End.
func (s *session) start() time.Time { return shifted(s.Start, -s.skew()) }
func (s *session) end() time.Time   { return s.End.Add(-s.skew()) }

// byOwnClock restates an answer's times. Were they compared with this home's clock as they stand,
// a band manager could choose them so that what the session does next shows that clock's offset.
func (s *session) byOwnClock(answer protocol.HeartbeatAnswer) protocol.HeartbeatAnswer {
	answer.Time = shifted(answer.Time, -s.skew())
	answer.TransmitExpireTime = shifted(answer.TransmitExpireTime, -s.skew())
	return answer
}

// onGrid returns the first moment, not before from, at which the session's clock is offset past a multiple of step.
func (s *session) onGrid(from time.Time, step, offset time.Duration) time.Time {
	shift := s.skew() - offset
	return from.Add(shift + step - 1).Truncate(step).Add(-shift)
}

// sentAt is when a call that leaves now counts as sent.
func (s *session) sentAt(now time.Time) time.Time {
	if !s.mixed() {
		return now
	}
	half := s.round() / 2
	return s.onGrid(now.Add(1-half), half, 0)
}

// heardAt is when an answer that arrives now counts as heard. An answer can come at the very start
// of a round, so the line between two such moments is drawn as far from there as can be.
func (s *session) heardAt(now time.Time) time.Time { return s.midRound(now) }

// midRound puts a call off to the middle of a round.
func (s *session) midRound(due time.Time) time.Time {
	if !s.mixed() || due.IsZero() {
		return due
	}
	return s.onGrid(due, s.round(), s.round()/2)
}

// longestRedial lets a session be on air within a minute of its band manager coming back, or moving.
const longestRedial = 20 * time.Second

// backOff plans a turn's next try after a refusal.
func (s *session) backOff(t *turn, now time.Time) { s.tryAgain(t, now, s.interval()) }

// redial plans it after a call that was lost.
func (s *session) redial(t *turn, now time.Time) {
	s.tryAgain(t, now, min(s.interval(), longestRedial))
}

func (s *session) tryAgain(t *turn, now time.Time, longest time.Duration) {
	t.fail(s.heardAt(now), longest, s.chance)
	t.due = s.midRound(t.due)
}

// drawPhase leaves sessions that stay in this home on one grid, so that they share calls and writes.
func (s *session) drawPhase() time.Duration {
	switch {
	case s.mixed():
		return time.Duration(s.Round)*s.round() - s.round()/2
	case s.route().Local():
		return 0
	}
	return s.chance.Within(s.interval())
}

// drawPresentAt picks when to present a session that starts at a rollover, by the session's clock. The
// window is the plan's, so the moment says nothing of when this device collected its ticket.
func (s *session) drawPresentAt(now time.Time) time.Time {
	now = now.Add(s.skew())
	lead := min(protocol.MaxLead(s.beat()), s.End.Sub(s.Start)/2)
	opens, closes := s.Start.Add(-lead*5/8), s.Start.Add(-lead/6)
	const draws = 16
	for range draws {
		if moment := opens.Add(s.chance.Within(closes.Sub(opens))); moment.After(now) {
			return moment
		}
	}
	return now.Add(s.chance.Within(s.Start.Sub(now) / 3)) // the ticket came late
}

func (s *session) firstRequest() time.Time { return s.midRound(shifted(s.PresentAt, -s.skew())) }

// firstCheckIn is at once, unless the session was granted ahead. Then it is on the session's usual grid,
// early enough that a radio hears of the new lease before the old one ends.
func (s *session) firstCheckIn(now time.Time) time.Time {
	if s.Start.IsZero() {
		return now
	}
	earliest := s.start().Add(-s.interval() * 7 / 4)
	return batch.Later(now, s.onGrid(earliest, s.interval(), s.phase))
}

// nextCheckIn keeps to the grid, however long the answer took.
func (s *session) nextCheckIn(sent, now time.Time) time.Time {
	return s.onGrid(batch.Later(sent.Add(1), s.heardAt(now)), s.interval(), s.phase)
}
