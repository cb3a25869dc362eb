package device

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

// Relinquish gives channels back. The devices are off air whether or not the band manager hears.
func (f *Fleet) Relinquish(ctx context.Context, ids []hashchain.SessionID) error {
	sessions, err := f.sessionsNamed(ids, func(s *session) error {
		if s.Grant == nil {
			return errors.New("it has no channel to give back")
		}
		return nil
	})
	if err != nil {
		return err
	}
	f.mu.Lock()
	for _, s := range sessions {
		f.park(s, f.config.Now())
	}
	calls := f.planGiveBacks()
	f.mu.Unlock()
	unsaved := f.config.Store.Commit()
	return errors.Join(unsaved, f.giveBack(ctx, calls))
}

// park takes a session off air until an operator wants it again.
func (f *Fleet) park(s *session, now time.Time) {
	if s.Grant != nil {
		f.oweBack(s, s.Grant.Token)
	}
	s.Parked, s.refusal, s.served = true, nil, false
	f.leave(s, now)
}

func (f *Fleet) oweBack(s *session, grant protocol.Token) {
	if f.unreturned == nil {
		f.unreturned = map[*session]protocol.Token{}
	}
	f.unreturned[s] = grant
}

// planGiveBacks gives each grant back only once, since one that is not heard of lapses anyway.
func (f *Fleet) planGiveBacks() []*call {
	calls := f.plan(givingBack, slices.Collect(maps.Keys(f.unreturned)))
	for _, c := range calls {
		for _, s := range c.sessions {
			given := protocol.Relinquishment{Session: s.id, Token: f.unreturned[s]}
			c.relinquishments = append(c.relinquishments, given)
		}
	}
	clear(f.unreturned)
	return calls
}

func (f *Fleet) launchGiveBacks(ctx context.Context) []*call {
	f.mu.Lock()
	calls := f.planGiveBacks()
	f.mu.Unlock()
	f.launch(ctx, calls, carryGiveBacks, nothing)
	return calls
}

func (f *Fleet) giveBack(ctx context.Context, calls []*call) error {
	f.launch(ctx, calls, carryGiveBacks, nothing)
	return await(calls)
}

func carryGiveBacks(ctx context.Context, c *call) error {
	if _, err := ask(ctx, c, c.relinquishments, protocol.BandManager.Relinquish); err != nil {
		return fmt.Errorf("the channel could not be given back, so its grant will lapse instead: %w", err)
	}
	return nil
}
