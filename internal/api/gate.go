package api

import (
	"net/netip"
	"sync"

	"github.com/ethereum/go-ethereum/common/lru"
	"golang.org/x/time/rate"

	"spexpay/roles/protocol"
)

// clientOf names the client behind a remote address. An IPv6 client is its /64,
// since one host can use all of it. Clients with no IP address count as one.
func clientOf(remote string) netip.Addr {
	parsed, _ := netip.ParseAddrPort(remote)
	address := parsed.Addr().Unmap()
	if address.Is6() {
		return netip.PrefixFrom(address, 64).Masked().Addr()
	}
	return address
}

// gate holds the limits of one class of routes.
type gate struct {
	rates *rates
	bytes *quota
	lane  *lane // nil where calls are cheap
}

func newGates(l Limits) [classes]gate {
	newGate := func(r Rate, lane *lane) gate {
		return gate{
			&rates{rate: r, clients: lru.NewBasicLRU[netip.Addr, *rate.Limiter](l.Addresses)},
			newQuota(l.BytesInFlight), lane,
		}
	}
	newLane := func(workers int) *lane {
		return &lane{
			places: newQuota(l.Queue), workers: make(chan struct{}, workers), patience: l.QueueTime,
			lines: map[netip.Addr]*line{},
		}
	}
	return [classes]gate{
		general:    newGate(l.General, nil),
		metering:   newGate(l.Metering, nil),
		proving:    newGate(l.Proving, newLane(l.ProofWorkers)),
		presenting: newGate(l.Proving, newLane(l.RequestWorkers)),
		relaying:   newGate(l.Proving, newLane(l.RelayWorkers)),
	}
}

func busy(cause string) error { return protocol.Refuse(protocol.Busy, "%s: try again shortly", cause) }

// rates keeps a token bucket for each of the latest clients.
type rates struct {
	rate    Rate
	mu      sync.Mutex
	clients lru.BasicLRU[netip.Addr, *rate.Limiter]
}

func (r *rates) of(client netip.Addr) *rate.Limiter {
	r.mu.Lock()
	defer r.mu.Unlock()
	bucket, known := r.clients.Get(client)
	if !known {
		bucket = rate.NewLimiter(rate.Limit(r.rate.PerSecond), r.rate.Burst)
		r.clients.Add(client, bucket)
	}
	return bucket
}

// quota shares out something that clients hold for a while.
type quota struct {
	limit Share
	mu    sync.Mutex
	total int
	held  map[netip.Addr]int
}

func newQuota(limit Share) *quota { return &quota{limit: limit, held: map[netip.Addr]int{}} }

// take reports whether there was room. If so, the caller must give it back with add.
func (q *quota) take(client netip.Addr, n int) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.total+n > q.limit.Total || q.held[client]+n > q.limit.PerAddress {
		return false
	}
	q.book(client, n)
	return true
}

// add changes what a client holds, whether or not there is room.
func (q *quota) add(client netip.Addr, n int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.book(client, n)
}

func (q *quota) book(client netip.Addr, n int) {
	q.total += n
	q.held[client] += n
	if q.held[client] == 0 {
		delete(q.held, client)
	}
}
