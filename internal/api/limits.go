package api

import (
	"runtime"
	"time"
)

// Limits bound what clients can take from a server. Start from DefaultLimits: a zero
// limit allows nothing, and a zero time on a connection never runs out.
type Limits struct {
	// The rates hold for each client address. Metering is heartbeats and
	// relinquishments, Proving is the calls that cost pairings, and General is the rest.
	Metering, Proving, General Rate
	// Addresses is how many addresses' rates are kept. The longest silent goes first.
	Addresses int

	// BytesInFlight bounds the bodies and answers held for each class of route.
	BytesInFlight Share

	// ProofWorkers is how many calls that cost pairings run at once, and RelayWorkers
	// how many relayed access requests. Those only wait, and all of a round must wait together.
	ProofWorkers, RelayWorkers int
	// RequestWorkers is how many calls of access requests a band manager holds at once. It checks the
	// proofs of all of them together, with one worker for each core.
	RequestWorkers int
	// Queue bounds the calls of each of those kinds that are running or waiting,
	// and QueueTime how long one waits.
	Queue     Share
	QueueTime time.Duration

	// Connections bounds open connections. An idle one gives way to a new one.
	Connections Share
	HeaderBytes int
	// HeaderTime is for the TLS handshake, and again for each call's headers.
	HeaderTime time.Duration
	// TransferTime is for reading a whole call, and again for writing its answer.
	TransferTime time.Duration
	IdleTime     time.Duration
	// ConnectionAge is the age after which a connection's next call is its last.
	ConnectionAge time.Duration
	// StopTime is how long calls under way may go on once the server is told to stop.
	StopTime time.Duration
}

// Rate counts a batch's entries, and any other call as one. Burst must be at least
// protocol.MaxBatch for full batches to be counted in full.
type Rate struct{ PerSecond, Burst int }

// Share is a limit on all clients together, and on the part that one address may take.
type Share struct{ Total, PerAddress int }

// DefaultLimits suit a Pi, and let one relaying issuer speak for a large fleet.
func DefaultLimits() Limits {
	return Limits{
		Metering:       Rate{PerSecond: 100_000, Burst: 200_000},
		Proving:        Rate{PerSecond: 2_000, Burst: 20_000},
		General:        Rate{PerSecond: 20_000, Burst: 100_000},
		Addresses:      16_384,
		BytesInFlight:  Share{Total: 32 * mib, PerAddress: 12 * mib},
		ProofWorkers:   min(max(runtime.GOMAXPROCS(0)/2, 1), 4), // leaves cores for heartbeats
		RequestWorkers: 128,                                     // twice what one address may hold
		RelayWorkers:   256,
		Queue:          Share{Total: 256, PerAddress: 64},
		QueueTime:      10 * time.Second,
		Connections:    Share{Total: 2048, PerAddress: 512},
		HeaderBytes:    8 * kib,
		HeaderTime:     10 * time.Second,
		TransferTime:   30 * time.Second,
		IdleTime:       30 * time.Second,
		ConnectionAge:  10 * time.Minute,
		StopTime:       5 * time.Second,
	}
}
