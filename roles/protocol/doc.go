// Package protocol holds the messages that the parties exchange, and the small
// interfaces through which they do so, the same in one process as over HTTPS.
//
// Devices always call, and are never called. Calls take batches and answer each
// entry in order: an entry's refusal is in its answer, and an error means that the
// whole call was lost or turned away. Every message is safe to send again.
package protocol

import "context"

// MaxBatch is the most entries that one call may carry.
const MaxBatch = 1000

// Regulator is what devices and issuers ask of the regulator.
type Regulator interface {
	// Enrol is step 0: it trades one-time codes for credential A.
	Enrol(ctx context.Context, batch []Enrolment) ([]Enrolled, error)
	// Admission returns the caller's admission. A first call may carry a one-time code.
	Admission(ctx context.Context, call IssuerCall) (Admission, error)
	// Withdrawn lists withdrawn licenses, to admitted issuers only.
	Withdrawn(ctx context.Context, call IssuerCall) (Withdrawals, error)
}

// Issuer is what devices ask of their issuer.
type Issuer interface {
	// Join trades one-time codes for places in the fleet.
	Join(ctx context.Context, batch []Joining) ([]Joined, error)
	// Sync says what each device wants, and collects its proposals and tickets.
	Sync(ctx context.Context, batch []Sync) ([]Synced, error)
	// Accept is the device's half of step 1.
	Accept(ctx context.Context, batch []Acceptance) ([]Outcome, error)
}

// Relay lets a fleet's devices reach a band manager through their issuer.
type Relay interface {
	// RelayTo refuses a token outside the fleet, and a band manager outside the plans.
	RelayTo(member Token, bandManager Address) (BandManager, error)
}

// BandManager is what devices and issuers ask of a band manager.
type BandManager interface {
	// Offer returns the prices and the occupancy of each zone.
	Offer(ctx context.Context) (Offer, error)
	// Nonces returns single-use, short-lived nonces for requests.
	Nonces(ctx context.Context, count int) ([]Nonce, error)
	// Request is step 2b.
	Request(ctx context.Context, batch []AccessRequest) ([]AccessAnswer, error)
	// Heartbeat is step 3, and the check-in between two beats.
	Heartbeat(ctx context.Context, batch []Heartbeat) ([]HeartbeatAnswer, error)
	// Relinquish gives channels back.
	Relinquish(ctx context.Context, batch []Relinquishment) ([]Outcome, error)
}
