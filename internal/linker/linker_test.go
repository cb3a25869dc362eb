package linker

import (
	"context"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/node"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
)

// crowd is how many homes of devices the band manager tries to tell apart.
const crowd = 12

func TestABandManagerThatCheatsLinksNoBetterThanChance(t *testing.T) {
	testenv.Long(t)
	synctest.Test(t, func(t *testing.T) {
		l := newLinker(newWorld(t, setup{devices: crowd}))
		l.mustFail(moves...)
	})
}

func TestItLinksNoGatewayRadiosUnlessTheirStopsActAtOnce(t *testing.T) {
	testenv.Long(t)
	synctest.Test(t, func(t *testing.T) {
		l := newLinker(newWorld(t, setup{devices: crowd, radios: true}))
		l.mustFail(displace, terminate) // and each day's probe suspends them
		if l.authorized.Load() == 0 {
			t.Error("no radio was ever on air")
		}

		l.plainStops.Store(true)
		l.play(watch)
		clear(l.scores)
		l.mustSucceed("watch:", watch, watch)
	})
}

// The bubble's time has no noise. This shows that the machine's own sockets and scheduler add no leak.
func TestItLinksNoBetterOnLoopbackInRealTime(t *testing.T) {
	if os.Getenv("SPEXPAY_LINKER_LOOPBACK") == "" {
		t.Skip("takes a quarter of an hour: set SPEXPAY_LINKER_LOOPBACK=1")
	}
	t.Run("as shipped", func(t *testing.T) {
		newLinker(newWorld(t, setup{devices: crowd, loopback: true})).mustFail(moves...)
	})
	// A busy machine's noise hides the lines' milliseconds, but not the clocks' seconds.
	t.Run("no common clock", func(t *testing.T) {
		w := newWorld(t, setup{devices: crowd, loopback: true, device: hideTime})
		newLinker(w).mustSucceed("watch:", watch, watch)
	})
}

func hideTime(rig *node.Rig) {
	rig.Issuer = func(issuer protocol.Issuer) protocol.Issuer { return clockless{issuer} }
}

// clockless is an issuer that does not tell its time, so that each device goes by its own.
type clockless struct{ protocol.Issuer }

func (c clockless) Sync(ctx context.Context, batch []protocol.Sync) ([]protocol.Synced, error) {
	answers, err := c.Issuer.Sync(ctx, batch)
	for i := range answers {
		answers[i].Time = time.Time{}
	}
	return answers, err
}

func TestItLinksOnceAnyDefenceIsRemoved(t *testing.T) {
	testenv.Long(t)
	keepOrder := func(n int64) int64 { return n - 1 }
	for name, c := range map[string]struct {
		setup
		moves []move
		way   string
	}{
		"no relay": {setup{direct: true}, []move{watch}, "watch: address"},
		"no rounds": {
			setup{issuer: func(r *node.Rig) { r.Unmixed = true }}, []move{watch}, "watch: heartbeat's phase",
		},
		"no shuffle": {
			setup{issuer: func(r *node.Rig) { r.Chance = keepOrder }}, []move{watch}, "watch: place in the call",
		},
		// The first day's sessions start on request, so only the next two show a clock.
		"no common clock": {setup{device: hideTime}, []move{watch, watch}, "watch:"},
		"sessions wait for each other": {
			setup{device: func(r *node.Rig) { r.AwaitCalls = true }}, []move{stall}, "stall:",
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				c.devices = crowd
				newLinker(newWorld(t, c.setup)).mustSucceed(c.way, c.moves...)
			})
		})
	}
}

func TestARelayedDeviceKeepsItsChannelWithNoGap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, setup{devices: 3})
		sleepUntil(w.rollover(1).Add(-beat))
		for ; time.Now().Before(w.rollover(2).Add(beat)); time.Sleep(round / 7) {
			for _, m := range w.deviceHomes {
				// A radio hears of a change within half a check-in, so the lease must always outlast that.
				row, now := m.row(), time.Now().Add(m.offset)
				if row.State != door.Live || row.Channel != planChannel || row.LeaseEnds.Sub(now) < checkIn/2 {
					t.Fatalf("at %s, with its clock %s off: %+v", time.Since(w.firstDay), m.offset, row)
				}
				if row.Crowd != 3 || row.CrowdNote != "" {
					t.Fatalf("a crowd of %d: %s", row.Crowd, row.CrowdNote)
				}
			}
		}
	})
}

func TestADirectDeviceIsShownAsACrowdOfOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, setup{devices: 2, direct: true})
		time.Sleep(2 * beat)
		for _, m := range []*machine{w.deviceHomes[0], w.issuerHome} {
			if row := m.row(); row.Crowd != 1 || !strings.Contains(row.CrowdNote, "relay = true") {
				t.Errorf("%s shows a crowd of %d: %s", m.host, row.Crowd, row.CrowdNote)
			}
		}
	})
}

func TestABadGrantRaisesAnAlertUntilALawfulOneComes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, setup{devices: 1})
		m := w.deviceHomes[0]
		alerted := func() bool {
			snapshot, err := m.Door(door.Owner()).Snapshot(t.Context())
			must(t, err)
			return slices.ContainsFunc(snapshot.Alerts, func(a door.Alert) bool {
				return a.Kind == "bad_grant" && a.Severity == door.Critical && strings.Contains(a.Message, "1570")
			})
		}
		time.Sleep(round)
		id := w.sessionsOf(0)[0].ID
		w.cheat.mark(id, move{grant: func(a *protocol.AccessAnswer) {
			a.Grant.Channel, a.Grant.MaxEIRP = protocol.Channel{Low: 1570, High: 1580}, 99
		}})
		time.Sleep(2 * beat)
		if row := m.row(); !alerted() || row.State == door.Live || row.Spent != 0 {
			t.Errorf("alerted: %v; %+v", alerted(), row)
		}
		w.cheat.mark(id, move{})
		time.Sleep(beat)
		if row := m.row(); alerted() || row.State != door.Live {
			t.Errorf("with a lawful grant, alerted: %v; %+v", alerted(), row)
		}
	})
}
