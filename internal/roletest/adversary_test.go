package roletest

import (
	"context"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"reflect"
	"sync"

	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

var errDropped = errors.New("the network dropped it")

// adversary is the network between the devices and the other roles. It reads every message, and
// drops, repeats, reorders and splices them. It cannot make a proof or a link of its own.
type adversary struct {
	mu     sync.Mutex
	random *rand.Rand
	// held are deliveries that it has put off, or will make again.
	held []func()
	// calm means that it only reads, so that what is under way can finish.
	calm bool

	syncs       tap[protocol.Sync, protocol.Synced]
	acceptances tap[protocol.Acceptance, protocol.Outcome]
	requests    tap[protocol.AccessRequest, protocol.AccessAnswer]
	heartbeats  tap[protocol.Heartbeat, protocol.HeartbeatAnswer]
}

// tap is the record of one kind of call.
type tap[Entry, Answer any] struct {
	// sent is what the devices sent. Each of delivered reached the role, and got the answer in the same place.
	sent, delivered []Entry
	answers         []Answer
}

func (a *adversary) standBetween(w *World) {
	w.Between.Issuer = func(real protocol.Issuer) protocol.Issuer { return tappedIssuer{real, a} }
	w.Between.BandManager = func(real protocol.BandManager) protocol.BandManager { return tappedBandManager{real, a} }
}

// carry takes one call across the network.
func carry[Entry, Answer any](ctx context.Context, a *adversary, t *tap[Entry, Answer], entries []Entry,
	role func(context.Context, []Entry) ([]Answer, error),
) ([]Answer, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	t.sent = append(t.sent, entries...)
	deliver := func(entries []Entry) ([]Answer, error) {
		answers, err := role(context.WithoutCancel(ctx), entries)
		if err == nil {
			t.delivered, t.answers = append(t.delivered, entries...), append(t.answers, answers...)
		}
		return answers, err
	}
	if a.calm {
		return deliver(entries)
	}
	later := func(entries []Entry) { a.held = append(a.held, func() { _, _ = deliver(entries) }) }

	// A forgery goes first, while the nonce or the proposal that it borrows is still unused.
	for range 3 {
		_, _ = deliver(spliced(a.random, entries, t.sent)) // the record keeps the answers
	}
	a.release()
	switch a.random.IntN(12) {
	case 0:
		return nil, errDropped
	case 1:
		later(entries)
		return nil, errDropped
	case 2:
		_, _ = deliver(entries)
		return nil, errDropped
	case 3:
		answers, err := deliver(entries)
		return spliced(a.random, answers, t.answers), err
	case 4, 5:
		later(entries)
	case 6:
		defer func() { _, _ = deliver(entries) }()
	}
	return deliver(entries)
}

// release makes some of the deliveries that are held, in no order.
func (a *adversary) release() {
	for len(a.held) > 0 && a.random.IntN(3) == 0 {
		i, last := a.random.IntN(len(a.held)), len(a.held)-1
		deliver := a.held[i]
		a.held[i], a.held = a.held[last], a.held[:last]
		deliver()
	}
}

// spliced copies messages, and gives each some parts of another that has been seen.
func spliced[Message any](random *rand.Rand, messages, seen []Message) []Message {
	forged := append([]Message(nil), messages...)
	for i := range forged {
		donor := reflect.ValueOf(seen[random.IntN(len(seen))])
		for range 1 + random.IntN(3) {
			graft(random, reflect.ValueOf(&forged[i]).Elem(), donor)
		}
	}
	return forged
}

// graft replaces one field, or one field of a field, to any depth.
func graft(random *rand.Rand, into, from reflect.Value) {
	i := random.IntN(into.NumField())
	field := into.Field(i)
	if field.Kind() == reflect.Struct && field.Type().Field(0).IsExported() && random.IntN(2) == 0 {
		graft(random, field, from.Field(i))
	} else if field.CanSet() {
		field.Set(from.Field(i))
	}
}

type tappedIssuer struct {
	protocol.Issuer
	by *adversary
}

func (i tappedIssuer) Sync(ctx context.Context, batch []protocol.Sync) ([]protocol.Synced, error) {
	return carry(ctx, i.by, &i.by.syncs, batch, i.Issuer.Sync)
}

func (i tappedIssuer) Accept(ctx context.Context, batch []protocol.Acceptance) ([]protocol.Outcome, error) {
	return carry(ctx, i.by, &i.by.acceptances, batch, i.Issuer.Accept)
}

type tappedBandManager struct {
	protocol.BandManager
	by *adversary
}

func (b tappedBandManager) Request(
	ctx context.Context, batch []protocol.AccessRequest,
) ([]protocol.AccessAnswer, error) {
	return carry(ctx, b.by, &b.by.requests, batch, b.BandManager.Request)
}

func (b tappedBandManager) Heartbeat(
	ctx context.Context, batch []protocol.Heartbeat,
) ([]protocol.HeartbeatAnswer, error) {
	return carry(ctx, b.by, &b.by.heartbeats, batch, b.BandManager.Heartbeat)
}

// revealed is the latest link that each session's device has sent.
func (a *adversary) revealed() map[hashchain.SessionID]hashchain.Beat {
	latest := map[hashchain.SessionID]hashchain.Beat{}
	for _, heartbeat := range a.heartbeats.sent {
		if heartbeat.Index > latest[heartbeat.Session].Index {
			latest[heartbeat.Session] = heartbeat.Beat
		}
	}
	return latest
}

// wording is a message as it crosses the network, for comparing two.
func wording[Message any](message Message) string {
	text, _ := json.Marshal(message) // every message encodes
	return string(text)
}
