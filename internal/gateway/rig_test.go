package gateway

import (
	"context"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/clock"
	"spexpay/internal/sas"
	"spexpay/internal/sas/pki"
	"spexpay/internal/sas/sastest"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// These tests put each state of a device before the real gateway, over real TLS. The tests in
// internal/node reach the same states with real homes.

var (
	start       = time.Date(2030, 1, 2, 12, 0, 0, 0, time.UTC)
	first       = protocol.Channel{Low: 3620, High: 3640}
	second      = protocol.Channel{Low: 3660, High: 3680}
	incumbent   = protocol.Refuse(protocol.Suspended, "suspended: an incumbent has 3620–3640 MHz")
	proxiedSize = 3
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func profile(i int) protocol.Profile {
	return protocol.Profile{Name: fmt.Sprint("mast-", i), FCCID: "ACME", Serial: fmt.Sprint("S", i)}
}

// scriptedFleet gives a started device whatever session the test has set for it.
type scriptedFleet struct {
	mu            sync.Mutex
	devices       map[protocol.DeviceKey]*Device
	starts, stops int
}

func (f *scriptedFleet) Device(key protocol.DeviceKey) (Device, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.devices[key.Folded()] == nil {
		return Device{}, false
	}
	device := *f.devices[key.Folded()]
	if !device.Started {
		device.Session = Session{}
	}
	return device, true
}

func (f *scriptedFleet) Start(keys []protocol.DeviceKey) error { return f.set(keys, true, &f.starts) }
func (f *scriptedFleet) Stop(keys []protocol.DeviceKey) error  { return f.set(keys, false, &f.stops) }

func (f *scriptedFleet) set(keys []protocol.DeviceKey, started bool, calls *int) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	*calls++
	for _, key := range keys {
		f.devices[key].Started = started
	}
	return nil
}

// template is a keystore with a CA, and two of its certificates. RSA keys are slow to make, so tests share it.
var template = sync.OnceValue(func() (made struct{ keystore, radio, proxy []byte }) {
	dir := must(os.MkdirTemp("", "gateway"))
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "keystore")
	store := must(wallet.Create(path, nil))
	authority := must(pki.Open(store.Handle("gateway")))
	issue := func(order pki.Order) []byte {
		file, _, err := authority.Issue(order)
		return must(file, err)
	}
	made.radio = issue(pki.Order{Devices: []protocol.Profile{profile(0)}})
	proxy := pki.Order{Proxy: "core"}
	for i := range proxiedSize {
		proxy.Devices = append(proxy.Devices, profile(i))
	}
	made.proxy = issue(proxy)
	must(0, store.Close())
	made.keystore = must(os.ReadFile(path))
	return made
})

// rig is a gateway with devices on a plan of two channels, and beats of five minutes. The radio is device 0's.
type rig struct {
	*Gateway
	radio, proxy *sastest.Client
	fleet        *scriptedFleet
	clock        *clock.Demo
	settings     Settings

	t     testing.TB
	store *wallet.Wallet
	stop  func()
	logMu sync.Mutex
	log   []string
}

func newRig(t testing.TB, devices int) *rig {
	path := filepath.Join(t.TempDir(), "keystore")
	must(0, os.WriteFile(path, template().keystore, 0o600))
	r := &rig{
		t: t, store: must(wallet.Open(path, nil)), clock: clock.NewDemo(start),
		fleet:    &scriptedFleet{devices: map[protocol.DeviceKey]*Device{}},
		settings: Settings{GrantLifetime: time.Hour, MaxEIRP: map[string]float64{}},
	}
	for i := range devices {
		r.fleet.devices[profile(i).Key()] = &Device{
			Key: profile(i).Key(), Name: profile(i).Name, Joined: true,
			License: credential.License{
				Tier: credential.GAA, Category: credential.CategoryA, Zone: "FM18", Expiry: start.AddDate(1, 0, 0),
			},
			Channels: []protocol.Channel{first, second}, Width: 20, Beat: 5 * time.Minute,
			Session: Session{Channel: first, MaxEIRP: 20, Zone: "FM18", LeaseEnds: start.Add(200 * time.Second)},
		}
	}
	r.open()
	t.Cleanup(func() {
		r.stop()
		must(0, r.store.Close())
	})
	return r
}

func (r *rig) open() {
	r.Gateway = must(Open(Config{
		Store: r.store.Handle("gateway"), Fleet: r.fleet, Now: r.clock.Now, Wall: r.clock.Now,
		Settings: func() Settings { return r.settings }, Wake: func() {}, Changed: func() {},
		Log: func(note protocol.Note) {
			r.logMu.Lock()
			defer r.logMu.Unlock()
			r.log = append(r.log, note.Text)
		},
	}))
	serve, listener := must(r.Server()), must(net.Listen("tcp", "127.0.0.1:0"))
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- serve(ctx, listener) }()
	r.stop = func() {
		cancel()
		must(0, <-stopped)
	}
	r.radio = sastest.NewClient(r.t, listener.Addr().String(), template().radio)
	r.proxy = sastest.NewClient(r.t, listener.Addr().String(), template().proxy)
}

// crash loses all that the gateway had not committed.
func (r *rig) crash() {
	r.stop()
	r.open()
}

func (r *rig) logged(part string) (times int) {
	r.logMu.Lock()
	defer r.logMu.Unlock()
	return strings.Count(strings.Join(r.log, "\n"), part)
}

func (r *rig) change(apply func(*Device)) {
	r.fleet.mu.Lock()
	defer r.fleet.mu.Unlock()
	apply(r.fleet.devices[profile(0).Key()])
}

// pass moves the clock, and runs Watch whenever it asked to be.
func (r *rig) pass(span time.Duration) {
	end := r.clock.Now().Add(span)
	for next := must(r.Watch()); !next.IsZero() && !next.After(end); next = must(r.Watch()) {
		r.clock.MoveTo(next)
	}
	r.clock.MoveTo(end)
}

func (r *rig) register() (cbsd string) {
	r.t.Helper()
	return r.radio.Must("registration", sastest.Registration("ACME", "S0")).CBSD
}

// onAir returns the radio's grant of the lower half of the first channel, after one heartbeat.
func (r *rig) onAir() sas.Answer {
	r.t.Helper()
	granted := r.radio.Must("grant", sastest.Grant(r.register(), 3620, 3630))
	r.radio.Must("heartbeat", sastest.Heartbeat(granted))
	return granted
}

func (r *rig) expectStarted(want bool) {
	r.t.Helper()
	if device, _ := r.fleet.Device(profile(0).Key()); device.Started != want {
		r.t.Fatalf("at %v the device's started is %v", r.clock.Now().Sub(start), device.Started)
	}
}

func (r *rig) expect(answer sas.Answer, code sas.Code, words string) {
	r.t.Helper()
	if answer.Response.Code != code || !strings.Contains(answer.Response.Message, words) {
		r.t.Fatalf("got %+v, want %d with %q", answer.Response, code, words)
	}
}

func (r *rig) expectSuggestion(answer sas.Answer, low, high sas.Hz) {
	r.t.Helper()
	want := sas.Range{Low: low * sas.MHz, High: high * sas.MHz}
	if answer.Suggested == nil || answer.Suggested.Range != want {
		r.t.Fatalf("suggested %+v, want %v", answer.Suggested, want)
	}
}
