package api

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/roles/protocol"
)

func TestAWrongPinIsRefusedBeforeAnythingIsSent(t *testing.T) {
	pinned, other := newCertificate(t), newCertificate(t)
	withPinnedInChain := other
	withPinnedInChain.Certificate = slices.Concat(other.Certificate, pinned.Certificate)
	for _, certificate := range []tls.Certificate{other, withPinnedInChain} {
		endpoint, _ := serveOn(t, loopback(), http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a call arrived") }), certificate, DefaultLimits())
		endpoint.Pin = must(PinOf(pinned))
		for _, x := range everyExchange(dial(t, endpoint), 1) {
			if _, err := x.do(t.Context()); !errors.Is(err, ErrWrongPin) {
				t.Errorf("%s: %v", x.method, err)
			}
		}
	}
}

func TestThePinnedCertificateWithoutItsKeyIsRefused(t *testing.T) {
	copied := newCertificate(t)
	copied.PrivateKey = newCertificate(t).PrivateKey
	endpoint, _ := serveOn(t, loopback(), handlerOf(&fake{}), copied, DefaultLimits())
	if _, err := dial(t, endpoint).BandManager().Offer(t.Context()); err == nil {
		t.Error("accepted")
	}
}

func TestWithoutAPinTheAuthoritiesDecide(t *testing.T) {
	own := httptest.NewTLSServer(nil) // for its certificate, which names the loopback address
	own.Close()
	endpoint, _ := serveOn(t, loopback(), handlerOf(&fake{}), own.TLS.Certificates[0], DefaultLimits())
	if _, err := dial(t, endpoint).BandManager().Offer(t.Context()); err != nil {
		t.Errorf("pinned: %v", err)
	}
	endpoint.Pin = common.Hash{}
	_, err := dial(t, endpoint).BandManager().Offer(t.Context())
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); !ok {
		t.Errorf("from an unknown authority: %v", err)
	}
	trusting := dial(t, endpoint)
	trusting.transport.TLSClientConfig.RootCAs = x509.NewCertPool()
	trusting.transport.TLSClientConfig.RootCAs.AddCert(own.Certificate())
	if _, err := trusting.BandManager().Offer(t.Context()); err != nil {
		t.Errorf("from a known authority: %v", err)
	}
}

func TestTheCertificateIsValidAtAnyTime(t *testing.T) {
	if leaf := newCertificate(t).Leaf; leaf.NotBefore.After(time.Unix(0, 0)) || leaf.NotAfter.Year() < 9999 {
		t.Errorf("valid from %v to %v", leaf.NotBefore, leaf.NotAfter)
	}
	for _, bad := range []tls.Certificate{{}, {Certificate: [][]byte{{1}}}} {
		if err := Serve(t.Context(), loopback(), nil, bad, DefaultLimits()); err == nil {
			t.Error("served with no certificate")
		}
	}
}

// This server offers session tickets and cookies, as a curious band manager would.
func TestClientsCarryNothingThatLinksThem(t *testing.T) {
	h, calls := handlerOf(&fake{}), make(chan *http.Request, 1)
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		calls <- r
		w.Header().Set("Set-Cookie", "seen=yes")
		h.ServeHTTP(w, r)
	}))
	defer server.Close()
	endpoint := protocol.Endpoint{URL: server.URL + "/", Pin: pinOfLeaf(server.Certificate())}
	from := func(c *Client) string {
		must(c.BandManager().Nonces(t.Context(), 1))
		r := <-calls
		if names := slices.Sorted(maps.Keys(r.Header)); r.TLS.DidResume || !slices.Equal(names, []string{"Content-Length", "Content-Type"}) {
			t.Errorf("resumed: %v; headers: %v", r.TLS.DidResume, names)
		}
		return r.RemoteAddr
	}
	one, two := dial(t, endpoint), dial(t, endpoint)
	if first := from(one); from(two) == first || from(one) != first {
		t.Error("each client must keep a connection of its own")
	}
	one.Close()
	from(one)
	if one.transport.Proxy != nil {
		t.Error("the client may use a proxy")
	}
}

func TestBadAnswersAreErrors(t *testing.T) {
	for name, c := range map[string]struct {
		status     int
		body, want string
	}{
		"too few":   {200, `{"answers":[{}]}`, "1 answers came for 2"},
		"too many":  {200, `{"answers":[{},{},{}]}`, "3 answers came for 2"},
		"not JSON":  {200, `<html>`, "invalid character"},
		"too large": {200, strings.Repeat(" ", maxAnswerBytes) + `{"answers":[{},{}]}`, "more than 16777216 bytes"},
		"swelling":  {200, `{"answers":[{"tickets":[` + strings.Repeat("{},", 100_000) + `{}]},{}]}`, "more than 1000 entries"},
		"redirect":  {307, ``, "HTTP 307"},
		"a proxy's": {502, `<html>`, "HTTP 502"},
		"escapes":   {503, `{"error":"\u001b[2J\nwiped` + strings.Repeat("!", 5000) + `"}`, "wiped"},
		"refusal":   {403, `{"refusal":{"reason":"x","response_message":"\u001b[2J\nwiped"}}`, "wiped"},
	} {
		client := dial(t, serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path != "/v1/syncs" {
				t.Error("the redirect was followed")
			}
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(c.status)
			_, _ = io.WriteString(w, c.body)
		})))
		got, err := client.Issuer().Sync(t.Context(), make([]protocol.Sync, 2))
		if got != nil || err == nil || !strings.Contains(err.Error(), c.want) || strings.ContainsAny(err.Error(), "\x1b\n") || len(err.Error()) > 700 {
			t.Errorf("%s: got %d answers and %.800q", name, len(got), err)
		}
	}
}

func TestAnEntrysRefusalStaysShortText(t *testing.T) {
	client := dial(t, serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"answers":[{},{"refusal":{"reason":"unpaid","response_message":"\u001b[2J\nwiped`+strings.Repeat("!", 5000)+`"}}]}`)
	})))
	got := must(client.BandManager().Heartbeat(t.Context(), make([]protocol.Heartbeat, 2)))
	if err := got[1].Err(); got[0].Err() != nil || !errors.Is(err, protocol.Unpaid) || strings.ContainsAny(err.Error(), "\x1b\n") || len(err.Error()) > 700 {
		t.Errorf("got %v and %.800q", got[0].Err(), err)
	}
}

func TestAnIssuersReasonForWaitingStaysShortText(t *testing.T) {
	client := dial(t, serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"answers":[{"waiting":"\u001b[2J\nwiped`+strings.Repeat("!", 5000)+`"}]}`)
	})))
	got := must(client.Issuer().Sync(t.Context(), make([]protocol.Sync, 1)))[0].Waiting
	if !strings.Contains(got, "wiped") || strings.ContainsAny(got, "\x1b\n") || len(got) > 700 {
		t.Errorf("got %.800q", got)
	}
}

func TestTheClientRefusesBeforeItConnects(t *testing.T) {
	endpoint := serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a call arrived") }))
	if _, err := dial(t, endpoint).BandManager().Heartbeat(t.Context(), make([]protocol.Heartbeat, protocol.MaxBatch+1)); !errors.Is(err, protocol.Malformed) {
		t.Errorf("a long batch: %v", err)
	}
	host := strings.TrimPrefix(endpoint.URL, "https://")
	for _, url := range []string{"", host, "http://" + host, "https://me:hunter2@" + host, endpoint.URL + "?key=hunter2", endpoint.URL + "/\x1b", endpoint.URL + strings.Repeat("/a", maxURL)} {
		_, err := dial(t, protocol.Endpoint{URL: url, Pin: endpoint.Pin}).BandManager().Offer(t.Context())
		if err == nil || !strings.Contains(err.Error(), "the API's URL") || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%.60q: %v", url, err)
		}
	}
}

func TestCancellingReachesTheParty(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	client := dial(t, serve(t, handlerOf(&fake{hook: func(ctx context.Context, _ string) error {
		cancel()
		<-ctx.Done()
		ended <- ctx.Err()
		return ctx.Err()
	}})))
	_, err := client.BandManager().Nonces(ctx, 1)
	if theirs := <-ended; !errors.Is(err, context.Canceled) || !errors.Is(theirs, context.Canceled) {
		t.Errorf("the caller got %v and the party %v", err, theirs)
	}
}
