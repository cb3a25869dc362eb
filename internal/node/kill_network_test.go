package node

import (
	"context"
	"encoding/json"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/internal/clock"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/sas"
	"spexpay/internal/sas/sastest"
	"spexpay/roles/protocol"
)

// killANetwork runs each party in a process of its own, and kills one after another. The issuer relays,
// the devices' home renews licenses and serves a CBRS radio, and every home pages a receiver that is unwell.
func killANetwork(t *testing.T, k *killer) {
	const claimWindow = 2 * time.Hour
	pager := newUnwellPager(t)
	// The homes are made on a rigged clock, which must stay behind the real one.
	tr := &trial{t: t, clock: clock.NewDemo(time.Now().Add(-30 * time.Second)), random: rand.New(rand.NewPCG(1, 1))}
	tr.regulator = tr.home(door.Regulator)
	bandManager := tr.bandManager()
	bandManager.configure(func(s *config.Settings) {
		s.Offer.BeatSeconds, s.Offer.ClaimWindowSeconds = 1, uint32(claimWindow.Seconds())
		s.Claims.Threshold = chain.SPX / 50
		s.Alerts.GasLow = trialGas().Times(2) // so that there is a page on even the quickest machine
	})
	issuer, pi := tr.issuer(bandManager), tr.home(door.DeviceRole)
	issuer.configure(func(s *config.Settings) {
		s.Plans[0].Period, s.Plans[0].Limit, s.Plans[0].Relay = 10*time.Second, 20, true
		s.Plans[0].Channels = []protocol.Channel{{Low: 3620, High: 3630}}
	})
	for i := range killedDevices {
		pi.do(tr.regulator.licenseInvitation(i))
		pi.do(issuer.fleetInvitation(i, "standard"))
		if radio(i).Name != mast.Name {
			pi.do(door.Start{Devices: one(radio(i).Name)})
		}
	}
	sasPort := tr.port()
	certificate := pi.do(door.Certify{Devices: one(mast.Name)}).File
	cbsd := &patientRadio{t: t, client: sastest.NewClient(t, sasPort.Addr().String(), certificate)}

	heard := newTestimony()
	var victims []*victim
	for _, h := range tr.homes {
		h.configure(func(s *config.Settings) { s.Notify = []config.Receiver{{Kind: config.Webhook, URL: pager.URL}} })
		v := &victim{t: t, home: h.home.Dir, testimony: heard}
		if h == pi {
			v.serves("sas", sasPort)
		} else {
			v.serves("api", h.apiPort)
		}
		if h.chainPort != nil {
			v.serves("chain", h.chainPort)
		}
		victims = append(victims, v)
	}
	for _, h := range tr.homes {
		h.halt()
	}
	for _, v := range victims {
		v.run()
	}

	radioOn, switchOff := context.WithCancel(t.Context())
	defer switchOff()
	var radioRuns sync.WaitGroup
	radioRuns.Go(func() { cbsd.run(radioOn) })
	metEverything := func() bool {
		sessions, renewals := heard.counts()
		refused, _ := pager.counts()
		return sessions >= 2*killedDevices && renewals > 0 && refused > 0 && cbsd.authorized.Load() > 0
	}
	for k.goesOn(metEverything()) {
		v := victims[k.IntN(len(victims))]
		k.strike(v)
		v.run()
	}
	switchOff()
	radioRuns.Wait()

	// A restart has each home try its waiting pages at once.
	pager.recover()
	for _, v := range victims {
		v.killAfter(0)
		v.run()
	}
	pager.awaitAll(t)
	for _, v := range victims {
		v.killAfter(0)
	}

	tr.clock.MoveTo(time.Now().Add(time.Second))
	for _, h := range tr.homes {
		h.boot()
	}
	pi.do(door.Stop{Devices: all})
	for _, leap := range []time.Duration{time.Minute, time.Minute, time.Minute, claimWindow} {
		tr.run(time.Second)
		tr.clock.MoveTo(tr.clock.Now().Add(leap))
	}
	deposits := len(tr.settle())
	beats := heard.wasPaid(t, escrowLines(t, tr.regulator.chain.Client))
	for _, h := range tr.homes {
		h.passesCheck()
	}
	refused, _ := pager.counts()
	t.Logf("%d kills while running and %d while starting; %d deposits, and %d relayed beats acknowledged and paid; "+
		"%d licenses renewed; %d authorizations of the radio; %d pages refused twice and then delivered",
		k.running, k.starting, deposits, beats, heard.renewals, cbsd.authorized.Load(), refused)
	if !metEverything() {
		t.Error("some part of the network hardly ran")
	}
}

// patientRadio registers, takes a grant and sends heartbeats, round after round. Whatever the gateway
// has once acknowledged, it must still know after any kill.
type patientRadio struct {
	t          *testing.T
	client     *sastest.Client
	authorized atomic.Int64
}

const radioPause = 200 * time.Millisecond

func (r *patientRadio) run(ctx context.Context) {
	const heartbeatsOfAGrant = 60
	for ; ctx.Err() == nil; time.Sleep(radioPause) {
		registered, answered := r.call("registration", sastest.Registration(mast.FCCID, mast.Serial))
		if !answered {
			continue
		}
		granted, answered := r.call("grant", sastest.Grant(registered.CBSD, 3620, 3630))
		if !answered || granted.Response.Code != sas.Success {
			continue
		}
		for i := 0; i < heartbeatsOfAGrant && ctx.Err() == nil; i++ {
			time.Sleep(radioPause)
			answer, answered := r.call("heartbeat", sastest.Heartbeat(granted))
			if answer.Response.Code == sas.Terminated {
				break
			}
			if answered && answer.Response.Code == sas.Success {
				r.authorized.Add(1)
			}
		}
	}
}

func (r *patientRadio) call(method string, entry sastest.Entry) (_ sas.Answer, answered bool) {
	_, body, err := r.client.Post("/"+sas.Version+"/"+method, sastest.Body(method, entry))
	var answers map[string][]sas.Answer
	if err != nil || json.Unmarshal(body, &answers) != nil || len(answers[method+"Response"]) != 1 {
		return sas.Answer{}, false
	}
	answer := answers[method+"Response"][0]
	if code := answer.Response.Code; code == sas.InvalidValue || code == sas.MustDeregister {
		r.t.Errorf("the gateway has forgotten the radio or its grant: %s: %+v", method, answer.Response)
	}
	return answer, true
}

// unwellPager takes one page in four only at the third try. A page that comes twice has been on its
// home's disk, so it must be delivered in the end.
type unwellPager struct {
	*httptest.Server

	mu        sync.Mutex
	well      bool
	tries     map[string]int // of the pages that it puts off
	delivered map[string]bool
}

func newUnwellPager(t *testing.T) *unwellPager {
	p := &unwellPager{tries: map[string]int{}, delivered: map[string]bool{}}
	p.Server = httptest.NewServer(p)
	t.Cleanup(p.Close)
	return p
}

func (p *unwellPager) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var page struct {
		ID string `json:"id"`
	}
	if json.NewDecoder(r.Body).Decode(&page) != nil {
		return // its sender was killed
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	tries, putOff := p.tries[page.ID]
	if !p.well && tries < 2 && (putOff || len(p.delivered)%4 == 0) {
		p.tries[page.ID]++
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	p.delivered[page.ID] = true
}

func (p *unwellPager) recover() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.well = true
}

// counts returns how many pages it refused twice, and how many of those have yet to come again.
func (p *unwellPager) counts() (refused, owed int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for id, tries := range p.tries {
		if tries < 2 {
			continue
		}
		refused++
		if !p.delivered[id] {
			owed++
		}
	}
	return refused, owed
}

func (p *unwellPager) awaitAll(t *testing.T) {
	for end := time.Now().Add(2 * time.Minute); ; time.Sleep(50 * time.Millisecond) {
		_, owed := p.counts()
		if owed == 0 {
			return
		}
		if time.Now().After(end) {
			t.Fatalf("%d pages that waited were lost", owed)
		}
	}
}
