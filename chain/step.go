package chain

import (
	"context"
	"time"
)

// recheckEvery is how often polls look at transactions that are confirmed and not yet final.
const recheckEvery = 5 * time.Minute

// Step brings every unfinished transaction up to date: it notes those that were
// mined or undone, resends those that no node holds, and raises the fees of those
// that wait too long. With nothing unfinished it makes no request.
func (s *Sender) Step(ctx context.Context) error {
	if !s.Unsettled() {
		return nil
	}
	done, err := takeTurn(ctx, s.turn)
	if err != nil {
		return err
	}
	defer done()
	if pollOf(ctx) != nil && !s.Busy() && s.conn.during(s.checked, recheckEvery) {
		return nil
	}
	r, err := s.begin(ctx)
	if err != nil {
		return err
	}
	if r.mined > s.nonce && s.nonce > 0 {
		s.progressed = s.now()
	}
	s.nonce = r.mined
	// Trouble with an old transaction's receipt must not keep a new one from being sent.
	untracked := r.track(ctx)
	if err := r.push(ctx); err != nil {
		return err
	}
	return untracked
}
