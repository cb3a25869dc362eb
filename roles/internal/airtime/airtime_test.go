package airtime

import (
	"math"
	"testing"
	"time"

	"spexpay/roles/protocol"
)

const (
	testBeat = 5 * time.Minute
	second   = time.Second
)

var midnight = time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)

func at(d time.Duration) time.Time { return midnight.Add(d) }

func TestOnlyTimeUnderALeaseIsUsed(t *testing.T) {
	for name, c := range map[string]struct {
		account        Account
		start          time.Time
		used, unleased time.Duration
	}{
		"all leased":            {Account{Revealed: 1, LeaseEnds: at(200 * second)}, time.Time{}, 100 * second, 0},
		"the lease runs out":    {Account{Revealed: 1, LeaseEnds: at(30 * second)}, time.Time{}, 30 * second, 70 * second},
		"no lease":              {Account{Revealed: 1}, time.Time{}, 0, 100 * second},
		"before the first link": {Account{LeaseEnds: at(200 * second)}, time.Time{}, 0, 0},
		"before the start":      {Account{Revealed: 1, LeaseEnds: at(200 * second)}, at(90 * second), 10 * second, 0},
	} {
		a := c.account
		a.Counted = midnight
		a.Settle(at(100*second), c.start)
		if a.Used != c.used || a.Unleased != c.unleased {
			t.Errorf("%s: %v used and %v unleased, want %v and %v", name, a.Used, a.Unleased, c.used, c.unleased)
		}
	}
}

func TestALinkIsOwedTwoCheckInsAheadAndNeverPastTheEnd(t *testing.T) {
	for name, c := range map[string]struct {
		left, toEnd time.Duration
		start       time.Time
		owes        bool
	}{
		"over two check-ins remain":           {121 * second, time.Hour, time.Time{}, false},
		"two remain":                          {120 * second, time.Hour, time.Time{}, true},
		"they reach the end":                  {120 * second, 120 * second, time.Time{}, false},
		"they stop short of it":               {119 * second, 120 * second, time.Time{}, true},
		"a whole day's stop short by a delay": {119 * second, 120 * second, at(-time.Hour), false},
		"in debt after the end":               {-time.Minute, 0, time.Time{}, false},
	} {
		a := Account{Revealed: 1, Used: testBeat - c.left}
		if a.Owes(midnight, c.start, at(c.toEnd), testBeat) != c.owes {
			t.Errorf("%s: want %v", name, c.owes)
		}
	}
}

func TestAtMostTwoBeatsAreWrittenOff(t *testing.T) {
	for name, c := range map[string]struct {
		unleased   time.Duration
		answer     protocol.HeartbeatAnswer
		writtenOff time.Duration
		goesOn     bool
	}{
		"the accounts agree":           {time.Hour, protocol.HeartbeatAnswer{Index: 4, PaidMillis: 900_000}, 0, true},
		"a lost minute":                {time.Hour, protocol.HeartbeatAnswer{Index: 4, PaidMillis: 840_000}, time.Minute, true},
		"no more than passed unleased": {second, protocol.HeartbeatAnswer{Index: 4, PaidMillis: 840_000}, second, true},
		"two beats":                    {time.Hour, protocol.HeartbeatAnswer{Index: 4, PaidMillis: 300_000}, 2 * testBeat, true},
		"a moment more":                {time.Hour, protocol.HeartbeatAnswer{Index: 4, PaidMillis: 299_999}, 2 * testBeat, false},
		"an untaken link is not lost":  {time.Hour, protocol.HeartbeatAnswer{Index: 3, PaidMillis: 600_000}, 0, true},
		"paid time below zero":         {time.Hour, protocol.HeartbeatAnswer{Index: 1, PaidMillis: math.MinInt64}, 0, true},
		"more than was ever paid":      {time.Hour, protocol.HeartbeatAnswer{Index: math.MaxUint32, PaidMillis: math.MaxInt64}, -testBeat, true},
	} {
		a := Account{Revealed: 4, Used: testBeat, Unleased: c.unleased}
		if goesOn := a.Reconcile(c.answer, testBeat, false); goesOn != c.goesOn || a.WrittenOff != c.writtenOff {
			t.Errorf("%s: %v written off, and goes on: %v", name, a.WrittenOff, goesOn)
		}
	}
	a := Account{Revealed: 4, Used: testBeat, Unleased: time.Hour}
	if !a.Reconcile(protocol.HeartbeatAnswer{Index: 4}, testBeat, true) || a.Remaining(testBeat) != 0 || a.WrittenOff != 0 {
		t.Errorf("forgiving leaves %+v", a)
	}
}

func TestALeaseNeverOutlastsWhatWasMeant(t *testing.T) {
	sent, now := midnight, at(2*second)
	for name, c := range map[string]struct{ clock, expire, end, want time.Duration }{
		"it counts from the sending":       {second, 61 * second, time.Hour, 60 * second},
		"the other clock is a day ahead":   {24 * time.Hour, 24*time.Hour + time.Minute, time.Hour, time.Minute},
		"240 s at most":                    {second, time.Hour, 2 * time.Hour, 240 * second},
		"even to the end of service":       {second, time.Hour, time.Hour, 240 * second},
		"it ends before it was given":      {second, -time.Hour, time.Hour, 0},
		"past the end of service":          {second, 200 * second, time.Minute, time.Minute},
		"to the end, with no gap":          {second, time.Minute, time.Minute, time.Minute},
		"to the end, by a clock far ahead": {50 * second, time.Minute, time.Minute, 10 * second},
	} {
		a := Account{Revealed: 1, Counted: sent}
		a.Lease(protocol.HeartbeatAnswer{Time: at(c.clock), TransmitExpireTime: at(c.expire)}, sent, now, time.Time{}, at(c.end))
		a.Settle(now, time.Time{})
		if !a.LeaseEnds.Equal(at(c.want)) || a.Used != 0 {
			t.Errorf("%s: it ends after %v, and the wait for it used %v", name, a.LeaseEnds.Sub(sent), a.Used)
		}
	}
}

func TestARestartCountsTimeAsUsedOnlyIfALeaseWasRunning(t *testing.T) {
	for name, c := range map[string]struct{ lease, down, used time.Duration }{
		"on air":                {time.Minute, 100 * second, 100 * second},
		"on air, and down long": {time.Minute, time.Hour, testBeat},
		"off air":               {0, time.Hour, 0},
	} {
		a := Account{Revealed: 1, Counted: midnight, LeaseEnds: at(c.lease)}
		a.Resume(at(c.down), time.Time{}, testBeat)
		if a.Used != c.used {
			t.Errorf("%s: %v used", name, a.Used)
		}
	}
}
