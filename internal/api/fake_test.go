package api

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"go.uber.org/goleak"

	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	member      = protocol.Token{0xAB, 0xCD}
	bandManager = protocol.Address{0xB0}
)

// sample returns a message with every field set, so that a new field is tested unasked.
func sample[T any]() (message T) {
	fill(reflect.ValueOf(&message).Elem())
	return message
}

func fill(v reflect.Value) {
	special := []any{
		time.Date(2027, 3, 31, 1, 2, 3, 4, time.UTC), credential.PAL, credential.CategoryB, credential.Zone("FM17"),
		protocol.SameDevice, hashchain.SHA256, hexutil.Bytes(bytes.Repeat([]byte{7}, 96)),
	}
	for _, value := range special {
		if v.Type() == reflect.TypeOf(value) {
			v.Set(reflect.ValueOf(value))
			return
		}
	}
	switch v.Kind() {
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() {
				fill(value)
			}
		}
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem())
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0))
	case reflect.Array:
		for i := range v.Len() {
			v.Index(i).SetUint(uint64(i + 1))
		}
	case reflect.String:
		v.SetString("text")
	case reflect.Bool:
		v.SetBool(true)
	default:
		v.Set(reflect.ValueOf(42).Convert(v.Type()))
	}
}

func samples[T any](n int) []T { return slices.Repeat([]T{sample[T]()}, n) }

// fake is every party. It answers with samples, unless its hook fails.
type fake struct {
	hook func(ctx context.Context, method string) error
	mu   sync.Mutex
	got  []heard
}

type heard struct {
	method string
	input  any
}

func (f *fake) parties() Parties { return Parties{f, f, f, f, f} }

func (f *fake) heard() []heard {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.got)
}

func (f *fake) hear(ctx context.Context, method string, input any) error {
	f.mu.Lock()
	f.got = append(f.got, heard{method, input})
	f.mu.Unlock()
	if f.hook == nil {
		return nil
	}
	return f.hook(ctx, method)
}

func failing(err error) *fake { return &fake{hook: func(context.Context, string) error { return err }} }

func (f *fake) Enrol(ctx context.Context, b []protocol.Enrolment) ([]protocol.Enrolled, error) {
	return samples[protocol.Enrolled](len(b)), f.hear(ctx, "Enrol", b)
}

func (f *fake) Renew(ctx context.Context, b []protocol.Renewal) ([]protocol.Renewed, error) {
	return samples[protocol.Renewed](len(b)), f.hear(ctx, "Renew", b)
}

func (f *fake) Admission(ctx context.Context, c protocol.IssuerCall) (protocol.Admission, error) {
	return sample[protocol.Admission](), f.hear(ctx, "Admission", c)
}

func (f *fake) Withdrawn(ctx context.Context, c protocol.IssuerCall) (protocol.Withdrawals, error) {
	return sample[protocol.Withdrawals](), f.hear(ctx, "Withdrawn", c)
}

func (f *fake) Identify(ctx context.Context, c protocol.IdentityCall) (protocol.Identified, error) {
	return sample[protocol.Identified](), f.hear(ctx, "Identify", c)
}

func (f *fake) Greet(ctx context.Context, c Knock) (Greeting, error) {
	return sample[Greeting](), f.hear(ctx, "Greet", c)
}

func (f *fake) Redeem(ctx context.Context, c Redemption) (Redeemed, error) {
	return sample[Redeemed](), f.hear(ctx, "Redeem", c)
}

func (f *fake) Join(ctx context.Context, b []protocol.Joining) ([]protocol.Joined, error) {
	return samples[protocol.Joined](len(b)), f.hear(ctx, "Join", b)
}

func (f *fake) Sync(ctx context.Context, b []protocol.Sync) ([]protocol.Synced, error) {
	return samples[protocol.Synced](len(b)), f.hear(ctx, "Sync", b)
}

func (f *fake) Accept(ctx context.Context, b []protocol.Acceptance) ([]protocol.Outcome, error) {
	return samples[protocol.Outcome](len(b)), f.hear(ctx, "Accept", b)
}

func (f *fake) Offer(ctx context.Context) (protocol.Offer, error) {
	return sample[protocol.Offer](), f.hear(ctx, "Offer", nil)
}

func (f *fake) Nonces(ctx context.Context, n int) ([]protocol.Nonce, error) {
	return samples[protocol.Nonce](n), f.hear(ctx, "Nonces", n)
}

func (f *fake) Request(ctx context.Context, b []protocol.AccessRequest) ([]protocol.AccessAnswer, error) {
	return samples[protocol.AccessAnswer](len(b)), f.hear(ctx, "Request", b)
}

func (f *fake) Heartbeat(ctx context.Context, b []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	return samples[protocol.HeartbeatAnswer](len(b)), f.hear(ctx, "Heartbeat", b)
}

func (f *fake) Relinquish(ctx context.Context, b []protocol.Relinquishment) ([]protocol.Outcome, error) {
	return samples[protocol.Outcome](len(b)), f.hear(ctx, "Relinquish", b)
}

func (f *fake) RelayTo(token protocol.Token, to protocol.Address) (protocol.BandManager, error) {
	return relayTo{f}.RelayTo(token, to)
}

// relayTo is a relay with one member and one band manager in its plans.
type relayTo struct{ upstream protocol.BandManager }

func (r relayTo) RelayTo(token protocol.Token, to protocol.Address) (protocol.BandManager, error) {
	if !token.Equal(member) {
		return nil, protocol.Refuse(protocol.NotInFleet, "not in the fleet")
	}
	if to != bandManager {
		return nil, protocol.Refuse(protocol.NotInPlans, "not in the plans")
	}
	return r.upstream, nil
}

// exchange is one call through a client, with what each side should see.
type exchange struct {
	heard
	output any
	do     func(context.Context) (any, error)
}

func exchangeOf[In, Out any](name string, do func(context.Context, In) (Out, error), in In, out Out) exchange {
	return exchange{heard{name, in}, out, func(ctx context.Context) (any, error) { return do(ctx, in) }}
}

func batchOf[In, Out any](name string, do func(context.Context, []In) ([]Out, error), n int) exchange {
	return exchangeOf(name, do, samples[In](n), samples[Out](n))
}

// everyExchange covers every route, with batches of n.
func everyExchange(c *Client, n int) []exchange {
	regulator, issuer := c.Regulator(), c.Issuer()
	all := []exchange{
		batchOf("Enrol", regulator.Enrol, n),
		exchangeOf("Admission", regulator.Admission, sample[protocol.IssuerCall](), sample[protocol.Admission]()),
		exchangeOf("Withdrawn", regulator.Withdrawn, sample[protocol.IssuerCall](), sample[protocol.Withdrawals]()),
		batchOf("Renew", c.Renewer().Renew, n),
		exchangeOf("Identify", regulator.(protocol.Registrar).Identify,
			sample[protocol.IdentityCall](), sample[protocol.Identified]()),
		exchangeOf("Greet", c.Inviter().Greet, sample[Knock](), sample[Greeting]()),
		exchangeOf("Redeem", c.Inviter().Redeem, sample[Redemption](), sample[Redeemed]()),
		batchOf("Join", issuer.Join, n), batchOf("Sync", issuer.Sync, n), batchOf("Accept", issuer.Accept, n),
	}
	for _, b := range []protocol.BandManager{c.BandManager(), c.Relay(member, bandManager)} {
		all = append(all,
			exchange{heard{"Offer", nil}, sample[protocol.Offer](), func(ctx context.Context) (any, error) { return b.Offer(ctx) }},
			exchangeOf("Nonces", b.Nonces, n, samples[protocol.Nonce](n)),
			batchOf("Request", b.Request, n), batchOf("Heartbeat", b.Heartbeat, n), batchOf("Relinquish", b.Relinquish, n))
	}
	return all
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func toJSON(value any) string { return string(must(json.Marshal(value))) }

func newCertificate(t testing.TB) tls.Certificate {
	t.Helper()
	certPEM, keyPEM, err := NewCertificate()
	if err != nil {
		t.Fatal(err)
	}
	return must(tls.X509KeyPair(certPEM, keyPEM))
}

// serveOn runs Serve until stop is called or the test ends.
func serveOn(t testing.TB, l net.Listener, h http.Handler, certificate tls.Certificate, limits Limits) (_ protocol.Endpoint, stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- Serve(ctx, l, h, certificate, limits) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if err := <-done; err != nil {
			t.Errorf("Serve: %v", err)
		}
	})
	t.Cleanup(stop)
	return protocol.Endpoint{URL: "https://" + l.Addr().String(), Pin: must(PinOf(certificate))}, stop
}

func loopback() net.Listener { return must(net.Listen("tcp", "127.0.0.1:0")) }

func serve(t testing.TB, h http.Handler) protocol.Endpoint {
	endpoint, _ := serveOn(t, loopback(), h, newCertificate(t), DefaultLimits())
	return endpoint
}

func dial(t testing.TB, endpoint protocol.Endpoint) *Client {
	client := NewClient(endpoint)
	t.Cleanup(client.Close)
	return client
}

func handlerOf(f *fake) http.Handler { return Handler(f.parties(), DefaultLimits(), nil) }

// send calls a handler with no network in between. from is only the name of a client.
func send(h http.Handler, from string, rt route, body io.Reader) *httptest.ResponseRecorder {
	request := httptest.NewRequest(rt.method, version+strings.Replace(rt.path, "{band_manager}", bandManager.Hex(), 1), body)
	request.RemoteAddr = net.JoinHostPort(from, "4000")
	request.Header.Set("Authorization", "Bearer "+hexutil.Encode(member[:]))
	recorder := httptest.NewRecorder()
	h.ServeHTTP(recorder, request)
	return recorder
}

func emptyEntries(n int) *strings.Reader {
	return strings.NewReader(`{"batch":[` + strings.TrimSuffix(strings.Repeat("{},", n), ",") + `]}`)
}

func wantStatus(t *testing.T, got *httptest.ResponseRecorder, status int) {
	t.Helper()
	if got.Code != status {
		t.Fatalf("status %d, want %d: %.300s", got.Code, status, got.Body)
	}
}
