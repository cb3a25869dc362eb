package shelf

import (
	"encoding/binary"
	"math"
	"slices"

	"spexpay/chain"
	"spexpay/roles/protocol"
)

// day counts from 1970, in UTC.
type day uint32

const (
	daySeconds = 24 * 60 * 60
	dayKeySize = 4
)

func dayOf(unix int64) day { return day(unix / daySeconds) }

func (d day) start() int64 { return int64(d) * daySeconds }

func (d day) key() []byte { return binary.BigEndian.AppendUint32(nil, uint32(d)) }

// parseDay reads the start of a day's key or a drawer's.
func parseDay(key []byte) (day, error) {
	if len(key) < dayKeySize {
		return 0, errDamaged
	}
	return day(binary.BigEndian.Uint32(key)), nil
}

// daySums adds up the sessions that expire on one day.
type daySums struct {
	Sums []sum `json:"sums"`
	// FirstClosed is no later than any of the briefs' ClosedAt.
	FirstClosed int64 `json:"first_closed,omitempty"`
}

type sum struct {
	Expiry    int64        `json:"expiry"`
	Ending    flags        `json:"ending"`
	Sessions  int          `json:"sessions"`
	Paid      chain.Amount `json:"paid"`
	Deposited chain.Amount `json:"deposited"`
}

func (s sum) exported() protocol.SettledSum {
	return protocol.SettledSum{
		Expiry: s.Expiry, Ending: s.Ending.ending(), Sessions: s.Sessions, Paid: s.Paid, Deposited: s.Deposited,
	}
}

// count adds a session, or with a change of -1 takes it away.
func (d *daySums) count(label Label, change int) {
	if change > 0 && (len(d.Sums) == 0 || label.ClosedAt < d.FirstClosed) {
		d.FirstClosed = label.ClosedAt
	}
	ending := flagsOf(label.Ending)
	at := slices.IndexFunc(d.Sums, func(s sum) bool { return s.Expiry == label.Key.Expiry && s.Ending == ending })
	if at < 0 {
		at = len(d.Sums)
		d.Sums = append(d.Sums, sum{Expiry: label.Key.Expiry, Ending: ending})
	}
	s := &d.Sums[at]
	s.Sessions += change
	if change > 0 {
		s.Paid, s.Deposited = s.Paid+label.Paid, s.Deposited+label.Deposit
	} else {
		s.Paid, s.Deposited = s.Paid-label.Paid, s.Deposited-label.Deposit
	}
	if s.Sessions == 0 {
		d.Sums = slices.Delete(d.Sums, at, at+1)
	}
}

func (d daySums) firstExpiry() int64 {
	first := int64(math.MaxInt64)
	for _, s := range d.Sums {
		first = min(first, s.Expiry)
	}
	return first
}

func (d daySums) allClosed() bool {
	return !slices.ContainsFunc(d.Sums, func(s sum) bool { return s.Ending&closedFlag == 0 })
}
