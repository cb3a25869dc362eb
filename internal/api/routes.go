// Package api carries the messages of roles/protocol between homes, as JSON over
// HTTPS. Handler and Serve put a home's parties on the network, and a Client reaches
// another home's. docs/openapi.yaml describes every route.
//
// The package holds no protocol rule, and never logs a client's address.
package api

import (
	"net/http"
	"time"
)

// class groups routes that share limits. Each has its own, so that a flood of one
// kind of call uses up nothing that another kind needs.
type class int

const (
	general    class = iota
	metering         // keeps devices on air
	proving          // costs pairings
	presenting       // access requests, whose pairings the band manager shares out by itself
	relaying         // access requests on their way to a band manager
	classes
)

// callTime is how long a party has to answer. A full batch of proofs is slow on a Pi.
func (c class) callTime() time.Duration {
	if c == proving || c == presenting || c == relaying {
		return 2 * time.Minute
	}
	return 30 * time.Second
}

const (
	kib = 1 << 10
	mib = 1 << 20

	version   = "/v1"
	relayPath = "/relay/"
)

// route is what the server and the client must agree on about one call.
type route struct {
	method  string
	path    string // below the version
	class   class
	maxBody int64 // a full batch, with room for the fields of later versions
	answer  shape
}

var (
	enrolRoute      = route{http.MethodPost, "/enrolments", proving, 256 * kib, batchShape}
	renewRoute      = route{http.MethodPost, "/renewals", proving, 2 * mib, batchShape}
	admissionRoute  = route{http.MethodPost, "/admission", general, 4 * kib, batchShape}
	withdrawnRoute  = route{http.MethodPost, "/withdrawals", general, 4 * kib, listShape}
	identifyRoute   = route{http.MethodPost, "/identities", general, 1 * mib, batchShape}
	greetRoute      = route{http.MethodPost, "/greeting", general, 4 * kib, batchShape}
	redeemRoute     = route{http.MethodPost, "/redemption", general, 4 * kib, batchShape}
	joinRoute       = route{http.MethodPost, "/joins", proving, 2 * mib, batchShape}
	syncRoute       = route{http.MethodPost, "/syncs", general, 1 * mib, batchShape}
	acceptRoute     = route{http.MethodPost, "/acceptances", proving, 2 * mib, batchShape}
	offerRoute      = route{http.MethodGet, "/offer", general, 0, listShape}
	noncesRoute     = route{http.MethodPost, "/nonces", general, 4 * kib, batchShape}
	requestRoute    = route{http.MethodPost, "/requests", presenting, 4 * mib, batchShape}
	heartbeatRoute  = route{http.MethodPost, "/heartbeats", metering, 512 * kib, batchShape}
	relinquishRoute = route{http.MethodPost, "/relinquishments", metering, 512 * kib, batchShape}
)

// via returns a band manager's route as a relay serves it. Relayed requests wait on
// another machine, so they must not hold the workers that check this home's proofs.
func (r route) via(bandManager string) route {
	r.path = relayPath + bandManager + r.path
	if r.class == presenting {
		r.class = relaying
	}
	return r
}
