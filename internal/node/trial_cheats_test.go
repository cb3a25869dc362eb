package node

import (
	"context"
	"errors"
	"math"
	"sync"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

const usualBeat = 5 * time.Minute

// wiredHome runs all four parties, with a wire between them.
type wiredHome struct {
	*testHome
	wire  trialWire
	clock *clock.Demo
}

func newWiredHome(t *testing.T) *wiredHome {
	h := &wiredHome{clock: clock.NewDemo(time.Now().Truncate(24 * time.Hour))}
	h.testHome = newHome(t, InitOptions{Rig: h.wire.rig(Rig{Clock: h.clock})})
	return h
}

func (h *wiredHome) watch(d time.Duration, atEachStop func()) {
	must(h.t, h.demo.Pace.Advance(h.t.Context(), h.now().Add(d), func() error { atEachStop(); return nil }))
}

func (h *wiredHome) stoppedAlert() bool {
	for _, alert := range h.snapshot().Alerts {
		if alert.Kind == door.DeviceStopped {
			return alert.Severity == door.Critical
		}
	}
	return false
}

func TestNoLieDrawsLinksFasterThanTheDevicesClock(t *testing.T) {
	t.Parallel()
	type answer = protocol.HeartbeatAnswer
	refuse := func(a *answer, reason protocol.Reason) {
		a.Refusal, a.TransmitExpireTime, a.PaidMillis = protocol.Refuse(reason, "no"), time.Time{}, 0
	}
	h := newWiredHome(t)
	began := h.now()
	lies := []struct {
		name   string
		leases bool
		tell   func(*answer)
	}{
		{"its clock runs ten times as fast", true, func(a *answer) {
			a.Time = began.Add(10 * a.Time.Sub(began))
			a.TransmitExpireTime, a.PaidMillis = a.Time.Add(protocol.MaxLease), 0
		}},
		{"nothing is paid", true, func(a *answer) { a.PaidMillis = 0 }},
		{"paid time is below zero", true, func(a *answer) { a.PaidMillis = math.MinInt64 }},
		{"paid time comes and goes", true, func(a *answer) { a.PaidMillis = int64(a.Time.Minute()/10%2) * math.MaxInt64 }},
		{"it holds no link", true, func(a *answer) { a.Index, a.PaidMillis = 0, 0 }},
		{"it holds later links", true, func(a *answer) { a.Index, a.PaidMillis = a.Index+50, 0 }},
		{"the lease lasts a year", true, func(a *answer) { a.TransmitExpireTime, a.PaidMillis = a.Time.AddDate(1, 0, 0), 0 }},
		{"the lease lasts a second", false, func(a *answer) { a.TransmitExpireTime, a.PaidMillis = a.Time.Add(time.Second), 0 }},
		{"the lease is empty", false, func(a *answer) { a.TransmitExpireTime, a.PaidMillis = a.Time, 0 }},
		{"it is never paid", false, func(a *answer) { refuse(a, protocol.Unpaid) }},
		{"it knows no grant", false, func(a *answer) { refuse(a, protocol.UnknownGrant) }},
		{"every channel is suspended", false, func(a *answer) {
			refuse(a, protocol.Suspended)
			a.Free = []protocol.Channel{{Low: 3550, High: 3560}}
		}},
	}
	lieTo := map[protocol.DeviceKey]int{}
	for i := range lies {
		lieTo[radio(i).Key()] = i
	}
	var leases leaseBook
	h.wire.answered = func(heartbeat protocol.Heartbeat, a *answer) {
		s, _ := h.parties.Devices.Session(heartbeat.Session)
		lie := lies[lieTo[s.Device]]
		lie.tell(a)
		now, before := h.now(), time.Duration(heartbeat.Index-1)*usualBeat
		if before > now.Sub(began)+2*protocol.CheckIn(usualBeat) {
			t.Errorf("%s: link %d came after %v", lie.name, heartbeat.Index, now.Sub(began))
		}
		if leased := leases.within(heartbeat.Session, began, now); before+usualBeat > leased+allowedLoss(usualBeat) {
			t.Errorf("%s: link %d came after %v of leases", lie.name, heartbeat.Index, leased)
		}
		leases.note(heartbeat.Session, now, now.Add(min(max(a.TransmitExpireTime.Sub(a.Time), 0), protocol.MaxLease)))
	}
	proofs := map[hashchain.SessionID]int{}
	h.wire.requested = func(r protocol.AccessRequest, a *protocol.AccessAnswer) {
		a.Grant.Meter.Index += 50
		proofs[r.Funding.Session]++
	}
	h.startFleet(len(lies))
	h.pass(5 * usualBeat)
	for i, lie := range lies {
		s := h.session(h.device(radio(i).Name).Session)
		if proofs[s.ID] > 2*25+4 {
			t.Errorf("%s: %d proofs in 25 check-ins", lie.name, proofs[s.ID])
		}
		links := s.Beats
		t.Logf("%s: %d links in 5 beats", lie.name, links)
		if links == 0 || !lie.leases && links > 3 {
			t.Errorf("%s: %d links", lie.name, links)
		}
	}
}

func TestALeaseThatRunsOutOnItsWayDrawsNoLinks(t *testing.T) {
	t.Parallel()
	const held = 19 * time.Second // of the 20 s between check-ins
	h := newWiredHome(t)
	h.do(door.SetOffer{Beat: 100 * time.Second})
	h.wire.answered = func(_ protocol.Heartbeat, a *protocol.HeartbeatAnswer) {
		a.TransmitExpireTime, a.PaidMillis = a.Time.Add(held), 0
		h.clock.MoveTo(h.now().Add(held))
	}
	h.startFleet(1)
	h.watch(20*time.Minute, func() {
		if h.device(radio(0).Name).State == door.Live {
			t.Fatal("the device is on air")
		}
	})
	if links := h.sessions(door.Query{})[0].Beats; links > 3 || !h.stoppedAlert() {
		t.Errorf("it revealed %d links, and alerts are %v", links, h.snapshot().Alerts)
	}
}

func TestADeviceThatGetsNoLeaseStopsAndSaysSo(t *testing.T) {
	t.Parallel()
	h := newWiredHome(t)
	h.wire.answered = func(_ protocol.Heartbeat, a *protocol.HeartbeatAnswer) { a.TransmitExpireTime = time.Time{} }
	h.startFleet(1)
	if h.stoppedAlert() {
		t.Fatal("the alert came before its cause")
	}
	for range 6 {
		h.pass(7 * time.Minute)
		h.reopen()
	}
	if links := h.sessions(door.Query{})[0].Beats; links > 3 || !h.stoppedAlert() {
		t.Fatalf("it revealed %d links, and alerts are %v", links, h.snapshot().Alerts)
	}
	h.wire.answered = nil
	h.pass(time.Hour)
	if !h.stoppedAlert() || h.snapshot().Device.OnAir != 0 {
		t.Fatal("it went on without its operator's word")
	}
	h.do(door.Start{Devices: all})
	h.pass(time.Hour)
	if h.stoppedAlert() || h.snapshot().Device.OnAir != 1 {
		t.Errorf("started again, it is %+v, and alerts are %v", h.device(radio(0).Name), h.snapshot().Alerts)
	}
}

func TestChangingTheOfferDrawsNoLinksAndFewDeposits(t *testing.T) {
	t.Parallel()
	for name, takesALink := range map[string]bool{"before the first link": false, "after it": true} {
		t.Run(name, func(t *testing.T) {
			h := newWiredHome(t)
			var mu sync.Mutex
			paid := map[hashchain.SessionID]bool{}
			h.wire.answered = func(heartbeat protocol.Heartbeat, a *protocol.HeartbeatAnswer) {
				mu.Lock()
				defer mu.Unlock()
				paid[heartbeat.Session], a.Refusal = true, protocol.Refuse(protocol.UnknownGrant, "no")
			}
			h.wire.requested = func(r protocol.AccessRequest, a *protocol.AccessAnswer) {
				mu.Lock()
				defer mu.Unlock()
				if !takesALink || paid[r.Funding.Session] {
					a.Refusal = protocol.Refuse(protocol.OffOffer, "the price has changed")
				}
			}
			h.startFleet(1)
			for i := range chain.Amount(6) {
				h.do(door.SetOffer{Prices: []protocol.Price{{BandwidthMHz: 10, UnitPrice: 100 + i}}})
				h.pass(2 * time.Minute)
			}
			want := map[bool]int{false: 4, true: 1}[takesALink]
			if sessions := h.sessions(door.Query{}); len(sessions) != want || len(paid) > 1 {
				t.Fatalf("%d deposits are locked, and %d sessions have paid", len(sessions), len(paid))
			}

			// Were it now to grant them all, only the last would pay.
			h.wire.answered = func(heartbeat protocol.Heartbeat, _ *protocol.HeartbeatAnswer) { paid[heartbeat.Session] = true }
			h.wire.requested = func(_ protocol.AccessRequest, a *protocol.AccessAnswer) { a.Refusal = nil }
			h.pass(10 * time.Minute)
			if len(paid) != 1 {
				t.Errorf("%d sessions of one device pay at once", len(paid))
			}
		})
	}
}

func TestADeviceThatStopsPayingIsOffAirWhenItsPaidTimeEnds(t *testing.T) {
	t.Parallel()
	h := newWiredHome(t)
	var second hashchain.Beat
	h.wire.sending = func(heartbeat *protocol.Heartbeat) {
		if heartbeat.Index == 2 {
			second = heartbeat.Beat
		} else if heartbeat.Index > 2 {
			heartbeat.Beat = second
		}
	}
	paidUntil := h.now().Add(2 * usualBeat)
	h.startFleet(1)
	h.watch(4*usualBeat, func() {
		device, granted := h.device(radio(0).Name), h.sessions(door.Query{As: door.BandManager})[0]
		if paid := h.now().Before(paidUntil); (device.State == door.Live) != paid || (granted.State == door.OnAir) != paid ||
			device.LeaseEnds.After(paidUntil) || granted.LeaseEnds.After(paidUntil) {
			t.Fatalf("%v after its paid time, the device is %s and its grant %s", h.now().Sub(paidUntil), device.State, granted.State)
		}
	})
}

func TestADeviceThatHearsNothingIsOffAirWhenItsLeaseEnds(t *testing.T) {
	t.Parallel()
	h := newWiredHome(t)
	h.startFleet(1)
	silentUntil := h.now().Add(250 * time.Second)
	h.wire.carry = func(ctx context.Context, call trialCall, send func(context.Context) error) error {
		if call == "heartbeat" && h.now().Before(silentUntil) {
			return errors.New("lost")
		}
		return send(ctx)
	}
	h.pass(protocol.MaxLease - time.Second)
	if h.device(radio(0).Name).State != door.Live {
		t.Error("it left the air before its lease ended")
	}
	h.pass(time.Second)
	if h.device(radio(0).Name).State == door.Live {
		t.Error("it is on air past its lease")
	}
	h.pass(10*time.Second + time.Minute)
	if h.device(radio(0).Name).State != door.Live {
		t.Error("it is not back on air")
	}
}
