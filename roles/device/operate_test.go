package device_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/internal/roletest"
	"spexpay/roles/device"
	"spexpay/roles/protocol"
)

func TestEachStepByHandAndInTheWrongOrder(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	keys := w.Enrol(w.Profile())
	must(t, w.Fleet.Open(keys, true))
	w.Run(time.Second)
	ids := []hashchain.SessionID{w.Session(keys[0]).Funding.Session}
	refused := func(err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}

	refused(w.Fleet.Beat(ctx, ids, 1), "no grant")
	refused(w.Fleet.Relinquish(ctx, ids), "no channel to give back")
	refused(w.Fleet.Request(ctx, []hashchain.SessionID{{1}}), "no device of this home")
	refused(w.Fleet.Start([]protocol.DeviceKey{"nobody"}), "has no license")
	must(t, w.Fleet.Request(ctx, ids))
	if w.OnAir(keys[0]) {
		t.Error("a grant alone put it on air")
	}
	refused(w.Fleet.Beat(ctx, ids, 9), "only 8 beats")
	must(t, w.Fleet.Beat(ctx, ids, 2))

	w.RestartFleet()
	w.Run(2*beat - time.Second)
	if s, _ := w.Fleet.Session(ids[0]); !w.OnAir(keys[0]) || s.Last.Index != 2 {
		t.Errorf("just before two beats end: %+v", s)
	}
	w.Run(checkIn)
	if w.OnAir(keys[0]) {
		t.Error("it is on air for more than it paid")
	}
	must(t, w.Fleet.Beat(ctx, ids, 1))
	must(t, w.Fleet.Relinquish(ctx, ids))
	if s, _ := w.Fleet.Session(ids[0]); w.OnAir(keys[0]) || !s.Parked || s.Last.Index != 3 {
		t.Errorf("after giving its channel back: %+v", s)
	}
	w.Run(day)
	refused(w.Fleet.Request(ctx, ids), "service has ended")
}

func TestARequestWithAnotherDevicesLicenseIsRefused(t *testing.T) {
	w := newWorld(t)
	keys := w.StartDevices(2)
	for i, want := range []error{nil, protocol.BadProof} {
		_, request, err := w.Fleet.Messages(t.Context(), w.Session(keys[0]).Funding.Session, keys[i])
		must(t, err)
		answers, err := w.BandManager.Request(t.Context(), []protocol.AccessRequest{request})
		must(t, err)
		if !errors.Is(answers[0].Err(), want) {
			t.Errorf("with the license of device %d: %v, want %v", i, answers[0].Err(), want)
		}
	}
}

func TestALeaseRunsOnThroughRolloversWhateverTheHomesClockSays(t *testing.T) {
	w := newWorld(t)
	for _, skew := range []time.Duration{0, 3 * time.Second, -3 * time.Second} {
		home := w.NewHome()
		home.Skew = skew
		keys := home.StartDevices(1)
		sessions := map[hashchain.SessionID]bool{}
		w.Watch(2*day, func() {
			lease := airOf(t, home, keys[0]).Lease
			sessions[lease.Session] = true
			if lease.Channel != planChannel || len(home.Fleet.Outages()) > 0 {
				t.Fatalf("with its clock %s off, at %s: %+v", skew, w.Clock.Now(), home.Fleet.Outages())
			}
		})
		if len(sessions) < 3 {
			t.Errorf("only %d sessions in two days", len(sessions))
		}
		must(t, home.Fleet.Stop(t.Context(), keys))
	}
}

func TestAStoppedDevicePaysNothingAndIsNoOutage(t *testing.T) {
	w := newWorld(t)
	keys := w.StartDevices(2)
	must(t, w.Fleet.Stop(t.Context(), keys[:1]))
	must(t, w.Fleet.StopSoon(keys[1:]))
	w.Run(day + beat)
	var links uint32
	w.Fleet.Each(func(s *device.Session) { links += s.Last.Index })
	devices, started := w.Fleet.Count()
	if links != 2 || devices != 2 || started != 0 || len(w.Fleet.Outages()) != 0 {
		t.Errorf("%d links, %d of %d started, and the outages %+v", links, started, devices, w.Fleet.Outages())
	}
}

func TestARemovedDeviceIsOffAirAndItsSessionStaysListed(t *testing.T) {
	w := newWorld(t)
	keys := w.StartDevices(2)
	id := w.Session(keys[0]).Funding.Session
	must(t, w.Fleet.Remove(keys[:1]))
	w.RestartFleet()
	_, known := w.Fleet.Profile(keys[0])
	session, listed := w.Fleet.Session(id)
	if known || len(w.Fleet.Profiles()) != 1 || !listed || !session.Over || session.OnAir(w.Now()) {
		t.Errorf("known: %v; listed: %v; %+v", known, listed, session)
	}
}

func TestAnOutageSaysWhyAndSinceWhen(t *testing.T) {
	for _, reason := range []protocol.Reason{protocol.Suspended, protocol.Terminated} {
		w := newWorld(t)
		key := w.StartDevices(1)[0]
		lie(w, liar{lease: refusing(reason)})
		w.Run(beat)
		outages := w.Fleet.Outages()
		if len(outages) != 1 || outages[0].Reason != reason || outages[0].Why != "no" {
			t.Fatalf("%s: %+v", reason, outages)
		}
		if since := outages[0].Since.Sub(roletest.Start); since <= 0 || since > checkIn+time.Second {
			t.Errorf("%s: off air since %s into the day, and not since its next check-in", reason, since)
		}
		if air := airOf(t, w.Home, key); !errors.Is(air.Refusal, reason) {
			t.Errorf("%s: the radio is told %+v", reason, air)
		}
	}
}
