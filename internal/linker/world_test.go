package linker

import (
	"context"
	"crypto/tls"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/api"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/internal/invite"
	"spexpay/internal/node"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// A short day has every step of a long one.
const (
	beat    = 10 * time.Second
	checkIn = beat / 5
	round   = checkIn / 5
	day     = 6 * beat

	// Each device's clock is off, and its line delays, by up to these.
	worstOffset = 5 * time.Second
	worstDelay  = round / 20

	issuerHost, managerHost, frontHost = "127.0.1.1", "127.0.1.2", "127.0.1.3"
)

var planChannel = protocol.Channel{Low: 3620, High: 3630}

// rollover is when a day starts. Days count from 0.
func (w *world) rollover(number int) time.Time { return w.firstDay.Add(time.Duration(number) * day) }

func sleepUntil(moment time.Time) { time.Sleep(time.Until(moment)) }

// setup says how a world differs from the product as it ships.
type setup struct {
	// devices each have a home.
	devices int
	// radios has each device driven by a CBRS radio, through the gateway. direct turns the relay off.
	radios, direct bool
	// loopback uses this machine's sockets and real time. Any other world must be made in a bubble.
	loopback bool
	// honest leaves out the cheat. change edits every home's settings.
	honest bool
	change func(*config.Settings)
	// issuer and device change a home's rig.
	issuer, device func(*node.Rig)
}

// world is a home with regulator and issuer, a band manager's home behind its cheating front, and devices' homes.
type world struct {
	setup
	t        testing.TB
	ctx      context.Context
	running  sync.WaitGroup
	network  network
	firstDay time.Time
	random   *rand.Rand

	issuerHome, managerHome *machine
	deviceHomes             []*machine
	machines                []*machine
	cheat                   *cheat

	// The radios are switched off before their homes. authorized counts their heartbeats that succeeded.
	radiosOn      context.Context
	radiosRunning sync.WaitGroup
	authorized    atomic.Int64
	// plainStops has each radio's stop act at once, as an operator's does.
	plainStops atomic.Bool
}

type machine struct {
	*node.Node
	t      testing.TB
	host   string
	folder home.Folder
	offset time.Duration
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newWorld starts its devices at the beginning of day 0.
func newWorld(t testing.TB, s setup) *world {
	w := openWorld(t, s)
	w.firstDay = time.Now().Truncate(day).Add(day)
	sleepUntil(w.firstDay)
	for i, m := range w.deviceHomes {
		if s.radios {
			w.switchOnRadio(m, i)
		} else {
			m.do(door.Start{Devices: door.Pick{All: true}})
		}
	}
	return w
}

func openWorld(t testing.TB, s setup) *world {
	ctx, stop := context.WithCancel(context.Background())
	w := &world{setup: s, t: t, ctx: ctx, radiosOn: t.Context(), random: rand.New(rand.NewPCG(15, 3))}
	w.network = network{t: t, loopback: s.loopback, listeners: map[string]net.Listener{}}
	if !s.loopback {
		sleepUntil(time.Date(2030, 1, 1, 23, 59, 30, 0, time.UTC))
	}

	// Homes reach the shared chain through the default transport.
	usual, toChain := http.DefaultTransport, &http.Transport{DialContext: w.network.dialer(managerHost, 0)}
	http.DefaultTransport = toChain
	t.Cleanup(func() { http.DefaultTransport = usual })
	root := t.TempDir()
	t.Cleanup(func() {
		w.radiosRunning.Wait()
		stop()
		w.running.Wait()
		for _, m := range w.machines {
			must(t, m.Close())
		}
		toChain.CloseIdleConnections()
		if !s.loopback {
			time.Sleep(time.Hour) // a bubble waits for idle connections to end
		}
	})

	w.openIssuer(root)
	w.openBandManager(root)
	for i := range s.devices {
		w.deviceHomes = append(w.deviceHomes, w.openDevice(root, i))
	}
	return w
}

func (w *world) settings(host string) config.Settings {
	settings := config.ForNewHome(true).Settings()
	settings.API.Address = "https://" + host + ":8443"
	settings.Offer.BeatSeconds = uint32(beat.Seconds())
	plan := &settings.Plans[0]
	plan.Period, plan.Limit, plan.Channels = day, 30, []protocol.Channel{planChannel}
	if w.direct {
		plan.Relay = false
	}
	if w.change != nil {
		w.change(&settings)
	}
	return settings
}

// open makes a home, and runs it.
func (w *world) open(root, host string, options node.InitOptions) *machine {
	t := w.t
	m := &machine{t: t, host: host, folder: home.Folder{Dir: root + "/" + host}}
	options.Home, options.Passphrase = m.folder.Dir, []byte("unused")
	if w.issuerHome != nil {
		var err error
		options.Join, err = os.ReadFile(w.issuerHome.folder.NetworkFile())
		must(t, err)
	}
	// Init keeps a keystore that it finds, and one with no passphrase opens in no time.
	must(t, os.Mkdir(options.Home, 0o700))
	keystore, err := wallet.Create(m.folder.Keystore(), nil)
	must(t, err)
	must(t, keystore.Close())
	must(t, config.Create(m.folder.SettingsFile(), w.settings(host)))
	must(t, node.Init(w.ctx, options))
	m.Node, err = node.Open(w.ctx, node.Options{Home: options.Home, Rig: options.Rig})
	must(t, err)
	w.machines = append(w.machines, m)
	w.run(func() error { return m.Run(w.ctx) })
	return m
}

func (w *world) run(task func() error) {
	w.running.Go(func() {
		if err := task(); err != nil {
			w.t.Error(err)
		}
	})
}

func (w *world) serve(address string, prepare func() (node.Server, error)) {
	server, err := prepare()
	must(w.t, err)
	listener := w.network.listen(address)
	w.run(func() error { return server(w.ctx, listener) })
}

func rigged(rig node.Rig, change func(*node.Rig)) node.Rig {
	if change != nil {
		change(&rig)
	}
	return rig
}

func (w *world) openIssuer(root string) {
	w.issuerHome = w.open(root, issuerHost, node.InitOptions{
		Roles: []door.Role{door.Regulator, door.Issuer},
		Rig:   rigged(node.Rig{Dial: w.network.dialer(issuerHost, 3*time.Millisecond)}, w.issuer),
	})
	w.serve(issuerHost+":8443", w.issuerHome.APIServer)
	w.serve(issuerHost+":8545", w.issuerHome.ChainServer)
}

func (w *world) openBandManager(root string) {
	t := w.t
	w.managerHome = w.open(root, managerHost, node.InitOptions{
		Roles: []door.Role{door.BandManager}, RPC: []string{"http://" + issuerHost + ":8545"},
	})
	w.serve(managerHost+":8443", w.managerHome.APIServer)
	offer, err := invite.Parse(w.managerHome.do(door.InviteToOffer{}).Invitation)
	must(t, err)
	w.issuerHome.do(door.Fund{To: offer.Party, Gas: config.Default().Alerts.GasLow.Times(100)})
	if !w.honest {
		offer.Endpoint = w.openFront(offer.Endpoint)
	}
	w.issuerHome.do(door.Join{Invitation: offer.Encode()})
}

// openFront puts the cheat before an honest band manager, and returns where it serves.
func (w *world) openFront(honest protocol.Endpoint) protocol.Endpoint {
	t := w.t
	w.cheat = newCheat(api.NewClient(honest).Via(w.network.dialer(frontHost, 0)).BandManager())
	certificatePEM, keyPEM, err := api.NewCertificate()
	must(t, err)
	certificate, err := tls.X509KeyPair(certificatePEM, keyPEM)
	must(t, err)
	listener := w.network.listen(frontHost + ":8443")
	w.run(func() error { return api.Serve(w.ctx, listener, w.cheat.handler(), certificate, api.DefaultLimits()) })

	pin, err := api.PinOf(certificate)
	must(t, err)
	return protocol.Endpoint{URL: "https://" + frontHost + ":8443", Pin: pin}
}

func profile(i int) protocol.Profile {
	return protocol.Profile{
		Name: fmt.Sprintf("radio-%02d", i), Serial: fmt.Sprintf("SERIAL-%04d", i), FCCID: "TESTFCCID",
		Tier: credential.GAA, Category: credential.CategoryA, Zone: "FM17",
	}
}

func (w *world) within(span time.Duration) time.Duration {
	return time.Duration(w.random.Int64N(int64(span)))
}

func (w *world) openDevice(root string, i int) *machine {
	host := fmt.Sprintf("127.0.2.%d", i+1)
	// Clocks lie evenly apart, which is the best case for a linker.
	offset := 2*worstOffset*time.Duration(i)/time.Duration(w.devices) - worstOffset + w.within(round/4)
	rig := node.Rig{
		Dial: w.network.dialer(host, w.within(worstDelay)),
		Wall: func() time.Time { return time.Now().Add(offset) },
	}
	m := w.open(root, host, node.InitOptions{Roles: []door.Role{door.DeviceRole}, Rig: rigged(rig, w.device)})
	m.offset = offset
	name := profile(i).Name
	w.issuerHome.do(door.AddDevice{Profile: profile(i)})
	m.do(door.Join{Invitation: w.issuerHome.do(door.InviteToEnrol{Device: name}).Invitation})
	m.do(door.Join{Invitation: w.issuerHome.do(door.InviteToFleet{Device: name}).Invitation})
	return m
}

func (m *machine) do(command door.Command) door.Result {
	m.t.Helper()
	result, err := m.Door(door.Owner()).Do(context.Background(), command, nil)
	if err != nil {
		m.t.Fatalf("%s at %s: %v", command.Verb(), m.host, err)
	}
	return result
}

// row is the home's one device, as on_change is told of it.
func (m *machine) row() door.Device {
	page, err := m.Door(door.Owner()).Devices(m.t.Context(), door.Query{})
	must(m.t, err)
	return page.Rows[0]
}

// sessionsOf lists a day's sessions with their devices, which only the issuer knows.
func (w *world) sessionsOf(number int) (sessions []door.Session) {
	page, err := w.issuerHome.Door(door.Owner()).Sessions(w.ctx, door.Query{Limit: 10_000})
	must(w.t, err)
	for _, s := range page.Rows {
		if s.End.Equal(w.rollover(number + 1)) {
			sessions = append(sessions, s)
		}
	}
	if len(sessions) != w.devices {
		w.t.Fatalf("day %d has %d sessions for %d devices", number, len(sessions), w.devices)
	}
	return sessions
}
