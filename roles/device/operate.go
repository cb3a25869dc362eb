package device

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/roles/internal/batch"
	"spexpay/roles/protocol"
)

// Start lets devices take every step by themselves, day after day. It is an operator's word: a session
// that has stopped paying its band manager takes that one's account, and pays again.
func (f *Fleet) Start(devices []protocol.DeviceKey) error {
	return f.wish(devices, func(r *radio) {
		f.start(r)
		for _, s := range r.sessions {
			if s.Halted || s.BadLease != "" {
				s.forgiving, s.Halted, s.BadLease = true, false, ""
				f.save(s)
			}
		}
	})
}

// StartForRadio is the Start that a radio asks for. It forgives nothing, since a radio asks again after
// every failure, and a band manager could then draw a link each time.
func (f *Fleet) StartForRadio(devices []protocol.DeviceKey) error { return f.wish(devices, f.start) }

func (f *Fleet) start(r *radio) {
	if !r.Started {
		r.Started, r.wanted, r.Lingers = true, f.config.Now(), time.Time{}
	}
	for _, s := range r.sessions {
		if s.Parked {
			s.Parked, s.forgiving, r.wanted = false, false, f.config.Now()
			f.save(s)
		}
	}
}

// Stop ends that, and gives their channels back.
func (f *Fleet) Stop(ctx context.Context, devices []protocol.DeviceKey) error {
	radios, err := f.radiosNamed(devices)
	if err != nil {
		return err
	}
	defer f.config.Wake()
	f.mu.Lock()
	for _, r := range radios {
		f.stop(r, time.Time{})
	}
	calls := f.planGiveBacks()
	f.mu.Unlock()
	unsaved := f.config.Store.Commit()
	return errors.Join(unsaved, f.giveBack(ctx, calls))
}

// StopSoon is the Stop that a radio asks for. The devices are off air at once, and the next Present
// gives their channels back. Start may follow at any moment. If a band manager may have provoked the
// stop, each relayed session first pays for one more beat, so that the radio's reaction links no two days.
func (f *Fleet) StopSoon(devices []protocol.DeviceKey) error {
	radios, err := f.radiosNamed(devices)
	if err != nil {
		return err
	}
	defer f.config.Wake()
	f.mu.Lock()
	for _, r := range radios {
		f.stop(r, r.lingerFor(f.config.Now()))
	}
	f.mu.Unlock()
	return f.config.Store.Commit()
}

// stop takes a device off air. If lingers is set, its sessions up to that rollover's go on for a while.
func (f *Fleet) stop(r *radio, lingers time.Time) {
	now := f.config.Now()
	wasStarted := r.Started
	r.Started, r.wantsOpen, r.sync, r.Lingers = false, false, retry{}, lingers
	f.saveRadio(r)
	for _, s := range r.sessions {
		if wasStarted {
			s.revealedAtStop = s.Revealed
		}
		if s.end().After(now) && !s.lingers() && (s.Grant != nil || s.request.call != nil) {
			f.park(s, now)
		}
	}
}

// Open has devices ask their issuers for one session, at the next Sync. With wanted
// false, they stop asking.
func (f *Fleet) Open(devices []protocol.DeviceKey, wanted bool) error {
	return f.wish(devices, func(r *radio) { r.wantsOpen = wanted })
}

func (f *Fleet) wish(devices []protocol.DeviceKey, change func(*radio)) error {
	radios, err := f.radiosNamed(devices)
	if err != nil {
		return err
	}
	f.mu.Lock()
	for _, r := range radios {
		change(r)
		r.sync = retry{}
		f.saveRadio(r)
	}
	f.mu.Unlock()
	defer f.config.Wake()
	return f.config.Store.Commit()
}

// Request is step 2b, by hand.
func (f *Fleet) Request(ctx context.Context, ids []hashchain.SessionID) error {
	sessions, err := f.sessionsNamed(ids, func(s *session) error {
		s.radio.Lingers = time.Time{}
		if s.Parked {
			s.Parked, s.radio.wanted = false, f.config.Now()
		}
		return nil
	})
	if err != nil {
		return err
	}
	return cmp.Or(f.present(ctx, sessions), f.refusalOf(sessions))
}

// Beat is step 3, by hand: count links further, in one message.
func (f *Fleet) Beat(ctx context.Context, ids []hashchain.SessionID, count uint32) error {
	defer f.config.Wake()
	sessions, err := f.sessionsNamed(ids, func(s *session) error {
		switch left := s.Terms.Limit - s.Revealed; {
		case count > left:
			return protocol.Refuse(protocol.PastLimit, "only %s of its limit of %d remain",
				batch.Count(int(left), "beat"), s.Terms.Limit)
		case s.Grant == nil && s.Revealed == 0 && s.refusal == nil, s.Parked:
			return errors.New("it has no grant: run `session request` first")
		}
		return nil
	})
	if err == nil {
		err = f.readyToPay(ctx, sessions)
	}
	if err != nil {
		return err
	}
	f.mu.Lock()
	for _, s := range sessions {
		s.Settle(s.sentAt(f.config.Now()), s.start())
		err = errors.Join(err, f.reveal(s, s.Revealed+count))
	}
	f.mu.Unlock()
	return cmp.Or(err, f.heartbeat(ctx, sessions), f.refusalOf(sessions))
}

// readyToPay checks in first, and renews a lapsed grant, so that no link is revealed for nothing.
func (f *Fleet) readyToPay(ctx context.Context, sessions []*session) error {
	granted := func(want bool) (chosen []*session) {
		f.mu.Lock()
		defer f.mu.Unlock()
		for _, s := range sessions {
			s.Halted, s.forgiving = false, true
			if s.Over == nil && want == (s.Grant != nil && !s.moving) {
				s.Settle(s.sentAt(f.config.Now()), s.start())
				chosen = append(chosen, s)
			}
		}
		return chosen
	}
	if err := f.heartbeat(ctx, granted(true)); err != nil {
		return err
	}
	if err := f.present(ctx, granted(false)); err != nil {
		return err
	}
	return f.refusalOf(sessions, protocol.Unpaid)
}

// sessionsNamed finds sessions that are in service and pass a check.
func (f *Fleet) sessionsNamed(ids []hashchain.SessionID, check func(*session) error) ([]*session, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	sessions := make([]*session, len(ids))
	for i, id := range ids {
		var err error
		switch s := f.sessions[id]; {
		case s == nil:
			err = errors.New("no device of this home holds credential B for it")
		case s.Over != nil:
			err = s.Over
		case !s.End.After(f.config.Now()):
			err = protocol.Refuse(protocol.ServiceOver, "its service has ended: open a new session")
		default:
			sessions[i], err = s, check(s)
		}
		if err != nil {
			return nil, fmt.Errorf("session %s: %w", id.Short(), err)
		}
	}
	return sessions, nil
}

func (f *Fleet) refusalOf(sessions []*session, except ...protocol.Reason) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, s := range sessions {
		if refusal := cmp.Or(s.Over, s.refusal); refusal != nil && !slices.Contains(except, refusal.Reason) {
			return fmt.Errorf("session %s: %w", s.id.Short(), refusal)
		}
	}
	return nil
}

// Messages returns a session's latest heartbeat and a fresh request, for drills that
// misuse them. The request shows the license of licensee, which is honest only if
// that is the session's own device. Neither is sent.
func (f *Fleet) Messages(
	ctx context.Context, id hashchain.SessionID, licensee protocol.DeviceKey,
) (h protocol.Heartbeat, r protocol.AccessRequest, _ error) {
	sessions, err := f.sessionsNamed([]hashchain.SessionID{id}, func(s *session) error {
		h = s.heartbeat()
		return nil
	})
	lenders, unknown := f.radiosNamed([]protocol.DeviceKey{licensee})
	err = errors.Join(err, unknown)
	if err != nil {
		return h, r, err
	}
	f.mu.Lock()
	c := f.plan(requesting, sessions)[0]
	f.mu.Unlock()
	requests, err := f.requests(ctx, c, lenders[0])
	if err != nil {
		return h, r, err
	}
	return h, requests[0], nil
}
