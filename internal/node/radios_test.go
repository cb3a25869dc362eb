package node

import (
	"bytes"
	"context"
	"encoding/json"
	"net"
	"strings"
	"testing"
	"time"

	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/sas"
	"spexpay/internal/sas/sastest"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
)

// radioTrial is a CBRS radio at a home of its own, whose plan has two channels.
type radioTrial struct {
	*trial
	pi, issuer, bandManager *trialHome
	port                    *net.TCPListener
	client                  *sastest.Client
	cbsd                    string
	grant                   sas.Answer
}

var mast = radio(0)

func newRadioTrial(t *testing.T, seed uint64) *radioTrial {
	testenv.Long(t)
	r := &radioTrial{trial: newTrial(t, seed)}
	r.bandManager = r.trial.bandManager()
	r.issuer, r.pi, r.port = r.trial.issuer(r.bandManager), r.home(door.DeviceRole), r.trial.port()
	r.issuer.configure(func(s *config.Settings) {
		s.Plans[0].Relay = true
		s.Plans[0].Channels = []protocol.Channel{{Low: 3620, High: 3630}, {Low: 3660, High: 3670}}
	})
	r.pi.do(r.regulator.licenseInvitation(0))
	r.pi.do(r.issuer.fleetInvitation(0, "standard"))
	r.run(5 * time.Second)
	r.serve()
	r.client = sastest.NewClient(t, r.port.Addr().String(), r.pi.do(door.Certify{Devices: one(mast.Name)}).File)
	r.cbsd = r.client.Must("registration", sastest.Registration(mast.FCCID, mast.Serial)).CBSD
	return r
}

func (r *radioTrial) serve() {
	server, err := r.pi.SASServer()
	must(r.t, err)
	r.pi.serve(r.port, server)
}

func (r *radioTrial) heartbeat() sas.Answer {
	return r.client.Call("heartbeat", sastest.Heartbeat(r.grant))
}

// await sends a heartbeat each second, until one is answered with a code and some words.
func (r *radioTrial) await(code sas.Code, words string, longest time.Duration) (answer sas.Answer) {
	r.t.Helper()
	for end := r.clock.Now().Add(longest); !r.clock.Now().After(end); r.run(time.Second) {
		answer = r.heartbeat()
		lease := r.pi.device(mast.Name).LeaseEnds
		if until := time.Time(answer.TransmitExpires); until.After(r.clock.Now()) && until.After(lease) {
			r.t.Fatalf("authorized until %v, under a lease until %v", until, lease)
		}
		if answer.Response.Code == code && strings.Contains(answer.Response.Message, words) {
			return answer
		}
	}
	r.t.Fatalf("after %v the radio hears %+v, and not %d with %q", longest, answer.Response, code, words)
	return answer
}

// goOnAir asks for 10 MHz from a frequency up.
func (r *radioTrial) goOnAir(low float64) {
	r.t.Helper()
	r.grant = r.client.Must("grant", sastest.Grant(r.cbsd, low, low+10))
	r.await(sas.Success, "", time.Minute)
}

func (r *radioTrial) session() door.Pick { return one(r.pi.device(mast.Name).Session.String()) }

func TestARadioKeepsItsChannelThroughRolloversAndARestart(t *testing.T) {
	t.Parallel()
	r := newRadioTrial(t, 1)
	var sent bytes.Buffer
	overheard, calls := json.NewEncoder(&sent), 0
	r.pi.wire.carry = func(ctx context.Context, _ trialCall, send func(context.Context) error) error {
		calls++
		return send(ctx)
	}
	r.issuer.wire.requested = func(request protocol.AccessRequest, _ *protocol.AccessAnswer) {
		_ = overheard.Encode(request)
	}
	r.issuer.wire.sending = func(heartbeat *protocol.Heartbeat) { _ = overheard.Encode(heartbeat) }

	outside := r.client.Call("grant", sastest.Grant(r.cbsd, 3550, 3560))
	if outside.Response.Code != sas.Interference || outside.Suggested.Range.Low != 3620*sas.MHz {
		t.Fatalf("outside the plan's channels: %+v", outside)
	}
	r.goOnAir(3620)
	if lasts := time.Time(r.grant.GrantExpires).Sub(r.clock.Now()); lasts < 364*24*time.Hour {
		t.Errorf("a grant lasts %v, and Magma never renews one", lasts)
	}

	sessions := map[door.Pick]bool{}
	// This row is what on_change is given.
	neverOffAir := func() {
		if row := r.pi.device(mast.Name); row.State != door.Live || row.EARFCN != 55990 || row.NRARFCN != 641666 {
			t.Fatalf("%v before the rollover: %+v", r.toRollover(), row)
		}
	}
	for end := r.clock.Now().Add(3 * trialPeriod); r.clock.Now().Before(end); {
		before := calls
		answer := r.await(sas.Success, "", 0)
		if calls != before {
			t.Fatal("a radio's heartbeat caused a call to another party")
		}
		interval := time.Duration(answer.HeartbeatSeconds) * time.Second
		if time.Time(answer.TransmitExpires).Before(r.clock.Now().Add(interval)) {
			t.Fatalf("%v before the rollover, its authorization ends before its next heartbeat", r.toRollover())
		}
		sessions[r.session()] = true
		r.run(interval, neverOffAir)
	}
	if len(sessions) < 4 || sent.Len() == 0 {
		t.Fatalf("%d sessions, and %d bytes for the band manager", len(sessions), sent.Len())
	}
	for _, identity := range []string{mast.Name, mast.FCCID, mast.Serial, r.cbsd, r.grant.Grant} {
		if bytes.Contains(sent.Bytes(), []byte(identity)) {
			t.Errorf("the band manager was sent %q", identity)
		}
	}

	r.pi.halt()
	r.pi.boot()
	r.serve()
	r.client.Transport.CloseIdleConnections()
	r.await(sas.Success, "", trialBeat)
}

func TestEachCauseReachesARealHomesRadio(t *testing.T) {
	t.Parallel()
	r := newRadioTrial(t, 2)
	r.goOnAir(3620)
	// The device hears at its next check-in, which a relay can delay by another.
	soon := 3 * protocol.CheckIn(trialBeat)

	r.bandManager.do(door.Suspend{Sessions: r.session()})
	r.await(sas.Suspended, "suspended", soon)
	r.bandManager.do(door.Resume{Sessions: r.session()})
	r.await(sas.Success, "", trialBeat)

	taken := protocol.Channel{Low: 3620, High: 3630}
	r.bandManager.do(door.AddIncumbent{Zone: mast.Zone, Channel: taken, For: time.Hour})
	moved := r.await(sas.Terminated, "incumbent", trialBeat)
	if moved.Suggested == nil || moved.Suggested.Range.Low != 3660*sas.MHz {
		t.Fatalf("it was told of no free channel: %+v", moved)
	}
	r.client.Must("relinquishment", sastest.Relinquishment(r.grant))
	r.goOnAir(3660)

	r.issuer.configure(func(s *config.Settings) { s.Plans[0].Limit = 3 })
	r.await(sas.Suspended, "funds are spent", 3*trialPeriod)
	r.await(sas.Success, "", trialPeriod)

	r.issuer.do(door.Revoke{Sessions: r.session()})
	r.await(sas.Terminated, "revoked", trialBeat)

	r.regulator.do(door.Withdraw{Devices: one(mast.Name)})
	r.await(sas.Blacklisted, "withdrawn", trialPeriod)
	if refusal := r.pi.device(mast.Name).Radio.LastRefusal; refusal.Code != int(sas.Blacklisted) {
		t.Errorf("the operator is shown %+v", refusal)
	}
}

func TestARadioThatLeavesOrGoesSilentStopsPaying(t *testing.T) {
	t.Parallel()
	r := newRadioTrial(t, 3)
	expectNoPaying := func() {
		t.Helper()
		before := r.pi.device(mast.Name)
		r.run(2 * trialPeriod)
		if after := r.pi.device(mast.Name); before.Started || after.Spent != before.Spent || after.Spent == 0 {
			t.Fatalf("it paid on: %+v, then %+v", before, after)
		}
	}
	if missing := r.pi.Missing(nil, nil); len(missing) > 0 {
		t.Errorf("the device waits for its radio, and yet the operator is told %q", missing)
	}
	r.goOnAir(3620)
	r.client.Must("relinquishment", sastest.Relinquishment(r.grant))
	expectNoPaying()
	if r.pi.alerted("off_air") {
		t.Error("a radio that left in good order raised off_air")
	}

	r.goOnAir(3620)
	r.run(2 * trialBeat)
	expectNoPaying()
	if !r.pi.alerted("off_air") || r.pi.device(mast.Name).Radio.State != door.RadioSilent {
		t.Errorf("a silent radio raised no off_air: %+v", r.pi.snapshot().Alerts)
	}
	if row := r.pi.device(mast.Name); row.State != door.Waiting || !strings.Contains(row.Note, "gone silent") {
		t.Errorf("the device's row does not give the cause: %+v", row)
	}
	r.await(sas.Success, "", time.Minute)
	if r.pi.alerted("off_air") {
		t.Error("off_air stands though the radio is back")
	}

	r.pi.do(door.Stop{Devices: one(mast.Name)})
	r.await(sas.Suspended, "operator has stopped", 0)
	r.pi.do(door.Start{Devices: one(mast.Name)})
	r.await(sas.Success, "", time.Minute)
}

// BenchmarkAProxysHeartbeat times one request for 1,000 radios on air in a real home, at the client, over TLS.
func BenchmarkAProxysHeartbeat(b *testing.B) {
	const radios = 1000
	h := newHome(b, InitOptions{})
	h.do(door.Mint{To: h.chain.Account(door.Issuer).Sender.Address(), Amount: 10 * radios * trialTokens})
	h.startFleet(radios)
	h.pass(15 * time.Minute)
	server, err := h.SASServer()
	must(b, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(b, err)
	go func() { _ = server(b.Context(), listener) }()
	proxy := sastest.NewClient(b, listener.Addr().String(), h.do(door.Certify{Devices: all, Proxy: "core"}).File)

	entries := make([]sastest.Entry, radios)
	for i := range entries {
		entries[i] = sastest.Registration(radio(i).FCCID, radio(i).Serial)
	}
	for i, answer := range proxy.Batch("registration", entries...) {
		air, _ := h.parties.Devices.Air(radio(i).Key())
		entries[i] = sastest.Grant(answer.CBSD, float64(air.Lease.Channel.Low), float64(air.Lease.Channel.High))
	}
	for i, answer := range proxy.Batch("grant", entries...) {
		entries[i] = sastest.Heartbeat(answer)
	}
	for b.Loop() {
		for _, answer := range proxy.Batch("heartbeat", entries...) {
			if answer.Response.Code != sas.Success {
				b.Fatal(answer.Response)
			}
		}
	}
}
