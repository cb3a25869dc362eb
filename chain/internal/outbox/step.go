package outbox

import (
	"context"
	"time"

	"spexpay/chain/internal/eth"
)

// recheckEvery is how often polls look at transactions that are confirmed and not yet final.
const recheckEvery = 5 * time.Minute

// Step brings every unfinished transaction up to date: it notes those that were
// mined or undone, resends those that no node holds, and raises the fees of those
// that wait too long. With nothing unfinished it makes no request.
func (o *Outbox) Step(ctx context.Context) error {
	if !o.Unsettled() {
		return nil
	}
	done, err := eth.TakeTurn(ctx, o.turn)
	if err != nil {
		return err
	}
	defer done()
	if eth.InGlance(ctx) && !o.Busy() && o.conn.During(o.checked, recheckEvery) {
		return nil
	}
	r, err := o.begin(ctx)
	if err != nil {
		return err
	}
	if r.mined > o.nonce && o.nonce > 0 {
		o.progressed = o.now()
	}
	o.nonce = r.mined
	// Trouble with an old transaction's receipt must not keep a new one from being sent.
	untracked := r.track(ctx)
	if err := r.push(ctx); err != nil {
		return err
	}
	return untracked
}
