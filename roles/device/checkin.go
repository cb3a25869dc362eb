package device

import (
	"context"
	"errors"
	"fmt"
	"time"

	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// CheckIn is step 3. Each granted session that is due sends its latest link, and a
// started device first reveals the next if it owes one. It returns when it is next due.
func (f *Fleet) CheckIn(ctx context.Context) (next time.Time, _ error) {
	f.beating.Lock()
	defer f.beating.Unlock()
	var failure error
	f.mu.Lock()
	now := f.config.Now()
	due := f.inService(now, func(s *session) bool { return s.checksIn() && !s.checkIn.due.After(now) })
	for _, s := range due {
		s.settle(now, s.Start)
		f.noteLease(s)
		if s.automatic() && !s.Paused && s.Revealed < s.Terms.Limit && s.owes(now, s.Start, s.End, s.beat()) {
			failure = errors.Join(failure, f.reveal(s, s.Revealed+1))
		}
	}
	f.mu.Unlock()

	failure = errors.Join(failure, f.heartbeat(ctx, due))
	f.mu.Lock()
	defer f.mu.Unlock()
	f.inService(now, func(s *session) bool {
		if s.checksIn() {
			next = batch.Earlier(next, batch.Later(s.checkIn.due, now))
		}
		return false
	})
	return next, failure
}

// checksIn is false for a session that waits for its operator to pay.
func (s *session) checksIn() bool {
	spent := s.Revealed == 0 || s.refusal != nil && s.refusal.Reason == protocol.Unpaid
	return s.Grant != nil && (!spent || s.automatic() && s.Revealed < s.Terms.Limit)
}

// firstCheckIn is at once, or for a session granted ahead, just before it starts, so that
// its lease is there when the old one ends.
func (s *session) firstCheckIn(now time.Time) time.Time {
	return batch.Later(now, s.Start.Add(s.phase/2-s.interval()))
}

// nextCheckIn keeps to a grid, so that one home's sessions share their calls and their writes.
func (s *session) nextCheckIn(now time.Time) time.Time {
	return now.Add(-s.phase).Truncate(s.interval()).Add(s.interval() + s.phase)
}

// heartbeat sends no link before the note of it is on disk.
func (f *Fleet) heartbeat(ctx context.Context, sessions []*session) error {
	if len(sessions) == 0 {
		return nil
	}
	unsaved := f.config.Store.Commit()
	f.mu.Lock()
	parties := f.parties(sessions, protocol.MaxBatch)
	f.mu.Unlock()
	lost := callEach(ctx, parties, func(ctx context.Context, p party) error {
		p.unreachable = errors.Join(p.unreachable, unsaved)
		return f.heartbeatTo(ctx, p)
	})
	return errors.Join(lost, f.config.Store.Commit())
}

func (f *Fleet) heartbeatTo(ctx context.Context, p party) error {
	heartbeats := make([]protocol.Heartbeat, len(p.sessions))
	f.mu.Lock()
	sent := f.config.Now()
	for i, s := range p.sessions {
		heartbeats[i] = s.heartbeat()
	}
	f.mu.Unlock()

	var answers []protocol.HeartbeatAnswer
	err := p.unreachable
	if err == nil {
		answers, err = p.bandManager.Heartbeat(ctx, heartbeats)
		answers, err = batch.Answered(len(heartbeats), answers, err)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	now := f.config.Now()
	for i, s := range p.sessions {
		switch {
		case s.Grant == nil || s.Grant.Token != heartbeats[i].Token:
			// The answer is about a grant that it has since left.
		case err != nil:
			s.problem = err.Error()
			s.checkIn.fail(now, s.interval(), f.chance)
		default:
			f.answered(s, answers[i], sent, now)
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
	s.refusal, s.problem = answer.Refusal, ""
	s.checkIn = retry{due: s.nextCheckIn(now)}
	reason := protocol.ReasonOf(answer.Err())
	if reason != protocol.UnknownGrant && (answer.Refusal == nil || !isFinal(answer.Refusal)) {
		f.reconcile(s, answer, now)
	}
	switch {
	case s.Halted:
	case answer.Refusal != nil && isFinal(answer.Refusal):
		f.end(s, answer.Refusal, now)
	case reason == protocol.UnknownGrant, reason == protocol.GrantLapsed, answer.Index > s.Revealed && answer.Refusal != nil:
		f.leave(s, now)
		s.request.fail(now, s.interval(), f.chance)
		f.config.Wake()
	case answer.Refusal == nil:
		paused := s.Paused
		s.lease(answer, sent, now, s.Start, s.End)
		if paused {
			f.save(s)
		}
		if s.moving = answer.Index > s.Revealed; s.moving {
			f.config.Wake() // a new grant shows the link that the band manager says it holds
		} else {
			s.request.failures = 0
		}
	case reason == protocol.Unpaid:
		s.LeaseEnds, s.Paused = batch.Earlier(s.LeaseEnds, now), false
		if before == nil || before.Reason != protocol.Unpaid {
			s.checkIn.fail(now, s.interval(), f.chance)
		}
	default:
		f.pause(s, answer, now)
	}
}

// pause goes off air and reveals nothing more. If other channels are free, a started device moves.
func (f *Fleet) pause(s *session, answer protocol.HeartbeatAnswer, now time.Time) {
	s.settle(now, s.Start)
	s.LeaseEnds = batch.Earlier(s.LeaseEnds, now)
	if !s.Paused {
		s.Paused = true
		f.save(s)
		f.config.Log(protocol.Note{Session: s.id, Text: s.radio.Profile.Name + " is off air: " + answer.Refusal.Message, Routine: true})
	}
	if s.moving = len(answer.Free) > 0; s.moving {
		f.config.Wake()
	}
}

func (f *Fleet) reconcile(s *session, answer protocol.HeartbeatAnswer, now time.Time) {
	if s.reconcile(answer, s.beat(), !s.automatic() || s.forgiving) {
		s.forgiving = false
		return
	}
	s.Halted = true
	f.leave(s, now)
	f.config.Log(protocol.Note{Session: s.id, Failed: true, Text: fmt.Sprintf(
		"%s stopped: the band manager counts over %d beats as used for which no lease arrived", s.radio.Profile.Name, maxWriteOff)})
}
