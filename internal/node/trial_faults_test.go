package node

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

type wireFault string

const (
	noFault        wireFault = ""
	requestDropped wireFault = "request dropped"
	answerDropped  wireFault = "answer dropped"
	callRepeated   wireFault = "repeated"
	callDelayed    wireFault = "delayed"
	callOvertaken  wireFault = "overtaken" // it arrives after later ones, and perhaps twice
	callerKilled   wireFault = "caller killed"
	calleeKilled   wireFault = "callee killed"
)

var (
	wireFaults = []wireFault{requestDropped, answerDropped, callRepeated, callDelayed, callOvertaken, callerKilled, calleeKilled}
	callees    = map[trialCall]door.Role{
		"enrol": door.Regulator, "admission": door.Regulator, "withdrawn": door.Regulator, "identify": door.Regulator,
		"join": door.Issuer, "sync": door.Issuer, "accept": door.Issuer,
		"offer": door.BandManager, "nonces": door.BandManager, "request": door.BandManager, "heartbeat": door.BandManager, "relinquish": door.BandManager,
	}
	errOnTheWire = errors.New("lost on the wire")
)

// badNetwork gives the first calls of each kind every fault in turn, and later ones faults at random.
type badNetwork struct {
	*trial
	mu        sync.Mutex
	untried   map[trialCall][]wireFault
	counts    map[wireFault]int
	overtaken []func(context.Context) error
	// killed holds each dead home's keystore, as it was at that moment.
	killed map[*trialHome][]byte
	// While deaf, every heartbeat's answer is lost. Once calm, nothing is.
	deaf, calm atomic.Bool
	rule       *alertRule
	revived    map[*testHome]time.Time
}

func newBadNetwork(tr *trial) *badNetwork {
	n := &badNetwork{trial: tr, untried: map[trialCall][]wireFault{}, counts: map[wireFault]int{}, killed: map[*trialHome][]byte{}}
	// A home that was killed has forgotten the latest leases, and gives its devices 20 s to come on air.
	n.rule, n.revived = tr.alertRule(), map[*testHome]time.Time{}
	isDead := n.rule.isDown
	n.rule.isDown = func(h *testHome) bool { return isDead(h) || tr.clock.Now().Sub(n.revived[h]) <= 22*time.Second }
	for call := range callees {
		n.untried[call] = slices.Clone(wireFaults)
	}
	delete(n.untried, "identify") // it is made too seldom to meet each
	for _, h := range tr.homes {
		h.wire.carry = func(ctx context.Context, call trialCall, send func(context.Context) error) error {
			return n.carry(ctx, h, call, send)
		}
	}
	return n
}

func (n *badNetwork) draw(from, to *trialHome, call trialCall) (fault wireFault) {
	n.mu.Lock()
	defer n.mu.Unlock()
	switch untried := n.untried[call]; {
	case n.killed[from] != nil || n.killed[to] != nil:
		return requestDropped
	case n.calm.Load():
		return noFault
	case len(untried) > 0:
		i := int(n.chance(int64(len(untried))))
		fault = untried[i]
		n.untried[call] = slices.Delete(untried, i, i+1)
	case n.deaf.Load() && call == "heartbeat":
		fault = answerDropped
	case n.chance(100) == 0:
		fault = wireFaults[5+n.chance(2)]
	case n.chance(5) == 0:
		fault = wireFaults[n.chance(5)]
	}
	n.counts[fault]++
	return fault
}

func (n *badNetwork) carry(ctx context.Context, from *trialHome, call trialCall, send func(context.Context) error) error {
	to := n.each(callees[call])[0]
	wait := func() { n.clock.MoveTo(n.clock.Now().Add(time.Duration(n.chance(int64(time.Second))))) }
	switch n.draw(from, to, call) {
	case noFault:
		return send(ctx)
	case callRepeated:
		_ = send(ctx)
		return send(ctx)
	case callDelayed:
		wait()
		defer wait()
		return send(ctx)
	case answerDropped:
		_ = send(ctx)
	case callOvertaken:
		if n.chance(2) == 0 {
			_ = send(ctx)
		}
		n.mu.Lock()
		n.overtaken = append(n.overtaken, send)
		n.mu.Unlock()
	case callerKilled:
		_ = send(ctx)
		n.kill(from)
	case calleeKilled:
		_ = send(ctx)
		n.kill(to)
	}
	return errOnTheWire
}

// kill lets nothing more of a home reach its disk or another home.
func (n *badNetwork) kill(h *trialHome) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.killed[h] == nil {
		var keystore bytes.Buffer
		if err := h.home.Wallet.Copy(&keystore); err != nil {
			n.t.Error(err)
		}
		n.killed[h] = keystore.Bytes()
		h.kill()
	}
}

// recover restarts the dead, and now and then delivers a call that was overtaken.
func (n *badNetwork) recover() {
	n.rule.check()
	n.revive()
	if send := n.straggler(); send != nil {
		_ = send(n.t.Context())
		n.revive()
	}
}

func (n *badNetwork) straggler() (send func(context.Context) error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if len(n.overtaken) > 0 && n.chance(8) == 0 {
		i := int(n.chance(int64(len(n.overtaken))))
		send = n.overtaken[i]
		n.overtaken = slices.Delete(n.overtaken, i, i+1)
	}
	return send
}

func (n *badNetwork) remainsOf(h *trialHome) []byte {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.killed[h]
}

func (n *badNetwork) revive() {
	for _, h := range n.homes {
		if keystore := n.remainsOf(h); keystore != nil {
			h.halt()
			must(n.t, os.WriteFile(h.home.Keystore(), keystore, 0o600))
			n.mu.Lock()
			delete(n.killed, h)
			n.mu.Unlock()
			n.withoutFaults(h.boot)
			n.revived[h.testHome] = n.clock.Now()
		}
	}
}

func (n *badNetwork) withoutFaults(do func()) {
	defer n.calm.Store(n.calm.Swap(true))
	do()
}

// insist repeats a command, as its operator would, until it works.
func (n *badNetwork) insist(h *trialHome, command door.Command) {
	n.t.Helper()
	var err error
	for range 20 {
		_, err = h.Door(door.Owner()).Do(h.ctx, command, nil)
		died := n.remainsOf(h) != nil
		n.recover()
		if err == nil && !died {
			return
		}
	}
	n.t.Fatalf("%s: %v", command.Verb(), err)
}

func TestTheBooksBalanceOverABadNetwork(t *testing.T) {
	t.Parallel()
	for seed := range uint64(2) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { runOverABadNetwork(t, seed) })
	}
}

func runOverABadNetwork(t *testing.T, seed uint64) {
	const devices = 4
	tr := newTrial(t, seed)
	bandManager, issuer, fleet := tr.bandManager(), tr.home(door.Issuer), tr.home(door.DeviceRole)
	issuer.configure(func(s *config.Settings) {
		s.Plans = []config.Plan{trialPlan("direct"), trialPlan("relayed")}
		s.Plans[1].Relay = true
	})
	invitations := map[*trialHome][]door.Join{issuer: {
		{Invitation: tr.regulator.do(door.InviteIssuer{Tokens: trialTokens, Gas: trialGas()}).Invitation},
		{Invitation: bandManager.do(door.InviteToOffer{}).Invitation},
	}}
	for i := range devices {
		invitations[fleet] = append(invitations[fleet], tr.regulator.licenseInvitation(i), issuer.fleetInvitation(i, []string{"direct", "relayed"}[i%2]))
	}
	var leases leaseBook
	fleet.wire.answered = func(h protocol.Heartbeat, answer *protocol.HeartbeatAnswer) {
		leases.note(h.Session, tr.clock.Now(), answer.TransmitExpireTime)
	}
	fleet.wire.relinquished = func(r protocol.Relinquishment) { leases.note(r.Session, tr.clock.Now(), time.Time{}) }

	network := newBadNetwork(tr)
	for _, h := range []*trialHome{issuer, fleet} {
		for _, invitation := range invitations[h] {
			network.insist(h, invitation)
		}
	}
	run := func(d time.Duration) { tr.run(d, network.recover) }
	for i := range devices { // one by one, since a whole fleet accepts its proposals in one call
		network.insist(fleet, door.Start{Devices: one(radio(i).Name)})
		tr.until("it holds a session", trialPeriod, func() bool { return len(fleet.radio(i).Sessions) > 0 }, network.recover)
	}
	tr.until("every kind of call has met every fault", 5*trialPeriod, func() bool {
		if len(network.untried["relinquish"]) > 0 {
			i := int(tr.chance(devices))
			_, _ = fleet.Door(door.Owner()).Do(fleet.ctx, door.Stop{Devices: one(radio(i).Name)}, nil)
			network.recover()
			network.insist(fleet, door.Start{Devices: all})
		}
		for _, untried := range network.untried {
			if len(untried) > 0 {
				return false
			}
		}
		return true
	}, network.recover)
	// Long silences, in the next whole day, cost more than a session may write off.
	run(tr.toRollover())
	for range 4 {
		network.deaf.Store(true)
		run(2 * trialBeat)
		network.deaf.Store(false)
		run(trialBeat / 2)
	}
	run(trialPeriod / 2)
	network.calm.Store(true)
	tr.until("every device is on air again", trialPeriod, func() bool { return fleet.snapshot().Device.OnAir == devices }, network.recover)

	t.Logf("the rule asked for these alerts, and got them: %v", network.rule.demanded)

	var worst time.Duration
	var beats, halted int
	sessions := tr.settle()
	for _, s := range sessions {
		held, _ := fleet.parties.Devices.Session(s.ID)
		loss := time.Duration(held.Last.Index)*trialBeat - leases.within(s.ID, s.Start, s.End)
		if loss > allowedLoss(trialBeat) || s.ClaimedBeats > held.Last.Index {
			t.Errorf("session %s revealed %d links, paid for %d, and lost %v", s.ID.Short(), held.Last.Index, s.ClaimedBeats, loss)
		}
		worst, beats = max(worst, loss), beats+int(s.ClaimedBeats)
		if held.Halted {
			halted++
		}
	}
	t.Logf("%d sessions paid for %d beats, and %d stopped; the worst lost %v of the %v allowed; faults: %v",
		len(sessions), beats, halted, worst.Round(time.Millisecond), allowedLoss(trialBeat), network.counts)
	if halted == 0 {
		t.Error("no session was brought to its limit")
	}
}
