package api

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"spexpay/crypto/credential"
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

func unmetered() http.Handler { return unmeteredFor(leasing{}) }

func unmeteredFor(party protocol.BandManager) http.Handler {
	limits := DefaultLimits()
	limits.Metering.Burst, limits.Proving.Burst = math.MaxInt32, math.MaxInt32
	return Handler(Parties{BandManager: party}, limits, nil)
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

// verifying is a band manager that spends real pairings on every access request.
type verifying struct {
	leasing
	forged credential.Presentation
}

func (v verifying) Request(_ context.Context, batch []protocol.AccessRequest) ([]protocol.AccessAnswer, error) {
	refusals := make([]protocol.AccessAnswer, len(batch))
	for i, err := range credential.VerifyBatch(slices.Repeat([]credential.Presentation{v.forged}, len(batch))) {
		refusals[i].Refusal = protocol.Refuse(protocol.BadProof, "%v", err)
	}
	return refusals, nil
}

// forgery is the dearest kind of bad proof: only the pairings refuse it.
func forgery(b *testing.B) credential.Presentation {
	key, expiry := credential.NewSecretKey([32]byte{1}), time.Unix(2e9, 0)
	license := must(credential.IssueA(key, credential.DeviceID{1}, credential.License{Tier: credential.GAA, Category: credential.CategoryA, Zone: "FM17", Expiry: expiry}))
	funding := must(credential.IssueB(key, license.Device, credential.Funding{Expiry: expiry}))
	funding.Funding.Limit++
	p := credential.Presentation{Regulator: key.Public(), Issuer: key.Public(), License: license.License, Funding: funding.Funding}
	p.Proof = must(credential.Present(license, p.Regulator, funding, p.Issuer, nil))
	if err := p.Verify(); !errors.Is(err, credential.ErrForged) {
		b.Fatal(err)
	}
	return p
}

// BenchmarkHeartbeatUnderFlood times single heartbeats while so many callers send batches of forged proofs.
func BenchmarkHeartbeatUnderFlood(b *testing.B) {
	for _, callers := range []int{0, 32} {
		b.Run(fmt.Sprint("callers=", callers), func(b *testing.B) {
			endpoint := serve(b, unmeteredFor(verifying{forged: forgery(b)}))
			ctx, stop := context.WithCancel(b.Context())
			var flood sync.WaitGroup
			defer flood.Wait()
			defer stop()
			var refused atomic.Int64
			for range callers {
				remote, requests := dial(b, endpoint).BandManager(), samples[protocol.AccessRequest](16)
				flood.Go(func() {
					for ctx.Err() == nil {
						answers, _ := remote.Request(ctx, requests) // being turned away is part of a flood
						refused.Add(int64(len(answers)))
					}
				})
			}
			remote, beat := dial(b, endpoint).BandManager(), samples[protocol.Heartbeat](1)
			var times []time.Duration
			for b.Loop() {
				start := time.Now()
				must(remote.Heartbeat(ctx, beat))
				times = append(times, time.Since(start))
			}
			slices.Sort(times)
			b.ReportMetric(times[len(times)/2].Seconds()*1000, "median-ms")
			b.ReportMetric(times[len(times)*99/100].Seconds()*1000, "p99-ms")
			b.ReportMetric(float64(refused.Load())/b.Elapsed().Seconds(), "forgeries/s")
		})
	}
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
