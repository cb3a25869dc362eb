package linker

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/internal/api"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/invite"
	"spexpay/internal/schedule"
	"spexpay/roles/device"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// BenchmarkRelayedSessions keeps a fleet on air through one mixing relay and one rollover, in real time and
// over HTTPS on loopback. The issuer, the band manager, the chain and 100 homes of devices share this process.
// The beat is the default one. The day is cut to a quarter of an hour, which leaves an eighth of the usual
// time to open and present the next sessions. Each size takes about that long: run one, with -benchtime 1x.
func BenchmarkRelayedSessions(b *testing.B) {
	for _, size := range []int{500, 10_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) { keepOnAir(b, size) })
	}
}

const (
	crowdedHomes = 100
	crowdedDay   = 15 * time.Minute
)

func keepOnAir(b *testing.B, size int) {
	var rollover time.Time
	w := openWorld(b, setup{loopback: true, honest: true, change: func(s *config.Settings) {
		s.Offer.BeatSeconds = config.Default().Offer.BeatSeconds
		s.Plans[0].Period, s.Plans[0].Rollover = crowdedDay, rollover.Sub(rollover.Truncate(crowdedDay))
	}})
	snapshot, err := w.issuerHome.Door(door.Owner()).Snapshot(w.ctx)
	must(b, err)
	w.issuerHome.do(door.Mint{To: snapshot.Issuer.Address, Amount: chain.Amount(size) * chain.SPX})
	fleets := w.openFleets(size)

	// The first sessions get time to open before the next are proposed.
	opening := 20*time.Second + time.Duration(size)*15*time.Millisecond
	rollover = time.Now().Add(opening + crowdedDay/2).Truncate(time.Second)
	must(b, os.Remove(w.issuerHome.folder.SettingsFile()))
	must(b, config.Create(w.issuerHome.folder.SettingsFile(), w.settings(issuerHost)))
	time.Sleep(3 * time.Second) // a home reads its settings each second

	began := time.Now()
	for _, fleet := range fleets {
		must(b, fleet.Start(fleet.keys))
	}
	for offAir(fleets) != nil {
		if time.Now().After(rollover) {
			b.Fatalf("%d devices never came on air, such as %+v", len(offAir(fleets)), offAir(fleets)[0])
		}
		time.Sleep(time.Second)
	}
	b.ReportMetric(time.Since(began).Seconds(), "s-until-all-on-air")

	const look = 100 * time.Millisecond
	var lost time.Duration
	onAirSince := time.Now()
	for ; time.Since(rollover) < 2*time.Minute; time.Sleep(look) {
		outages := offAir(fleets)
		if outages != nil && lost == 0 {
			b.Errorf("%s after the rollover, %d are off air, such as %+v",
				time.Since(rollover), len(outages), outages[0])
		}
		lost += time.Duration(len(outages)) * look
	}
	for _, fleet := range fleets {
		for _, key := range fleet.keys {
			radio, _ := fleet.Radio(key)
			session, _ := fleet.Session(radio.Lease.Session)
			if radio.Direct || radio.Unmixed || !session.Start.Equal(rollover) {
				b.Fatalf("%s is not mixed, or not on its second session: %+v", key, radio)
			}
		}
	}
	b.ReportMetric(time.Since(onAirSince).Seconds(), "s-watched")
	b.ReportMetric(lost.Seconds(), "device-s-off-air")
	b.ReportMetric(0, "ns/op")
}

// fleet is a home of many devices, less all that a home has for its operators.
type fleet struct {
	*device.Fleet
	issuer *api.Client
	keys   []protocol.DeviceKey
}

func (f *fleet) Issuer(protocol.Endpoint) protocol.Issuer { return f.issuer.Issuer() }

func (f *fleet) Relay(_ protocol.Endpoint, member protocol.Token, to protocol.Address) (protocol.BandManager, error) {
	return f.issuer.Relay(member, to), nil
}

func (f *fleet) Connect(protocol.Endpoint) (protocol.BandManager, func()) {
	panic("a device went round the relay")
}

func offAir(fleets []*fleet) (outages []device.Outage) {
	for _, f := range fleets {
		outages = append(outages, f.Outages()...)
	}
	return outages
}

// openFleets shares so many devices out among the homes, licensed and in the issuer's fleet.
func (w *world) openFleets(size int) (fleets []*fleet) {
	var table strings.Builder
	table.WriteString("name,serial,fcc_id,tier,category,zone\n")
	profiles := make([]protocol.Profile, size)
	for i := range profiles {
		p := profile(i)
		profiles[i] = p
		fmt.Fprintf(&table, "%s,%s,%s,%s,%s,%s\n", p.Name, p.Serial, p.FCCID, p.Tier, p.Category, p.Zone)
	}
	w.issuerHome.do(door.Import{Files: []door.File{{Name: "fleet.csv", Data: []byte(table.String())}}})
	for share := range slices.Chunk(profiles, size/crowdedHomes) {
		fleets = append(fleets, w.openFleet(fmt.Sprintf("127.0.2.%d", len(fleets)+1), share))
	}
	return fleets
}

func (w *world) openFleet(host string, profiles []protocol.Profile) *fleet {
	t, f := w.t, &fleet{}
	var issuer protocol.Endpoint
	codeOf := func(command door.Command) protocol.Token {
		invitation, err := invite.Parse(w.issuerHome.do(command).Invitation)
		must(t, err)
		issuer = invitation.Endpoint
		return invitation.Code
	}
	var licenses, places []protocol.Token
	for _, p := range profiles {
		f.keys = append(f.keys, p.Key())
		licenses = append(licenses, codeOf(door.InviteToEnrol{Device: p.Name}))
		places = append(places, codeOf(door.InviteToFleet{Device: p.Name}))
	}
	f.issuer = api.NewClient(issuer).Via(w.network.dialer(host, w.within(worstDelay)))

	keystore, err := wallet.Create(filepath.Join(t.TempDir(), "keystore"), nil)
	must(t, err)
	file, err := os.ReadFile(w.issuerHome.folder.NetworkFile())
	must(t, err)
	network, err := chain.ParseNetwork(file)
	must(t, err)
	tasks := schedule.Schedule{Now: time.Now}
	f.Fleet, err = device.New(device.Config{
		Store: keystore.Handle("device"), Network: network, Reach: f, Now: time.Now, Log: func(protocol.Note) {},
		Wake: func() {
			for _, task := range tasks.Tasks {
				task.Wake()
			}
		},
	})
	must(t, err)
	_, err = f.Enrol(w.ctx, f.issuer.Regulator(), licenses)
	must(t, err)
	must(t, f.Join(w.ctx, issuer, f.keys, places))

	tasks.Tasks = []*schedule.Task{taskOf(f.Sync), taskOf(f.DispatchRequests), taskOf(f.DispatchCheckIns)}
	running := make(chan struct{})
	go func() {
		defer close(running)
		tasks.Run(t.Context())
	}()
	t.Cleanup(func() {
		<-running
		f.Close()
		must(t, keystore.Close())
	})
	return f
}

// taskOf ignores a step's failure, since a fleet tries again by itself and only its outages count.
func taskOf(step func(context.Context) (time.Time, error)) *schedule.Task {
	return schedule.NewTask(func(ctx context.Context) time.Time {
		if next, _ := step(ctx); !next.IsZero() {
			return next
		}
		return time.Now().Add(time.Hour)
	})
}
