package bandmanager_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"spexpay/crypto/credential"
	"spexpay/internal/api"
	"spexpay/internal/chaintest"
	"spexpay/roles/internal/rounds"
	"spexpay/roles/protocol"
)

// This file is the load of BenchmarkRollover. It calls as the issuer's relay does, for radios that behave as
// roles/device has them. The real ones would need many more cores than the band manager that is measured.

const (
	relays = 8
	// These three are the issuer's own numbers.
	callsAtOnce, requestsPerCall, heartbeatsPerCall = 4, 256, protocol.MaxBatch
	// payAhead is how little paid time a radio lets remain before it reveals the next link.
	payAhead = 150 * time.Second
)

// relay is one issuer and its radios, at a loopback address of its own.
type relay struct {
	*country
	key       *credential.SecretKey
	publicKey []byte
	admission protocol.Admission
	radios    []radio
	dial      api.Dialer
	// presented counts the first radios, which have their grants for tomorrow.
	presented atomic.Int64

	url    string
	client *api.Client
	// transport carries heartbeats, which are encoded before a round and decoded after it.
	transport *http.Transport
}

func (c *country) newRelay(number, radios int) *relay {
	r := &relay{country: c, key: credential.NewSecretKey([32]byte{2, byte(number)}), radios: make([]radio, radios)}
	r.publicKey = r.key.Public().Bytes()
	r.dial = (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, byte(2+number))}}).DialContext
	unsigned := protocol.Admission{Issuer: protocol.Address{1, byte(number)}, Expiry: c.rollover.Add(365 * day)}
	var err error
	r.admission, err = unsigned.Sign(c.network, chaintest.Key(chaintest.Regulator))
	must(c.b, err)
	for i := range r.radios {
		r.radios[i].number = number*radios + i
	}
	return r
}

func (r *relay) connect(url string, certificate tls.Certificate) {
	pin, err := api.PinOf(certificate)
	must(r.b, err)
	r.url, r.client = url, api.NewClient(protocol.Endpoint{URL: url, Pin: pin}).Via(r.dial)
	pinned := &tls.Config{InsecureSkipVerify: true, VerifyConnection: func(state tls.ConnectionState) error {
		if !bytes.Equal(state.PeerCertificates[0].Raw, certificate.Certificate[0]) {
			return errors.New("this is not the band manager's certificate")
		}
		return nil
	}}
	r.transport = &http.Transport{DialContext: r.dial, TLSClientConfig: pinned, MaxIdleConnsPerHost: 16}
}

// call is one batch of heartbeats.
type call struct {
	relay        *relay
	tabs         []*tab
	body, answer []byte
	sent, heard  time.Time
	failure      error
}

// callsFor encodes the heartbeats of some sessions. Those that reveal say so with a new link.
func (r *relay) callsFor(tabs []*tab, reveals func(*tab) bool) (calls []*call) {
	for some := range slices.Chunk(tabs, heartbeatsPerCall) {
		heartbeats := make([]protocol.Heartbeat, len(some))
		for i, t := range some {
			if reveals(t) {
				t.index++
			}
			heartbeats[i] = protocol.Heartbeat{Session: t.id, Token: t.token, Beat: t.beat(t.index)}
		}
		body, err := json.Marshal(map[string][]protocol.Heartbeat{"batch": heartbeats})
		calls = append(calls, &call{relay: r, tabs: some, body: body, failure: err})
	}
	return calls
}

func (c *call) send(ctx context.Context) {
	c.sent = time.Now()
	c.answer, c.failure = c.post(ctx)
	c.heard = time.Now()
}

func (c *call) post(ctx context.Context) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.relay.url+"/v1/heartbeats", bytes.NewReader(c.body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header["Idempotency-Key"] = nil // as api.Client has it, for a connection that is closing
	response, err := c.relay.transport.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	answer := make([]byte, max(response.ContentLength, 0))
	if _, err := io.ReadFull(response.Body, answer); err != nil || response.StatusCode != http.StatusOK {
		return nil, errors.Join(err, fmt.Errorf("status %d: %.200s", response.StatusCode, answer))
	}
	return answer, nil
}

// sendAll keeps a few calls under way until all are answered.
func sendAll(ctx context.Context, calls []*call) {
	var sending sync.WaitGroup
	slots := make(chan struct{}, callsAtOnce)
	for _, c := range calls {
		slots <- struct{}{}
		sending.Go(func() {
			c.send(ctx)
			<-slots
		})
	}
	sending.Wait()
}

// takeAnswers gives each session its new lease. It returns how many came after the old one had ended.
func (c *call) takeAnswers() (lapsed int, _ error) {
	var body struct{ Answers []protocol.HeartbeatAnswer }
	if c.failure != nil {
		return 0, c.failure
	}
	if err := json.Unmarshal(c.answer, &body); err != nil || len(body.Answers) != len(c.tabs) {
		return 0, fmt.Errorf("%d answers for %d heartbeats: %w", len(body.Answers), len(c.tabs), err)
	}
	for i, answer := range body.Answers {
		t := c.tabs[i]
		if answer.Err() != nil || answer.Index != t.index {
			return lapsed, errors.Join(fmt.Errorf("link %d of session %s: %+v", t.index, t.id.Short(), answer), answer.Err())
		}
		if c.heard.After(t.leaseEnds) {
			lapsed++
		}
		t.leaseEnds = answer.TransmitExpireTime
		t.paidUntil = answer.Time.Add(time.Duration(answer.PaidMillis) * time.Millisecond)
	}
	return lapsed, nil
}

// round is the calls of each day's cohort at a moment. A radio checks in at one round of each minute.
// Today's session stops once its lease reaches the rollover, and tomorrow's begins 105 s before that.
func (r *relay) round(at time.Time) (cohorts [2][]*call) {
	beat := r.tariff.Beat()
	perCheckIn, untilRollover := rounds.PerCheckIn(beat), r.rollover.Sub(at)
	var today, tomorrow []*tab
	for i := int(at.UnixNano() / int64(rounds.Length(beat)) % int64(perCheckIn)); i < len(r.radios); i += perCheckIn {
		each := &r.radios[i]
		if untilRollover > rounds.Length(beat) {
			today = append(today, &each.today)
		}
		if untilRollover <= protocol.CheckIn(beat)*7/4 && int64(i) < r.presented.Load() {
			tomorrow = append(tomorrow, &each.tomorrow)
		}
	}
	runsLow := func(t *tab) bool { return t.paidUntil.Sub(at) < payAhead }
	cohorts[0] = r.callsFor(today, func(t *tab) bool { return runsLow(t) && t.paidUntil.Before(r.rollover) })
	cohorts[1] = r.callsFor(tomorrow, func(t *tab) bool { return t.index == 0 || untilRollover < 0 && runsLow(t) })
	return cohorts
}

// present issues and proves tomorrow's credentials for some radios, and sends them in one call.
// It calls pause before each proof.
func (r *relay) present(ctx context.Context, radios []radio, licenses []credential.A, pause func()) error {
	nonces, err := r.client.BandManager().Nonces(ctx, len(radios))
	if err != nil {
		return err
	}
	requests := make([]protocol.AccessRequest, len(radios))
	for i := range radios {
		pause()
		requests[i], err = r.request(&radios[i], licenses[radios[i].number%zones], nonces[i])
		if err != nil {
			return err
		}
	}
	answers, err := r.client.BandManager().Request(ctx, requests)
	for i, answer := range answers {
		if err := answer.Err(); err != nil {
			return err
		}
		radios[i].tomorrow.token, radios[i].tomorrow.leaseEnds = answer.Grant.Token, r.rollover
	}
	r.presented.Add(int64(len(answers)))
	return err
}

func (r *relay) request(of *radio, a credential.A, nonce protocol.Nonce) (protocol.AccessRequest, error) {
	terms, salt := r.termsOf(of, 1)
	request := protocol.AccessRequest{
		Nonce: nonce, Zone: a.License.Zone, BandwidthMHz: 10, Start: r.rollover, Terms: terms, Salt: salt,
		IssuerKey: r.publicKey, Admission: r.admission, License: a.License,
		Funding: fundingOf(of.tomorrow.id, of.tomorrow.root, terms, r.tariff),
	}
	b, err := credential.IssueB(r.key, a.Device, request.Funding)
	if err != nil {
		return request, err
	}
	statement := request.Context(r.network, terms.BandManager)
	request.Proof, err = credential.Present(a, r.regulator.Public(), b, r.key.Public(), statement)
	return request, err
}
