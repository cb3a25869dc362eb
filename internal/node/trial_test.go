package node

import (
	"context"
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/internal/clock"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/roles/device"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

const (
	trialBeat   = 10 * time.Second
	trialPeriod = 2 * time.Minute
	trialWindow = 2 * time.Minute
	trialTokens = 1000 * chain.SPX
)

// trial is a network of separate homes, which talk over HTTPS on loopback and share one
// rigged clock. Each must take its turn, since none runs by itself.
type trial struct {
	t      *testing.T
	clock  *clock.Demo
	sealed time.Time
	homes  []*trialHome

	regulator *trialHome

	mu     sync.Mutex
	random *rand.Rand
}

type trialHome struct {
	*testHome
	trial *trial
	role  door.Role
	wire  trialWire
	// The ports outlive each run of the home, so that it comes back at its address.
	apiPort, chainPort *net.TCPListener

	// ctx is for what the home does in its turn, which kill ends. stop ends its servers too.
	ctx, alive context.Context
	kill, stop func()
	serving    sync.WaitGroup
}

// newTrial starts with the regulator's home, which may run more roles.
func newTrial(t *testing.T, seed uint64, more ...door.Role) *trial {
	start := time.Now().Truncate(time.Hour).Add(time.Hour + time.Second)
	tr := &trial{t: t, clock: clock.NewDemo(start), random: rand.New(rand.NewPCG(seed, 6))}
	tr.regulator = tr.home(door.Regulator, more...)
	return tr
}

func (tr *trial) chance(n int64) int64 {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	return tr.random.Int64N(n)
}

func (tr *trial) port() *net.TCPListener {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(tr.t, err)
	tr.t.Cleanup(func() { listener.Close() })
	return listener
}

func trialPlan(name string) config.Plan {
	plan := config.Default().Plans[0]
	plan.Name, plan.Period, plan.Limit = name, trialPeriod, 30
	return plan
}

// home makes and starts a home of one role, or of more.
func (tr *trial) home(role door.Role, more ...door.Role) *trialHome {
	t := tr.t
	h := &trialHome{trial: tr, role: role, apiPort: tr.port()}
	options := InitOptions{Home: t.TempDir(), Roles: []door.Role{role}, Passphrase: []byte("unused"), Rig: h.wire.rig(Rig{Clock: tr.clock, Chance: tr.chance})}
	options.Roles = append(options.Roles, more...)
	if role == door.Regulator {
		h.chainPort = tr.port()
	} else {
		var err error
		options.Join, err = os.ReadFile(tr.regulator.home.NetworkFile())
		must(t, err)
		if role != door.DeviceRole {
			options.RPC = []string{"http://" + tr.regulator.chainPort.Addr().String()}
		}
	}
	// Init keeps a keystore that it finds, and one with no passphrase restarts in no time.
	folder := home.Folder{Dir: options.Home}
	w, err := wallet.Create(folder.Keystore(), nil)
	must(t, err)
	must(t, w.Close())
	settings := config.Default()
	settings.Offer.BeatSeconds, settings.Offer.ClaimWindowSeconds = uint32(trialBeat.Seconds()), uint32(trialWindow.Seconds())
	settings.Plans, settings.API.Address = []config.Plan{trialPlan("standard")}, "https://"+h.apiPort.Addr().String()
	must(t, config.Create(folder.SettingsFile(), settings))
	must(t, Init(t.Context(), options))

	h.testHome = &testHome{t: t, options: Options{Home: options.Home, Rig: options.Rig}}
	h.boot()
	t.Cleanup(h.halt)
	tr.homes = append(tr.homes, h)
	return h
}

func (h *trialHome) boot() {
	h.alive, h.stop = context.WithCancel(h.t.Context())
	h.ctx, h.kill = context.WithCancel(h.alive)
	n, err := Open(h.ctx, h.options)
	must(h.t, err)
	h.Node = n
	if h.role != door.DeviceRole {
		server, err := n.APIServer()
		must(h.t, err)
		h.serve(h.apiPort, server)
	}
	if h.chainPort != nil {
		server, err := n.ChainServer()
		must(h.t, err)
		h.serve(h.chainPort, server)
	}
}

func (h *trialHome) serve(port *net.TCPListener, serve Server) {
	file, err := port.File()
	must(h.t, err)
	defer file.Close()
	listener, err := net.FileListener(file)
	must(h.t, err)
	ctx := h.alive
	h.serving.Go(func() {
		if err := serve(ctx, listener); err != nil {
			h.t.Errorf("the %s's server: %v", h.role, err)
		}
	})
}

func (h *trialHome) halt() {
	h.stop()
	h.serving.Wait()
	must(h.t, h.Close())
}

func (h *trialHome) address() protocol.Address { return h.chain.Account(h.role).Sender.Address() }

func (h *trialHome) configure(change func(*config.Settings)) {
	settings := h.home.Settings.Current()
	settings.Plans = slices.Clone(settings.Plans)
	change(&settings)
	must(h.t, os.Remove(h.home.SettingsFile()))
	must(h.t, config.Create(h.home.SettingsFile(), settings))
	must(h.t, h.applySettings(true))
}

func (h *trialHome) alerted(kind door.AlertKind) bool {
	return slices.ContainsFunc(h.snapshot().Alerts, func(alert door.Alert) bool { return alert.Kind == kind })
}

func (h *trialHome) radio(i int) device.Radio {
	r, _ := h.parties.Devices.Radio(radio(i).Key())
	return r
}

func (h *trialHome) onAir(i int) bool {
	return slices.ContainsFunc(h.radio(i).Sessions, func(s device.Session) bool { return s.OnAir(h.now()) })
}

// bandManager adds a band manager with gas.
func (tr *trial) bandManager() *trialHome {
	h := tr.home(door.BandManager)
	tr.regulator.do(door.Fund{To: h.address(), Gas: trialGas()})
	return h
}

// issuer adds an issuer that is admitted and funded, and has joined these band managers.
func (tr *trial) issuer(bandManagers ...*trialHome) *trialHome {
	h := tr.home(door.Issuer)
	h.do(door.Join{Invitation: tr.regulator.do(door.InviteIssuer{Tokens: trialTokens, Gas: trialGas()}).Invitation})
	for _, b := range bandManagers {
		h.do(door.Join{Invitation: b.do(door.InviteToOffer{}).Invitation})
	}
	return h
}

func trialGas() chain.Wei { return config.Default().Alerts.GasLow.Times(100) }

// licenseInvitation and fleetInvitation enter a device in the home's books first.
func (h *trialHome) licenseInvitation(i int) door.Join {
	h.do(door.AddDevice{Profile: radio(i)})
	return door.Join{Invitation: h.do(door.InviteToEnrol{Device: radio(i).Name}).Invitation}
}

func (h *trialHome) fleetInvitation(i int, plan string) door.Join {
	h.do(door.AddDevice{Profile: radio(i)})
	h.do(door.AssignPlan{Devices: one(radio(i).Name), Plan: plan})
	return door.Join{Invitation: h.do(door.InviteToFleet{Device: radio(i).Name}).Invitation, Device: radio(i).Name}
}

// launch licenses a device of this home, and starts it on an issuer's plan.
func (h *trialHome) launch(i int, issuer *trialHome, plan string) {
	h.do(h.trial.regulator.licenseInvitation(i))
	h.do(issuer.fleetInvitation(i, plan))
	h.do(door.Start{Devices: one(radio(i).Name)})
}

// run lets time pass. atEachStop runs once the clock has moved, before any home has acted.
func (tr *trial) run(d time.Duration, atEachStop ...func()) {
	for end := tr.clock.Now().Add(d); tr.clock.Now().Before(end); {
		if now := tr.clock.Now(); now.Sub(tr.sealed) >= trialWindow/8 {
			tr.sealed = now
			must(tr.t, tr.regulator.chain.Embedded.Seal())
		}
		next := end
		for _, h := range tr.homes {
			if h.ctx.Err() == nil {
				next = clock.Earlier(next, h.Step(h.ctx))
			}
		}
		tr.clock.MoveTo(next)
		for _, do := range atEachStop {
			do()
		}
	}
}

// until lets time pass until something holds.
func (tr *trial) until(what string, longest time.Duration, holds func() bool, atEachStop ...func()) {
	tr.t.Helper()
	for end := tr.clock.Now().Add(longest); !holds(); tr.run(time.Second, atEachStop...) {
		if tr.clock.Now().After(end) {
			tr.t.Fatalf("after %v, it is still not so that %s", longest, what)
		}
	}
}

func (tr *trial) toRollover() time.Duration {
	now := tr.clock.Now()
	return now.Truncate(trialPeriod).Add(trialPeriod).Sub(now)
}

func (tr *trial) each(role door.Role) []*trialHome {
	return slices.DeleteFunc(slices.Clone(tr.homes), func(h *trialHome) bool { return h.role != role })
}

// settle stops every device, waits for the refunds, and holds every party's books to the
// chain's balances. It returns the issuers' sessions.
func (tr *trial) settle() (sessions []door.Session) {
	t := tr.t
	t.Helper()
	for _, h := range tr.each(door.DeviceRole) {
		h.do(door.Stop{Devices: all})
	}
	for range 16 { // with nothing on air, the homes need not run at each moment
		tr.clock.MoveTo(tr.clock.Now().Add((2*trialPeriod + trialWindow) / 14))
		tr.run(time.Millisecond)
	}
	balance := func(account protocol.Address) chain.Amount {
		tokens, err := tr.regulator.chain.Client.Balance(t.Context(), account)
		must(t, err)
		return tokens
	}
	verified := map[string]uint32{}
	earned := map[protocol.Address]chain.Amount{}
	for _, h := range tr.each(door.BandManager) {
		for _, s := range h.sessions(door.Query{}) {
			verified[s.ID.String()] = s.Beats
		}
	}
	for _, h := range tr.each(door.Issuer) {
		var spent chain.Amount
		for _, s := range h.sessions(door.Query{}) {
			if s.State != door.Closed || s.Paid != chain.Amount(verified[s.ID.String()])*s.UnitPrice || s.Paid+s.Refunded != s.Deposit {
				t.Errorf("%d beats were verified, and the issuer has %+v", verified[s.ID.String()], s)
			}
			spent, earned[s.BandManager], sessions = spent+s.Paid, earned[s.BandManager]+s.Paid, append(sessions, s)
		}
		if has := balance(h.address()); has+spent != trialTokens {
			t.Errorf("an issuer spent %s of %s, and has %s", spent, trialTokens, has)
		}
	}
	for _, h := range tr.each(door.BandManager) {
		if has, booked := balance(h.address()), h.snapshot().BandManager.Claimed; has != earned[h.address()] || has != booked {
			t.Errorf("a band manager earned %s, booked %s, and has %s", earned[h.address()], booked, has)
		}
	}
	if left := balance(tr.regulator.home.Record.Network.Escrow); left != 0 {
		t.Errorf("%s is left in the escrow", left)
	}
	return sessions
}
