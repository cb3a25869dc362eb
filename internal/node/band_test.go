package node

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// deaf loses every answer to a heartbeat while it is switched on.
type deaf struct {
	protocol.BandManager
	on *atomic.Bool
}

func (d deaf) Heartbeat(ctx context.Context, batch []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	if d.on.Load() {
		return nil, errors.New("lost")
	}
	return d.BandManager.Heartbeat(ctx, batch)
}

func TestAnIncumbentClearsItsChannelsWithin300Seconds(t *testing.T) {
	t.Parallel()
	for _, hears := range []bool{true, false} {
		var lost atomic.Bool
		h := newHome(t, InitOptions{Rig: Rig{BandManager: func(b protocol.BandManager) protocol.BandManager { return deaf{b, &lost} }}})
		h.startFleet(8)
		h.pass(61 * time.Minute)
		taken := protocol.Channel{Low: 3655, High: 3700}
		lost.Store(!hears)
		if summary := h.do(door.AddIncumbent{Zone: "FM17", Channel: taken, For: time.Hour}).Summary; !strings.Contains(summary, "5 grants suspended") {
			t.Fatal(summary)
		}
		told := h.sessions(door.Query{As: door.BandManager, Filter: "told_to_stop"})
		if len(told) != 5 || !strings.Contains(told[0].Note, "an incumbent has 3655–3700 MHz") || !strings.Contains(told[0].Note, "free: 3550–3655 MHz") {
			t.Fatalf("told to stop: %+v", told)
		}
		h.pass(protocol.MaxLease)
		for i := range 8 {
			if d := h.device(radio(i).Name); d.Channel.Overlaps(taken) || hears != (d.State == door.Live) {
				t.Errorf("hearing %v, %s is %s on %s", hears, d.Name, d.State, d.Channel)
			}
		}
	}
}

func TestNobodyPaysForSuspendedTime(t *testing.T) {
	t.Parallel()
	for name, suspend := range map[string]func(*testHome){
		"by an incumbent": func(h *testHome) {
			h.do(door.AddIncumbent{Zone: "FM17", Channel: protocol.Channel{Low: protocol.BandLow, High: protocol.BandHigh}, For: 6 * time.Hour})
			h.pass(6 * time.Hour)
		},
		"by the operator": func(h *testHome) {
			h.do(door.Suspend{Sessions: all})
			h.pass(3 * time.Hour)
			if _, err := h.try(door.Request{Sessions: all}); !errors.Is(err, protocol.Suspended) {
				t.Errorf("a new request: %v", err)
			}
			h.reopen()
			h.pass(3 * time.Hour)
			h.do(door.Resume{Sessions: all})
		},
	} {
		h := newHome(t, InitOptions{})
		h.startFleet(1)
		id := h.device("radio-00").Session
		h.pass(3*time.Hour + 3*time.Minute)
		suspend(h)
		h.pass(16 * time.Hour)
		if s := h.session(id); s.State != door.Closed || s.Beats != 18*12 {
			t.Errorf("six hours suspended %s: %s with %d beats", name, s.State, s.Beats)
		}
		h.balanced()
	}
}

func TestPALDisplacesGAAOnlyOncePaid(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.startFleet(30)
	load := map[protocol.Channel]int{}
	for _, s := range h.sessions(door.Query{}) {
		load[s.Channel]++
		if load[s.Channel] > 2 || s.MaxEIRP != 20 {
			t.Fatalf("%d grants on %s, at %d dBm/MHz", load[s.Channel], s.Channel, s.MaxEIRP)
		}
	}
	profile := radio(99)
	profile.Tier, profile.Category = credential.PAL, credential.CategoryB
	h.do(door.AddDevice{Profile: profile})
	h.do(door.License{Devices: one(profile.Name)})
	pick := one(h.do(door.Open{Devices: one(profile.Name)}).Sessions[0].ID.String())
	pal := h.do(door.Request{Sessions: pick}).Sessions[0]
	if told := h.sessions(door.Query{Filter: "told_to_stop"}); pal.Channel.High > protocol.PALHigh || pal.MaxEIRP != 37 || len(told) > 0 {
		t.Fatalf("an unpaid PAL on %s at %d dBm/MHz displaced %d", pal.Channel, pal.MaxEIRP, len(told))
	}
	h.do(door.Beat{Sessions: pick, Count: 3})
	if told := h.sessions(door.Query{Filter: "told_to_stop"}); len(told) != 2 || !strings.Contains(told[0].Note, "PAL grant "+pal.ID.Short()) {
		t.Fatalf("displaced: %+v", told)
	}
	h.pass(2 * time.Minute)
	for _, s := range h.sessions(door.Query{}) {
		if s.State != door.OnAir || s.ID != pal.ID && s.Channel.Overlaps(pal.Channel) {
			t.Errorf("%s is %s on %s", s.Device, s.State, s.Channel)
		}
	}
}

func TestWithdrawingALicenseRevokesTomorrowsSessionToo(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.startFleet(2)
	h.pass(23*time.Hour + 50*time.Minute)
	h.do(door.Withdraw{Devices: one("radio-00")})
	if d := h.device("radio-00"); d.State != door.Withdrawn || !d.LeaseEnds.IsZero() {
		t.Errorf("%+v", d)
	}
	if _, err := h.try(door.Open{Devices: one("radio-00")}); err == nil {
		t.Error("a withdrawn device got a session")
	}
	h.pass(27 * time.Hour)
	own := h.sessions(door.Query{Device: "radio-00", Sort: door.ByExpiry})
	if len(own) != 2 || own[0].State != door.Closed || own[1].State != door.Closed || own[0].Paid != 287*own[0].UnitPrice || own[1].Paid != 0 {
		t.Errorf("%+v", own)
	}
	if s := h.snapshot(); s.Issuer.Revocations != 2 || s.Device.OnAir != 1 {
		t.Errorf("%d revocations, %d on air", s.Issuer.Revocations, s.Device.OnAir)
	}
	h.balanced()

	h.do(door.License{Devices: one("radio-00")})
	if d := h.device("radio-00"); d.State != door.Live {
		t.Errorf("licensed anew: %+v", d)
	}
}

func TestATerminatedDeviceStaysOffUntilTheRollover(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.startFleet(1)
	h.pass(20 * time.Hour)
	h.do(door.Terminate{Sessions: all})
	h.pass(3 * time.Hour)
	if d := h.device("radio-00"); d.State != door.Waiting || !strings.Contains(d.Note, "terminated") {
		t.Errorf("%+v", d)
	}
	h.pass(time.Hour)
	if d := h.device("radio-00"); d.State != door.Live {
		t.Errorf("after the rollover: %+v", d)
	}
	h.balanced()
}

func TestANewOfferAppliesToNewSessionsOnly(t *testing.T) {
	t.Parallel()
	h := newHome(t, InitOptions{})
	h.startFleet(1)
	h.do(door.AddDevice{Profile: radio(1)})
	h.do(door.License{Devices: all})
	h.do(door.Open{Devices: all})
	h.do(door.SetOffer{Prices: []protocol.Price{{BandwidthMHz: 10, UnitPrice: 20_000}}})
	h.do(door.Start{Devices: one("radio-01")})
	h.pass(10 * time.Minute)
	for name, price := range map[string]int{"radio-00": 10_000, "radio-01": 20_000} {
		if s := h.session(h.device(name).Session); s.State != door.OnAir || int(s.UnitPrice) != price {
			t.Errorf("%s is %s at %s", name, s.State, s.UnitPrice)
		}
	}
	h.pass(26 * time.Hour)
	if closed := h.sessions(door.Query{Filter: "closed"}); len(closed) != 3 {
		t.Errorf("%d closed", len(closed))
	}
	h.balanced()
}
