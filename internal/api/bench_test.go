package api

import (
	"context"
	"math"
	"net/http"
	"testing"
	"time"

	"spexpay/roles/protocol"
)

// leasing is a band manager that costs nothing, so that only the transport is measured.
type leasing struct{ *fake }

func (leasing) Heartbeat(_ context.Context, batch []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	now, leases := time.Now().UTC(), make([]protocol.HeartbeatAnswer, len(batch))
	for i, beat := range batch {
		leases[i] = protocol.HeartbeatAnswer{Time: now, TransmitExpireTime: now.Add(protocol.MaxLease), Index: beat.Index, PaidMillis: 300_000}
	}
	return leases, nil
}

func unmetered() http.Handler {
	limits := DefaultLimits()
	limits.Metering.Burst, limits.Proving.Burst = math.MaxInt32, math.MaxInt32
	return Handler(Parties{BandManager: leasing{}}, limits, nil)
}

// BenchmarkHeartbeatBatch counts both ends of a call over loopback TLS.
func BenchmarkHeartbeatBatch(b *testing.B) {
	remote, beats := dial(b, serve(b, unmetered())).BandManager(), samples[protocol.Heartbeat](protocol.MaxBatch)
	b.ReportAllocs()
	for b.Loop() {
		must(remote.Heartbeat(b.Context(), beats))
	}
	b.ReportMetric(float64(b.N*len(beats))/b.Elapsed().Seconds(), "heartbeats/s")
}

// BenchmarkFreshClient is a session's first call: a client, a handshake and one heartbeat.
func BenchmarkFreshClient(b *testing.B) {
	endpoint, beat := serve(b, unmetered()), samples[protocol.Heartbeat](1)
	b.ReportAllocs()
	for b.Loop() {
		client := NewClient(endpoint)
		must(client.BandManager().Heartbeat(b.Context(), beat))
		client.Close()
	}
}

func BenchmarkRefusingAMillionEntries(b *testing.B) {
	h, body := unmetered(), emptyEntries(1_000_000)
	b.ReportAllocs()
	for b.Loop() {
		must(body.Seek(0, 0))
		if got := send(h, someone, requestRoute, body); got.Code != http.StatusRequestEntityTooLarge {
			b.Fatal(got.Code)
		}
	}
}
