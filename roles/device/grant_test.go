package device_test

import (
	"strings"
	"testing"
	"time"

	"spexpay/crypto/credential"
	"spexpay/roles/device"
	"spexpay/roles/protocol"
)

func TestADeviceRefusesEachUnlawfulGrantAndPaysNothing(t *testing.T) {
	w := newWorld(t)
	const gaa, pal, a, b = credential.GAA, credential.PAL, credential.CategoryA, credential.CategoryB
	for _, c := range []struct {
		tier      credential.Tier
		category  credential.Category
		low, high protocol.MHz
		power     int
		// broken is part of the reason, or empty for a lawful grant.
		broken string
	}{
		{gaa, a, 1570, 1580, 99, "outside the band"},
		{gaa, a, 3545, 3555, 20, "outside the band"},
		{gaa, a, 3695, 3705, 20, "outside the band"},
		{gaa, a, 3630, 3620, 20, "no channel"},
		{gaa, a, 3621, 3631, 20, "raster"},
		{gaa, a, 3620, 3625, 20, "not the 10 MHz"},
		{gaa, a, 3620, 3640, 20, "not the 10 MHz"},
		{pal, a, 3645, 3655, 20, "above 3650 MHz"},
		{gaa, a, 3620, 3630, 21, "above category A's 20"},
		{gaa, b, 3620, 3630, 38, "above category B's 37"},
		{gaa, a, 3620, 3630, -138, "below"},
		{gaa, a, 3550, 3560, 20, ""},
		{gaa, b, 3690, 3700, 37, ""},
		{pal, a, 3640, 3650, -137, ""},
	} {
		channel := protocol.Channel{Low: c.low, High: c.high}
		lie(w, liar{grant: func(g *protocol.Grant) { g.Channel, g.MaxEIRP = channel, c.power }})
		profile := w.Profile()
		profile.Tier, profile.Category = c.tier, c.category
		keys := w.Enrol(profile)
		must(t, w.Fleet.Start(keys))
		w.Run(5 * time.Second)

		session, lease := w.Session(keys[0]), airOf(t, w.Home, keys[0]).Lease
		if c.broken == "" {
			if lease.Channel != channel || lease.MaxEIRP != c.power {
				t.Errorf("%+v: the lease is %+v, since %q", c, lease, session.BadGrant)
			}
		} else {
			if !strings.Contains(session.BadGrant, c.broken) || lease != (device.Lease{}) || session.Last.Index != 0 {
				t.Errorf("%+v: the lease is %+v, and the session %+v", c, lease, session)
			}
			if outages := w.Fleet.Outages(); len(outages) != 1 || outages[0].Reason != device.BadGrant {
				t.Errorf("%+v: the outages are %+v", c, outages)
			}
		}
		must(t, w.Fleet.Stop(t.Context(), keys))
	}
}

func TestALeaseOfOver240SecondsIsRefusedAndDrawsNoFurtherLink(t *testing.T) {
	w := newWorld(t)
	key := w.StartDevices(1)[0]
	tooLong := protocol.MaxLease + time.Second
	lie(w, liar{lease: func(a *protocol.HeartbeatAnswer) { a.TransmitExpireTime = a.Time.Add(tooLong) }})
	w.Run(checkIn)
	w.Watch(beat+checkIn, func() {
		if s := w.Session(key); w.OnAir(key) || s.Last.Index != 1 || !strings.Contains(s.BadGrant, "240 s") {
			t.Fatalf("at %s: %+v", w.Clock.Now(), s)
		}
	})

	lie(w, liar{})
	must(t, w.Fleet.Start([]protocol.DeviceKey{key}))
	w.Run(2 * checkIn)
	if s := w.Session(key); !w.OnAir(key) || s.BadGrant != "" {
		t.Errorf("started again, under an honest band manager: %+v", s)
	}
}
