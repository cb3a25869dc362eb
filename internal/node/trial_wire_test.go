package node

import (
	"context"
	"sync"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/internal/clock"
	"spexpay/roles/protocol"
)

// trialWire lies between a home and the parties that it calls. Its zero value passes all on.
type trialWire struct {
	// carry decides whether, when and how often a call is sent.
	carry func(ctx context.Context, call trialCall, send func(context.Context) error) error
	// sending and answered see, and may change, each heartbeat and each answer that arrives.
	sending  func(*protocol.Heartbeat)
	answered func(protocol.Heartbeat, *protocol.HeartbeatAnswer)
	// requested sees each request, and may change its answer.
	requested    func(protocol.AccessRequest, *protocol.AccessAnswer)
	relinquished func(protocol.Relinquishment)
}

type trialCall string

func (w *trialWire) rig(rig Rig) Rig {
	rig.Regulator = func(to protocol.Regulator) protocol.Regulator { return wiredRegulator{w, to} }
	rig.Issuer = func(to protocol.Issuer) protocol.Issuer { return wiredIssuer{w, to} }
	rig.BandManager = func(to protocol.BandManager) protocol.BandManager { return wiredBandManager{w, to} }
	return rig
}

func overWire[In, Out any](ctx context.Context, w *trialWire, call trialCall, in In, send func(context.Context, In) (Out, error)) (none Out, _ error) {
	if w.carry == nil {
		return send(ctx, in)
	}
	var out Out
	if err := w.carry(ctx, call, func(ctx context.Context) (err error) {
		out, err = send(ctx, in)
		return err
	}); err != nil {
		return none, err
	}
	return out, nil
}

type wiredRegulator struct {
	*trialWire
	to protocol.Regulator
}

func (w wiredRegulator) Enrol(ctx context.Context, batch []protocol.Enrolment) ([]protocol.Enrolled, error) {
	return overWire(ctx, w.trialWire, "enrol", batch, w.to.Enrol)
}

func (w wiredRegulator) Admission(ctx context.Context, call protocol.IssuerCall) (protocol.Admission, error) {
	return overWire(ctx, w.trialWire, "admission", call, w.to.Admission)
}

func (w wiredRegulator) Withdrawn(ctx context.Context, call protocol.IssuerCall) (protocol.Withdrawals, error) {
	return overWire(ctx, w.trialWire, "withdrawn", call, w.to.Withdrawn)
}

type wiredIssuer struct {
	*trialWire
	to protocol.Issuer
}

func (w wiredIssuer) Join(ctx context.Context, batch []protocol.Joining) ([]protocol.Joined, error) {
	return overWire(ctx, w.trialWire, "join", batch, w.to.Join)
}

func (w wiredIssuer) Sync(ctx context.Context, batch []protocol.Sync) ([]protocol.Synced, error) {
	return overWire(ctx, w.trialWire, "sync", batch, w.to.Sync)
}

func (w wiredIssuer) Accept(ctx context.Context, batch []protocol.Acceptance) ([]protocol.Outcome, error) {
	return overWire(ctx, w.trialWire, "accept", batch, w.to.Accept)
}

type wiredBandManager struct {
	*trialWire
	to protocol.BandManager
}

func (w wiredBandManager) Offer(ctx context.Context) (protocol.Offer, error) {
	return overWire(ctx, w.trialWire, "offer", w.to, func(ctx context.Context, to protocol.BandManager) (protocol.Offer, error) { return to.Offer(ctx) })
}

func (w wiredBandManager) Nonces(ctx context.Context, count int) ([]protocol.Nonce, error) {
	return overWire(ctx, w.trialWire, "nonces", count, w.to.Nonces)
}

func (w wiredBandManager) Request(ctx context.Context, batch []protocol.AccessRequest) ([]protocol.AccessAnswer, error) {
	answers, err := overWire(ctx, w.trialWire, "request", batch, w.to.Request)
	for i := 0; w.requested != nil && i < len(answers); i++ {
		w.requested(batch[i], &answers[i])
	}
	return answers, err
}

func (w wiredBandManager) Heartbeat(ctx context.Context, batch []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	for i := 0; w.sending != nil && i < len(batch); i++ {
		w.sending(&batch[i])
	}
	answers, err := overWire(ctx, w.trialWire, "heartbeat", batch, w.to.Heartbeat)
	for i := 0; w.answered != nil && i < len(answers); i++ {
		w.answered(batch[i], &answers[i])
	}
	return answers, err
}

func (w wiredBandManager) Relinquish(ctx context.Context, batch []protocol.Relinquishment) ([]protocol.Outcome, error) {
	for i := 0; w.relinquished != nil && i < len(batch); i++ {
		w.relinquished(batch[i])
	}
	return overWire(ctx, w.trialWire, "relinquish", batch, w.to.Relinquish)
}

// leaseBook is a test's own record of the air time that sessions really received.
type leaseBook struct {
	mu       sync.Mutex
	sessions map[hashchain.SessionID][]leaseSpan
}

type leaseSpan struct{ from, until time.Time }

// note replaces what was left of a session's lease.
func (b *leaseBook) note(id hashchain.SessionID, now, until time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.sessions == nil {
		b.sessions = map[hashchain.SessionID][]leaseSpan{}
	}
	spans := b.sessions[id]
	if last := len(spans) - 1; last >= 0 && spans[last].until.After(now) {
		spans[last].until = now
	}
	b.sessions[id] = append(spans, leaseSpan{now, until})
}

// within sums a session's leases between two moments.
func (b *leaseBook) within(id hashchain.SessionID, from, until time.Time) (sum time.Duration) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, span := range b.sessions[id] {
		if span.from.Before(from) {
			span.from = from
		}
		if span.until.After(span.from) {
			sum += max(clock.Earlier(span.until, until).Sub(span.from), 0)
		}
	}
	return sum
}

// allowedLoss is two beats written off, and the one beat and two check-ins that are paid ahead.
func allowedLoss(beat time.Duration) time.Duration { return 3*beat + 2*protocol.CheckIn(beat) }
