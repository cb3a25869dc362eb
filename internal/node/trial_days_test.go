package node

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/internal/api"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
)

func TestManyIssuersAndBandManagersRollOverWithNoGap(t *testing.T) {
	t.Parallel()
	tr := newTrial(t, 0)
	north, south := tr.bandManager(), tr.bandManager()
	south.do(door.SetOffer{Prices: []protocol.Price{{BandwidthMHz: 10, UnitPrice: 7}}})
	wide, narrow, fleet := tr.issuer(north, south), tr.issuer(north), tr.home(door.DeviceRole)
	wide.configure(func(s *config.Settings) {
		s.Plans = []config.Plan{trialPlan("north"), trialPlan("south")}
		s.Plans[1].BandManager, s.Plans[1].Relay = south.address(), true
	})
	fleet.launch(0, wide, "north")
	fleet.launch(1, wide, "south")
	fleet.launch(2, narrow, "standard")
	allOnAir := func() bool { return fleet.onAir(0) && fleet.onAir(1) && fleet.onAir(2) }
	tr.until("all are on air", 2*trialBeat, allOnAir)
	// The clock stops at each rollover, and also a moment before it.
	for _, d := range []time.Duration{tr.toRollover() - time.Millisecond, trialPeriod, trialBeat} {
		tr.run(d, func() {
			if !allOnAir() {
				t.Fatalf("a device is off air, %v before the rollover", tr.toRollover())
			}
		})
	}

	wholeDays := map[[2]protocol.Address]chain.Amount{}
	for _, s := range tr.settle() {
		if !s.Start.IsZero() && s.ClaimedBeats == uint32(trialPeriod/trialBeat) {
			wholeDays[[2]protocol.Address{s.Issuer, s.BandManager}] += s.Paid
		}
	}
	if len(wholeDays) != 3 || wholeDays[[2]protocol.Address{wide.address(), south.address()}] != 12*7 ||
		wholeDays[[2]protocol.Address{narrow.address(), north.address()}] != 12*chain.SPX/100 {
		t.Errorf("whole days paid %v", wholeDays)
	}
}

// doorkeeper serves a band manager, and notes which sessions each connection carried.
type doorkeeper struct {
	mu          sync.Mutex
	connections map[string]map[string]bool
	heartbeats  map[string]int
	headers     map[string]bool
	batches     [][]string
}

func (h *trialHome) behindDoorkeeper() (*doorkeeper, door.Join) {
	k := &doorkeeper{connections: map[string]map[string]bool{}, heartbeats: map[string]int{}, headers: map[string]bool{}}
	limits, sessionID := api.DefaultLimits(), regexp.MustCompile(`"session(?:_id)?":"(0x\w+)"`)
	handler := api.Handler(api.Parties{BandManager: h.parties.BandManager}, limits, nil)
	certificate, err := h.home.Certificate()
	must(h.t, err)
	port := h.trial.port()
	h.serve(port, func(ctx context.Context, listener net.Listener) error {
		return api.Serve(ctx, listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			r.Body = io.NopCloser(bytes.NewReader(body))
			k.mu.Lock()
			if k.connections[r.RemoteAddr] == nil {
				k.connections[r.RemoteAddr] = map[string]bool{}
			}
			var carried []string
			for _, match := range sessionID.FindAllSubmatch(body, -1) {
				carried = append(carried, string(match[1]))
				k.connections[r.RemoteAddr][string(match[1])] = true
				if strings.HasSuffix(r.URL.Path, "/heartbeats") {
					k.heartbeats[string(match[1])]++
				}
			}
			k.batches = append(k.batches, carried)
			for name := range r.Header {
				k.headers[name] = true
			}
			k.headers["resumed TLS"] = k.headers["resumed TLS"] || r.TLS.DidResume
			k.mu.Unlock()
			handler.ServeHTTP(w, r)
		}), certificate, limits)
	})
	return k, door.Join{Invitation: h.do(door.InviteToOffer{URL: "https://" + port.Addr().String()}).Invitation}
}

func TestConnectionsLinkNoTwoSessions(t *testing.T) {
	t.Parallel()
	tr := newTrial(t, 0)
	keeper, offer := tr.bandManager().behindDoorkeeper()
	issuer, fleet := tr.issuer(), tr.home(door.DeviceRole)
	issuer.do(offer)
	issuer.configure(func(s *config.Settings) {
		s.Plans = []config.Plan{trialPlan("direct"), trialPlan("relayed")}
		s.Plans[1].Relay = true
	})
	var mu sync.Mutex
	relayed := map[string]int{}
	issuer.wire.sending = func(h *protocol.Heartbeat) {
		mu.Lock()
		defer mu.Unlock()
		relayed[h.Session.String()]++
	}
	for i, plan := range []string{"direct", "direct", "relayed", "relayed"} {
		fleet.launch(i, issuer, plan)
	}
	tr.run(tr.toRollover() - trialBeat/5)
	// After a stall, both days' sessions are due at once.
	tr.clock.MoveTo(tr.clock.Now().Add(trialBeat/5 - time.Millisecond))
	tr.run(trialBeat / 2)

	keeper.mu.Lock()
	defer keeper.mu.Unlock()
	sessions := issuer.sessions(door.Query{})
	for _, s := range sessions {
		id := s.ID.String()
		if heard, want := keeper.heartbeats[id], map[string]int{"relayed": keeper.heartbeats[id]}[s.Plan]; heard == 0 || relayed[id] != want {
			t.Errorf("of a %s session's %d heartbeats, %d came from its issuer", s.Plan, heard, relayed[id])
		}
		for _, carried := range keeper.connections {
			if s.Plan == "direct" && carried[id] && len(carried) > 1 {
				t.Errorf("a direct session shared its connection with %d others", len(carried)-1)
			}
		}
	}
	ends := map[string]time.Time{}
	for _, s := range sessions {
		ends[s.ID.String()] = s.End
	}
	for _, batch := range keeper.batches {
		if slices.ContainsFunc(batch, func(id string) bool { return !ends[id].Equal(ends[batch[0]]) }) {
			t.Error("one call carried two days' sessions")
		}
	}
	if len(sessions) != 8 || keeper.headers["resumed TLS"] || len(keeper.headers) != 3 || !keeper.headers["Content-Type"] || !keeper.headers["Content-Length"] {
		t.Errorf("%d sessions showed %v", len(sessions), keeper.headers)
	}
}

func TestTheRelayShufflesEachBatchAndSortsItsAnswers(t *testing.T) {
	t.Parallel()
	tr := newTrial(t, 0)
	bandManager := tr.bandManager()
	issuer, fleet := tr.issuer(bandManager), tr.home(door.DeviceRole)
	place := issuer.fleetInvitation(0, "standard")
	fleet.do(tr.regulator.licenseInvitation(0))
	fleet.do(place)
	code := invitationOf(t, place).Code
	relay := issuer.client().Relay(fleet.home.StoreOf(door.DeviceRole).Secret("member", code[:]...), bandManager.address())

	const size = 20
	heartbeats, requests, relinquishments := make([]protocol.Heartbeat, size), make([]protocol.AccessRequest, size), make([]protocol.Relinquishment, size)
	for i := range uint8(size) {
		heartbeats[i].Session[0], requests[i].Nonce[0], relinquishments[i].Session[0] = i, i, i
	}
	var mu sync.Mutex
	passed := map[trialCall][]uint8{}
	note := func(call trialCall, i uint8) { mu.Lock(); defer mu.Unlock(); passed[call] = append(passed[call], i) }
	issuer.wire.answered = func(h protocol.Heartbeat, a *protocol.HeartbeatAnswer) {
		note("heartbeat", h.Session[0])
		a.Index = uint32(h.Session[0])
	}
	issuer.wire.requested = func(r protocol.AccessRequest, _ *protocol.AccessAnswer) { note("request", r.Nonce[0]) }
	issuer.wire.relinquished = func(r protocol.Relinquishment) { note("relinquish", r.Session[0]) }

	answers, err := relay.Heartbeat(t.Context(), heartbeats)
	must(t, err)
	_, err = relay.Request(t.Context(), requests)
	must(t, err)
	_, err = relay.Relinquish(t.Context(), relinquishments)
	must(t, err)
	for i, answer := range answers {
		if answer.Index != uint32(i) {
			t.Errorf("entry %d got the answer to entry %d", i, answer.Index)
		}
	}
	mu.Lock()
	defer mu.Unlock()
	for _, call := range []trialCall{"heartbeat", "request", "relinquish"} {
		if order := passed[call]; len(order) != size || slices.IsSorted(order) {
			t.Errorf("%s went on as %v", call, order)
		}
	}
}

func TestADeviceThatChangesIssuerPaysForOneSession(t *testing.T) {
	t.Parallel()
	tr := newTrial(t, 0)
	bandManager := tr.bandManager()
	first, second, fleet := tr.issuer(bandManager), tr.issuer(bandManager), tr.home(door.DeviceRole)
	fleet.launch(0, first, "standard")
	tr.until("it is on air", 2*trialBeat, func() bool { return fleet.onAir(0) })
	old := fleet.sessions(door.Query{})[0]
	fleet.do(second.fleetInvitation(0, "standard"))
	tr.run(3 * trialBeat)
	if now := fleet.session(fleet.device(radio(0).Name).Session); now.Issuer != second.address() || now.State != door.OnAir || fleet.session(old.ID).Beats != old.Beats {
		t.Errorf("its sessions are %+v", fleet.sessions(door.Query{}))
	}
}

func TestOnChangeRunsForEachChangeAndAgainAfterAFailure(t *testing.T) {
	t.Parallel()
	shell := testenv.Program(t, "sh")
	h := newWiredHome(t)
	settings := fmt.Sprintf("[device]\non_change = [%q, \"-c\", \"test ! -e broken && cat >> told\"]\n", shell)
	must(t, os.WriteFile(h.home.SettingsFile(), []byte(settings), 0o600))
	must(t, h.applySettings(true))
	hook := h.onChange()
	told := func() (rows []door.Device) {
		hook.Tell(t.Context())
		path := filepath.Join(h.home.Dir, "told")
		lines, _ := os.ReadFile(path)
		for line := range bytes.Lines(lines) {
			var row door.Device
			must(t, json.Unmarshal(line, &row))
			rows = append(rows, row)
		}
		must(t, os.RemoveAll(path))
		return rows
	}
	want := func(change string, state door.DeviceState) door.Device {
		t.Helper()
		rows := told()
		if len(rows) != 1 || rows[0].State != state || rows[0].Serial != radio(0).Serial || rows[0].LeaseEnds.After(h.now()) != (state == door.Live) || len(told()) > 0 {
			t.Fatalf("%s: the radio was told %+v", change, rows)
		}
		return rows[0]
	}
	h.startFleet(1)
	first := want("on air", door.Live)
	h.pass(time.Minute)
	if !want("a new lease", door.Live).LeaseEnds.After(first.LeaseEnds) || first.MaxEIRP != 20 {
		t.Errorf("first it was told %+v", first)
	}
	h.do(door.AddIncumbent{Zone: first.Zone, Channel: first.Channel, For: time.Hour})
	h.pass(2 * time.Minute)
	if want("a new channel", door.Live).Channel.Overlaps(first.Channel) {
		t.Error("the radio was left on the incumbent's channel")
	}

	broken := filepath.Join(h.home.Dir, "broken")
	must(t, os.WriteFile(broken, nil, 0o600))
	h.do(door.Stop{Devices: all})
	if len(told()) > 0 || !strings.Contains(h.snapshot().Events[0].Text, "device.on_change failed") {
		t.Errorf("the failure left the event %+v", h.snapshot().Events[0])
	}
	must(t, os.Remove(broken))
	h.pass(2 * time.Second)
	want("off air", door.Waiting)
}
