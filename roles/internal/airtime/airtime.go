// Package airtime is a device's own count of the air time that it has paid for and used.
package airtime

import (
	"time"

	"spexpay/roles/internal/batch"
	"spexpay/roles/internal/rounds"
	"spexpay/roles/protocol"
)

// MaxWriteOff is how many beats a session may lose to lost answers before it stops.
const MaxWriteOff = 2

// Account is a device's own reckoning of air time. Only time under a lease that it
// received counts as used, so no answer can draw links faster than its clock runs.
type Account struct {
	Revealed uint32        `json:"revealed"`
	Used     time.Duration `json:"used"`
	// Unleased is the time that has passed with no lease: the most that lost answers can have cost.
	Unleased time.Duration `json:"unleased,omitempty"`
	// WrittenOff is paid time that the band manager counts as used and the device does
	// not. It is negative while the band manager counts in the device's favour.
	WrittenOff time.Duration `json:"written_off,omitempty"`
	// Counted is the moment up to which time has been booked.
	Counted   time.Time `json:"counted,omitzero"`
	LeaseEnds time.Time `json:"lease_ends,omitzero"`
	// Paused means that the band manager has said that paid time stands still.
	Paused bool `json:"paused,omitempty"`
}

// Remaining is the paid time that is left.
func (a *Account) Remaining(beat time.Duration) time.Duration {
	return time.Duration(a.Revealed)*beat - a.Used - a.WrittenOff
}

// Leased reports whether a lease was running when time was last booked.
func (a *Account) Leased() bool { return a.LeaseEnds.After(a.Counted) }

// Settle books the time up to now. None counts before the session's start or its first link.
func (a *Account) Settle(now, start time.Time) {
	if ahead := a.Counted.Sub(now); ahead > 0 && ahead < rounds.Longest {
		return // a relayed session books an answer up to the middle of its round
	}
	if from := batch.Later(a.Counted, start); a.Revealed > 0 && now.After(from) {
		leased := min(max(a.LeaseEnds.Sub(from), 0), now.Sub(from))
		a.Used, a.Unleased = a.Used+leased, a.Unleased+now.Sub(from)-leased
	}
	a.Counted = now
}

// Owes reports whether the next link is due: two check-ins or fewer of paid time
// remain, and they do not reach the end of service.
func (a *Account) Owes(now, start, end time.Time, beat time.Duration) bool {
	interval, left := protocol.CheckIn(beat), a.Remaining(beat)
	var slack time.Duration
	if !start.IsZero() {
		// Its beats fill the day exactly, and an answer's delay must not look like unpaid time at the end.
		slack = min(interval/2, 2*time.Second)
	}
	return left <= 2*interval && now.Before(end) && batch.Later(now, start).Add(left+slack).Before(end)
}

// Reconcile sets the account beside the band manager's, and reports whether the
// difference is within what a session may write off. To forgive is to accept any.
func (a *Account) Reconcile(answer protocol.HeartbeatAnswer, beat time.Duration, forgive bool) bool {
	paid := time.Duration(a.Revealed) * beat
	theirs := time.Duration(min(max(answer.PaidMillis, 0), paid.Milliseconds()))*time.Millisecond +
		time.Duration(a.Revealed-min(answer.Index, a.Revealed))*beat // links that it has yet to take
	gap := paid - a.Used - min(theirs, paid)
	if forgive {
		a.Used, a.Unleased, gap = a.Used+gap, 0, 0
	}
	a.WrittenOff = min(gap, a.Unleased, MaxWriteOff*beat)
	return gap <= MaxWriteOff*beat
}

// Lease reads an answer's lease against the band manager's own clock, and counts it from
// when the heartbeat left. So it never outlasts what was meant, whatever the clocks say.
// The wait for it is booked first, or a lease that ran out on its way would count as used.
func (a *Account) Lease(answer protocol.HeartbeatAnswer, sent, now, start, end time.Time) {
	a.Settle(now, start)
	length := min(max(answer.TransmitExpireTime.Sub(answer.Time), 0), protocol.MaxLease)
	a.LeaseEnds, a.Paused = batch.Earlier(sent.Add(length), end), false
	if answer.TransmitExpireTime.Equal(end) && !answer.Time.After(now) && end.Sub(sent) <= protocol.MaxLease {
		a.LeaseEnds = end // the clocks agree, so the call's delay need not leave a gap at the rollover
	}
}

// Resume books the time since the account was written. Check-ins are not, so if a lease
// was running then, that time counts as used, as far as it was paid for.
func (a *Account) Resume(now, start time.Time, beat time.Duration) {
	if from := batch.Later(a.Counted, start); a.Leased() && now.After(from) {
		a.Used, a.Counted = a.Used+max(min(now.Sub(from), a.Remaining(beat)), 0), now
	}
}
