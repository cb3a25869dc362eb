package device

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"spexpay/roles/internal/airtime"
	"spexpay/roles/internal/lawful"
	"spexpay/roles/protocol"
)

// CheckIn is step 3. Each granted session that is due sends its latest link, and a started device
// first reveals the next if it owes one. It waits for the answers, and returns when it is next due.
//
// While it waits, its caller sends nothing for other sessions, and a band manager can see that. So it
// suits a clock that stands still during a call. On a real clock, use DispatchCheckIns.
func (f *Fleet) CheckIn(ctx context.Context) (next time.Time, _ error) {
	calls, err := f.launchCheckIns(ctx, nothing)
	err = errors.Join(err, await(calls))
	return f.nextDue((*session).checkInTurn), err
}

// DispatchCheckIns is CheckIn without the wait. Each call goes on by itself until it is answered or
// ctx ends, and then calls Config.Wake. The error may be that of an earlier call.
func (f *Fleet) DispatchCheckIns(ctx context.Context) (next time.Time, _ error) {
	_, err := f.launchCheckIns(ctx, f.config.Wake)
	next = f.nextDue((*session).checkInTurn)
	return next, errors.Join(err, f.lately(checkingIn, next))
}

func (f *Fleet) launchCheckIns(ctx context.Context, after func()) ([]*call, error) {
	var failure error
	f.mu.Lock()
	now := f.config.Now()
	due := f.due((*session).checkInTurn, now)
	for _, s := range due {
		sent := s.sentAt(now)
		s.Settle(sent, s.start())
		f.noteLease(s)
		switch owes := s.pays() && !s.Paused && s.Owes(sent, s.start(), s.end(), s.beat()); {
		case !owes:
		case s.lingers() && s.Revealed > s.revealedAtStop:
			f.park(s, now)
			f.config.Wake()
		default:
			failure = errors.Join(failure, f.reveal(s, s.Revealed+1))
		}
	}
	calls := f.planHeartbeats(slices.DeleteFunc(due, func(s *session) bool { return s.Grant == nil }))
	f.mu.Unlock()
	return calls, errors.Join(failure, f.launchHeartbeats(ctx, calls, after))
}

// pays reports whether the session may reveal links by itself.
func (s *session) pays() bool { return s.automatic() && s.BadLease == "" && s.Revealed < s.Terms.Limit }

// checkInTurn is nil for a session that has no grant, or waits for its operator to pay.
func (s *session) checkInTurn() *turn {
	spent := s.Revealed == 0 || s.refusal != nil && s.refusal.Reason == protocol.Unpaid
	if s.Grant == nil || spent && !s.pays() {
		return nil
	}
	return &s.checkIn
}

func (f *Fleet) planHeartbeats(sessions []*session) []*call {
	calls := f.plan(checkingIn, sessions)
	for _, c := range calls {
		for _, s := range c.sessions {
			s.checkIn.call = c
			c.heartbeats = append(c.heartbeats, s.heartbeat())
		}
	}
	return calls
}

// launchHeartbeats sends no link before the note of it is on disk.
func (f *Fleet) launchHeartbeats(ctx context.Context, calls []*call, after func()) error {
	unsaved := f.config.Store.Commit()
	for _, c := range calls {
		c.unreachable = errors.Join(c.unreachable, unsaved)
	}
	f.launch(ctx, calls, f.carryHeartbeats, after)
	return unsaved
}

// heartbeat checks sessions in at once, and waits.
func (f *Fleet) heartbeat(ctx context.Context, sessions []*session) error {
	f.mu.Lock()
	calls := f.planHeartbeats(sessions)
	f.mu.Unlock()
	unsaved := f.launchHeartbeats(ctx, calls, nothing)
	return errors.Join(await(calls), unsaved)
}

func (f *Fleet) carryHeartbeats(ctx context.Context, c *call) error {
	sent := f.config.Now()
	answers, err := ask(ctx, c, c.heartbeats, protocol.BandManager.Heartbeat)

	f.mu.Lock()
	defer f.mu.Unlock()
	now := f.config.Now()
	for i, s := range c.sessions {
		if s.checkIn.call != c {
			continue
		}
		s.checkIn.call = nil
		switch {
		case s.Grant == nil || s.Grant.Token != c.heartbeats[i].Token:
			// The answer is about a grant that it has since left.
		case err != nil:
			s.problem = err.Error()
			s.redial(&s.checkIn, now)
		default:
			f.answered(s, answers[i], s.sentAt(sent), now)
			f.noteLease(s)
		}
	}
	return err
}

func (s *session) heartbeat() protocol.Heartbeat {
	h := protocol.Heartbeat{Session: s.id, Beat: s.last()}
	if s.Grant != nil {
		h.Token = s.Grant.Token
	}
	return h
}

func (f *Fleet) answered(s *session, answer protocol.HeartbeatAnswer, sent, now time.Time) {
	before := s.refusal
	s.refusal, s.problem, s.free = answer.Refusal, "", nil
	s.checkIn.retry = retry{due: s.nextCheckIn(sent, now)}
	reason := protocol.ReasonOf(answer.Err())
	final := answer.Refusal != nil && isFinal(answer.Refusal)
	if reason != protocol.UnknownGrant && !final {
		f.reconcile(s, answer, now)
	}
	s.Settle(s.heardAt(now), s.start())
	switch {
	case s.Halted:
	case final:
		f.end(s, answer.Refusal, now)
	case answer.Refusal == nil:
		f.takeLease(s, answer, sent, now)
	case reason == protocol.UnknownGrant, reason == protocol.GrantLapsed, answer.Index > s.Revealed:
		f.leave(s, now)
		s.backOff(&s.request, now)
		f.config.Wake()
	case reason == protocol.Unpaid:
		s.dropLease(now)
		s.Paused = false
		if before == nil || before.Reason != protocol.Unpaid {
			s.backOff(&s.checkIn, now)
		}
	default:
		f.pause(s, answer, now)
	}
}

func (f *Fleet) takeLease(s *session, answer protocol.HeartbeatAnswer, sent, now time.Time) {
	if broken := lawful.CheckLease(answer); broken != nil {
		f.refuseLease(s, broken, now)
		return
	}
	resumed, before := s.Paused || s.BadLease != "", s.LeaseEnds
	s.BadLease = ""
	s.Lease(s.byOwnClock(answer), sent, s.heardAt(now), s.start(), s.end())
	if !answer.TransmitExpireTime.Before(s.End) {
		s.fullLease = s.LeaseEnds
	}
	s.noteTrouble(before, now)
	if resumed {
		f.save(s)
	}
	// A new grant shows the link that the band manager says it holds.
	s.moving = answer.Index > s.Revealed
	if s.moving {
		f.config.Wake()
	} else {
		s.request.failures = 0
	}
}

// pause goes off air and reveals nothing more. If other channels are free, a started device moves.
func (f *Fleet) pause(s *session, answer protocol.HeartbeatAnswer, now time.Time) {
	s.dropLease(now)
	if !s.Paused {
		s.Paused = true
		f.save(s)
		f.noteOffAir(s, answer.Refusal, true)
	}
	s.free = s.rules().Usable(answer.Free)
	s.moving = len(answer.Free) > 0
	if s.moving {
		s.movedBy = answer.Refusal
		f.config.Wake()
	}
}

func (f *Fleet) reconcile(s *session, answer protocol.HeartbeatAnswer, now time.Time) {
	if s.Reconcile(answer, s.beat(), !s.automatic() || s.forgiving) {
		s.forgiving = false
		return
	}
	s.Halted = true
	f.leave(s, now)
	f.config.Log(protocol.Note{Session: s.id, Failed: true, Text: fmt.Sprintf(
		"%s stopped: the band manager counts over %d beats as used for which no lease arrived",
		s.radio.Profile.Name, airtime.MaxWriteOff)})
}
