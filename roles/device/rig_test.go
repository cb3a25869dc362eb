package device_test

import (
	"context"
	"testing"
	"time"

	"spexpay/internal/roletest"
	"spexpay/roles/device"
	"spexpay/roles/protocol"
)

const (
	beat    = 5 * time.Minute
	checkIn = time.Minute
	// day is the plan's period: short, with every step of a long one.
	day = 4 * beat
)

var planChannel = protocol.Channel{Low: 3620, High: 3630}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newWorld has its band manager in another home, which devices call directly.
func newWorld(t *testing.T) *roletest.World { return newWorldWithDays(t, day) }

func newWorldWithDays(t *testing.T, period time.Duration) *roletest.World {
	plan := roletest.Plan()
	plan.Period, plan.Limit = period, 8
	channels := []protocol.Channel{planChannel}
	return roletest.New(t, roletest.Options{Plan: plan, Channels: channels, RemoteBandManager: true})
}

func airOf(t *testing.T, home *roletest.Home, key protocol.DeviceKey) device.Air {
	t.Helper()
	air, known := home.Fleet.Air(key)
	if !known {
		t.Fatalf("%s is unknown", key)
	}
	return air
}

// liar changes an honest band manager's answers. A nil field leaves them alone.
type liar struct {
	protocol.BandManager
	grant func(*protocol.Grant)
	lease func(*protocol.HeartbeatAnswer)
}

func lie(w *roletest.World, l liar) {
	w.Between.BandManager = func(honest protocol.BandManager) protocol.BandManager {
		return liar{honest, l.grant, l.lease}
	}
}

func (l liar) Request(ctx context.Context, batch []protocol.AccessRequest) ([]protocol.AccessAnswer, error) {
	answers, err := l.BandManager.Request(ctx, batch)
	for i := range answers {
		if l.grant != nil {
			l.grant(&answers[i].Grant)
		}
	}
	return answers, err
}

func (l liar) Heartbeat(ctx context.Context, batch []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	answers, err := l.BandManager.Heartbeat(ctx, batch)
	for i := range answers {
		if l.lease != nil {
			l.lease(&answers[i])
		}
	}
	return answers, err
}
