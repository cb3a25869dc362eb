package bandmanager

import (
	"slices"
	"time"

	"spexpay/chain"
)

// Lost is the worth of the beats that were revealed and that the escrow will never pay:
// the session has expired, or was released or closed, before they were claimed.
func (s *Session) Lost(now time.Time) chain.Amount {
	claimable := !s.Escrow.Released && !s.Escrow.Closed && now.Before(s.Terms.Expiry)
	if claimable || s.Last.Index <= s.Escrow.Index {
		return 0
	}
	return chain.Amount(s.Last.Index-s.Escrow.Index) * s.Terms.UnitPrice
}

// bookLoss moves a session's loss into the books, which outlive it, as the session first
// leaves memory. Until then a loss is worked out afresh each time, since a claim that was mined in
// time may still come to light.
func (b *BandManager) bookLoss(s *session, now time.Time) {
	lost := s.Lost(b.horizon(now))
	if lost == 0 || s.lossBooked {
		return
	}
	b.books.Lost += lost
	writeOff(b.books.Earnings, s, lost, now)
}

// losses returns all that was ever lost, and the earnings with the losses taken out.
func (b *BandManager) losses(now time.Time) (total chain.Amount, earnings []Earning) {
	b.mu.Lock()
	total, earnings = b.books.Lost, slices.Clone(b.books.Earnings)
	horizon := b.horizon(now)
	b.mu.Unlock()
	b.walk(func(s *session) {
		if lost := s.Lost(horizon); lost > 0 && !s.lossBooked {
			total += lost
			writeOff(earnings, s, lost, now)
		}
	})
	return total, earnings
}

// writeOff moves a session's loss from the hours' earnings to their losses. No record says in which
// hour each beat came. The lost ones are the session's last, so they are counted back from its last
// lease at one beat per beat length. Beats that were sent ahead of that pace come off the latest hours.
func writeOff(earnings []Earning, s *session, lost chain.Amount, now time.Time) {
	last := s.LeaseEnds
	if last.IsZero() {
		last = s.End
	}
	kept := last.Sub(now.Add(-keptEarnings))
	if kept <= 0 {
		return
	}
	lost = min(lost, s.worthOf(kept))
	for _, hourly := range []chain.Amount{s.worthOf(time.Hour), lost} {
		for i := len(earnings) - 1; i >= 0 && lost > 0; i-- {
			hour := &earnings[i]
			if hour.Hour.After(last) {
				continue
			}
			share := min(lost, hourly, hour.Amount)
			hour.Amount -= share
			hour.Lost += share
			lost -= share
		}
	}
}

// worthOf is the price of the beats that cover some air time, up to the session's limit.
func (s *session) worthOf(airTime time.Duration) chain.Amount {
	beats := (airTime + s.beat() - 1) / s.beat()
	return min(chain.Amount(beats), chain.Amount(s.spec().Limit)) * s.Terms.UnitPrice
}
