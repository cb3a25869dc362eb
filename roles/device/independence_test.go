package device_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/roletest"
	"spexpay/roles/device"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// Non-interference: one device lives the same two days again and again, from one keystore and one seed.
// One of its two sessions is treated differently each time, and the other must send the same, to the nanosecond.

// treatment is what a band manager does to one session.
type treatment struct {
	lease func(*protocol.HeartbeatAnswer)
	grant func(*protocol.AccessAnswer)
	// hold delays each answer, and cut then loses it.
	hold time.Duration
	cut  bool
}

func refusing(reason protocol.Reason, free ...protocol.Channel) func(*protocol.HeartbeatAnswer) {
	return func(a *protocol.HeartbeatAnswer) {
		a.Refusal, a.TransmitExpireTime, a.Free = protocol.Refuse(reason, "no"), time.Time{}, free
	}
}

var treatments = map[string]treatment{
	"stalled":            {hold: time.Hour},
	"slowed":             {hold: 777 * time.Millisecond},
	"cut off":            {cut: true},
	"refused":            {lease: refusing(protocol.Unpaid)},
	"suspended":          {lease: refusing(protocol.Suspended)},
	"told to move":       {lease: refusing(protocol.Suspended, protocol.Channel{Low: 3550, High: 3560})},
	"terminated":         {lease: refusing(protocol.Terminated)},
	"told a wrong index": {lease: func(a *protocol.HeartbeatAnswer) { a.Index += 7 }},
	"told a wrong time":  {lease: func(a *protocol.HeartbeatAnswer) { a.Time = a.Time.Add(-time.Hour) }},
	"given a bad grant": {
		lease: refusing(protocol.GrantLapsed), grant: func(a *protocol.AccessAnswer) { a.Grant.MaxEIRP = 99 },
	},
	"told of a new offer": {
		lease: refusing(protocol.UnknownGrant),
		grant: func(a *protocol.AccessAnswer) { a.Refusal = protocol.Refuse(protocol.OffOffer, "no") },
	},
}

// routes are the ways to a band manager, as a ticket gives them.
var routes = map[string]func(*protocol.Ticket){
	"a mixing relay":   func(t *protocol.Ticket) { t.Relayed, t.Round = true, 3 },
	"a released relay": func(t *protocol.Ticket) { t.Relayed, t.Round = true, 0 },
	"no relay":         func(t *protocol.Ticket) { t.Relayed, t.Round = false, 0 },
}

func TestWhatIsDoneToOneSessionChangesNothingThatAnotherSends(t *testing.T) {
	recorded := record(t)
	for routeName, route := range routes {
		if testing.Short() && routeName != "a mixing relay" {
			continue
		}
		honest := recorded.replay(t, replay{route: route})
		for name, with := range treatments {
			for _, treated := range []int{today, tomorrow} {
				traces, other := recorded.replay(t, replay{route: route, treated: treated, treatment: with}), 1-treated
				if traces[other] != honest[other] {
					t.Errorf("with %s, day %d's session was %s, and the other sent\n%sin place of\n%s",
						routeName, treated, name, traces[other], honest[other])
				}
			}
		}
	}
}

func TestAStallShowsInAnotherSessionOnlyIfTheCallerWaitsForAnswers(t *testing.T) {
	recorded := record(t)
	// Tomorrow's session checks in one round after today's, and so during its stall.
	inTurn := func(ticket *protocol.Ticket) {
		ticket.Relayed, ticket.Round = true, 3
		if !ticket.Start.IsZero() {
			ticket.Round++
		}
	}
	stall := treatment{hold: 10 * time.Second}
	for _, waits := range []bool{false, true} {
		honest := recorded.replay(t, replay{route: inTurn, waits: waits})
		stalled := recorded.replay(t, replay{route: inTurn, waits: waits, treatment: stall})
		if shows := stalled[tomorrow] != honest[tomorrow]; shows != waits {
			t.Errorf("the caller waits: %v; the stall shows: %v", waits, shows)
		}
	}
}

const (
	today = iota
	tomorrow
)

// recording is a started device that has no session yet, and what a real issuer then gave it for two days.
type recording struct {
	network  chain.Network
	keystore []byte
	tickets  []protocol.Ticket
	issued   []time.Time
}

// recorder stands before a real issuer, and notes its tickets.
type recorder struct {
	protocol.Issuer
	*recording
	now func() time.Time
}

func (r recorder) Sync(ctx context.Context, batch []protocol.Sync) ([]protocol.Synced, error) {
	answers, err := r.Issuer.Sync(ctx, batch)
	for _, answer := range answers {
		for _, ticket := range answer.Tickets {
			r.tickets, r.issued = append(r.tickets, ticket), append(r.issued, r.now())
		}
	}
	return answers, err
}

func record(t *testing.T) *recording {
	w := newWorld(t)
	r := &recording{network: w.Chain.Network}
	w.Between.Issuer = func(real protocol.Issuer) protocol.Issuer { return recorder{real, r, w.Clock.Now} }
	home := w.NewHome()
	must(t, home.Fleet.Start(home.Enrol(w.Profile())))
	var keystore bytes.Buffer
	must(t, home.Keystore().Copy(&keystore))
	r.keystore = keystore.Bytes()
	w.Run(day)
	if len(r.tickets) != 2 {
		t.Fatalf("%d tickets for two days", len(r.tickets))
	}
	return r
}

// replay is one life of the recorded device. It stands in for the issuer and the band manager, so that
// the untreated session gets the same answers in every life.
type replay struct {
	route   func(*protocol.Ticket)
	treated int
	treatment
	// waits has the device's tasks wait for their answers.
	waits bool
}

// replay returns what each day's session sent, and when.
func (r *recording) replay(t *testing.T, how replay) (traces [2]string) {
	path := filepath.Join(t.TempDir(), "keystore")
	must(t, os.WriteFile(path, r.keystore, 0o600))
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(roletest.Start))
		keystore, err := wallet.Open(path, nil)
		must(t, err)
		others := &scripted{recording: r, replay: how}
		var tasks taskLoops
		fleet, err := device.New(device.Config{
			Store: keystore.Handle("device"), Network: r.network, Reach: others, Now: time.Now,
			Log: func(protocol.Note) {}, Wake: tasks.wake, Chance: rand.New(rand.NewPCG(15, 1)).Int64N,
		})
		must(t, err)
		if how.waits {
			tasks.run(day+beat, fleet.Sync, fleet.Present, fleet.CheckIn)
		} else {
			tasks.run(day+beat, fleet.Sync, fleet.DispatchRequests, fleet.DispatchCheckIns)
		}
		fleet.Close()
		must(t, keystore.Close())

		for number, lines := range others.sent {
			traces[number] = strings.Join(lines, "")
		}
		if how.lease == nil && how.hold == 0 && !how.cut {
			for _, trace := range traces {
				if !strings.Contains(trace, "request") || !strings.Contains(trace, "link 2") {
					t.Fatalf("an honest day's trace lacks a step:\n%s", trace)
				}
			}
		} else if others.mistreated == 0 {
			t.Fatal("the treatment was never given")
		}
	})
	return traces
}

// taskLoops runs each of a fleet's tasks when it is due or woken.
type taskLoops struct{ woken []chan struct{} }

func (l *taskLoops) wake() {
	for _, woken := range l.woken {
		select {
		case woken <- struct{}{}:
		default:
		}
	}
}

func (l *taskLoops) run(span time.Duration, tasks ...func(context.Context) (time.Time, error)) {
	// It ends at an odd moment, so that no call races the end.
	ctx, stop := context.WithTimeout(context.Background(), span+time.Nanosecond)
	defer stop()
	for range tasks {
		l.woken = append(l.woken, make(chan struct{}, 1))
	}
	var loops sync.WaitGroup
	for i, task := range tasks {
		loops.Go(func() {
			for ctx.Err() == nil {
				var due <-chan time.Time
				if next, _ := task(ctx); !next.IsZero() { // a lost call is part of some treatments
					due = time.After(time.Until(next))
				}
				select {
				case <-due:
				case <-l.woken[i]:
				case <-ctx.Done():
				}
			}
		})
	}
	loops.Wait()
}

// scripted is every other party of a replay.
type scripted struct {
	*recording
	replay

	mu         sync.Mutex
	sent       [2][]string
	mistreated int
}

type (
	scriptedIssuer struct {
		protocol.Issuer
		*scripted
	}
	scriptedBandManager struct {
		protocol.BandManager
		*scripted
	}
)

func (s *scripted) Issuer(protocol.Endpoint) protocol.Issuer { return scriptedIssuer{scripted: s} }

func (s *scripted) Connect(protocol.Endpoint) (protocol.BandManager, func()) {
	return scriptedBandManager{scripted: s}, func() {}
}

func (s *scripted) Relay(protocol.Endpoint, protocol.Token, protocol.Address) (protocol.BandManager, error) {
	return scriptedBandManager{scripted: s}, nil
}

func (s scriptedIssuer) Sync(_ context.Context, batch []protocol.Sync) ([]protocol.Synced, error) {
	answer := protocol.Synced{Time: time.Now()}
	for i, ticket := range s.tickets {
		switch {
		case s.issued[i].After(answer.Time):
			answer.Next = s.issued[i]
		case !slices.Contains(batch[0].Held, ticket.Credential.Funding.Session):
			s.route(&ticket)
			answer.Tickets = append(answer.Tickets, ticket)
		}
	}
	return []protocol.Synced{answer}, nil
}

// hear notes a message, and returns its session's treatment once that has held or cut the call.
// Today's session is left alone until tomorrow's is about to be proposed.
func (s *scripted) hear(ctx context.Context, id hashchain.SessionID, message string) (with treatment, _ error) {
	number, since := s.dayOf(id), time.Since(roletest.Start)
	s.mu.Lock()
	s.sent[number] = append(s.sent[number], fmt.Sprintln(since, message))
	if number == s.treated && since > day/2-checkIn {
		with = s.treatment
		s.mistreated++
	}
	s.mu.Unlock()
	select {
	case <-time.After(with.hold):
	case <-ctx.Done():
		return with, ctx.Err()
	}
	if with.cut {
		return with, errors.New("the line is cut")
	}
	return with, nil
}

func (s *scripted) dayOf(id hashchain.SessionID) int {
	return slices.IndexFunc(s.tickets, func(t protocol.Ticket) bool { return t.Credential.Funding.Session == id })
}

func (s scriptedBandManager) Nonces(_ context.Context, count int) ([]protocol.Nonce, error) {
	return make([]protocol.Nonce, count), nil
}

func (s scriptedBandManager) Request(ctx context.Context, batch []protocol.AccessRequest) (
	answers []protocol.AccessAnswer, _ error,
) {
	for _, request := range batch {
		message := fmt.Sprintf("request for %v from %v, one of %d", request.Channels, request.Start, len(batch))
		with, err := s.hear(ctx, request.Funding.Session, message)
		if err != nil {
			return nil, err
		}
		answer := protocol.AccessAnswer{Grant: protocol.Grant{Token: protocol.Token{1}, Channel: planChannel}}
		if with.grant != nil {
			with.grant(&answer)
		}
		answers = append(answers, answer)
	}
	return answers, nil
}

func (s scriptedBandManager) Heartbeat(ctx context.Context, batch []protocol.Heartbeat) (
	answers []protocol.HeartbeatAnswer, _ error,
) {
	for _, h := range batch {
		with, err := s.hear(ctx, h.Session, fmt.Sprintf("link %d %v, one of %d", h.Index, h.Link, len(batch)))
		if err != nil {
			return nil, err
		}
		now, start := time.Now(), s.tickets[s.dayOf(h.Session)].End.Add(-day)
		paid := time.Duration(h.Index)*beat - max(now.Sub(start), 0)
		answer := protocol.HeartbeatAnswer{
			Time: now, TransmitExpireTime: now.Add(min(paid, protocol.MaxLease)),
			Index: h.Index, PaidMillis: paid.Milliseconds(),
		}
		if with.lease != nil {
			with.lease(&answer)
		}
		answers = append(answers, answer)
	}
	return answers, nil
}

func (s scriptedBandManager) Relinquish(ctx context.Context, batch []protocol.Relinquishment) (
	[]protocol.Outcome, error,
) {
	_, err := s.hear(ctx, batch[0].Session, "relinquishment")
	return make([]protocol.Outcome, len(batch)), err
}
