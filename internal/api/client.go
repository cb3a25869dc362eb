package api

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"spexpay/internal/inert"
	"spexpay/roles/protocol"
)

const (
	maxURL          = 512
	maxAnswerBytes  = 16 * mib
	maxProblemBytes = 16 * kib
	maxMessageRunes = 500

	connectTime = 10 * time.Second // for TCP, and again for TLS
	transitTime = 15 * time.Second // on top of the time that the party has
	// clientIdleTime is below the server's, so that a call seldom meets a closing connection.
	clientIdleTime = 15 * time.Second
)

// CheckURL says what is wrong with the URL of a home's API, if anything. It does not
// repeat the URL, which may hold a password.
func CheckURL(text string) error {
	const example = "such as https://192.168.1.20:8443"
	if len(text) > maxURL || strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return fmt.Errorf("the API's URL must be at most %d ASCII characters with no spaces, %s", maxURL, example)
	}
	parsed, err := url.Parse(text)
	if err != nil || parsed.Scheme != "https" || parsed.Hostname() == "" {
		return errors.New("the API's URL must be https:// and a host, " + example)
	}
	if parsed.User != nil || strings.ContainsAny(text, "?#") {
		return errors.New("the API's URL must hold no password, user, query or fragment, " + example)
	}
	return nil
}

// Client calls one home. It shares no connection or TLS state with another Client, so
// two sessions with a Client each have only their network address in common.
// It is safe for concurrent use.
type Client struct {
	url string
	// transport is used bare: following redirects and keeping cookies are http.Client's work.
	transport *http.Transport
	unusable  error
}

// NewClient connects to nothing until the first call. If the endpoint's URL is bad,
// every call says so.
func NewClient(endpoint protocol.Endpoint) *Client {
	return &Client{
		url:      strings.TrimRight(endpoint.URL, "/"),
		unusable: CheckURL(endpoint.URL),
		transport: &http.Transport{
			DialContext:            (&net.Dialer{Timeout: connectTime}).DialContext,
			TLSClientConfig:        clientTLS(endpoint.Pin),
			TLSHandshakeTimeout:    connectTime,
			IdleConnTimeout:        clientIdleTime,
			MaxIdleConnsPerHost:    16,
			MaxResponseHeaderBytes: 16 * kib,
			DisableCompression:     true,
		},
	}
}

// Dialer opens a connection, as net.Dialer's DialContext does.
type Dialer func(ctx context.Context, network, address string) (net.Conn, error)

// Via has a new client open its connections with dial, unless that is nil.
func (c *Client) Via(dial Dialer) *Client {
	if dial != nil {
		c.transport.DialContext = dial
	}
	return c
}

// Close drops the idle connections, and each other one when its call ends.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

// target is a party as a client reaches it.
type target struct {
	client *Client
	via    *relayPass // nil for a direct call
}

type relayPass struct {
	member      protocol.Token
	bandManager protocol.Address
}

func call[Out, In any](ctx context.Context, to target, rt route, in In) (out Out, err error) {
	if to.client.unusable != nil {
		return out, to.client.unusable
	}
	ctx, cancel := context.WithTimeout(ctx, rt.class.callTime()+transitTime)
	defer cancel()
	var body []byte
	if rt.method != http.MethodGet {
		body, err = json.Marshal(in)
		if err != nil {
			return out, fmt.Errorf("encoding a call to %s: %w", rt.path, err)
		}
	}
	request, err := to.newRequest(ctx, rt, body)
	if err != nil {
		return out, err
	}
	response, err := to.client.transport.RoundTrip(request)
	if err != nil {
		return out, fmt.Errorf("calling %s: %w", to.client.url, err)
	}
	defer response.Body.Close()
	out, err = readAnswer[Out](response, rt.answer)
	if err != nil && protocol.ReasonOf(err) == "" {
		// When time runs out, a server that sees us hang up may end its answer first.
		err = fmt.Errorf("calling %s: %w", to.client.url, cmp.Or(ctx.Err(), err))
	}
	return out, err
}

func (t target) newRequest(ctx context.Context, rt route, body []byte) (*http.Request, error) {
	header := http.Header{
		"User-Agent": {""}, // sends none
		// Not sent either. It lets net/http repeat a call that met a closing connection.
		"Idempotency-Key": nil,
	}
	if body != nil {
		header.Set("Content-Type", "application/json")
	}
	if t.via != nil {
		rt = rt.via(t.via.bandManager.Hex())
		token, _ := t.via.member.MarshalText() // never fails
		header.Set("Authorization", "Bearer "+string(token))
	}
	request, err := http.NewRequestWithContext(ctx, rt.method, t.client.url+version+rt.path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header = header
	return request, nil
}

func callBatch[Out, In any](ctx context.Context, to target, rt route, entries []In) ([]Out, error) {
	return callCounted[Out](ctx, to, rt, batch[In]{orEmpty(entries)})
}

func callCounted[Out any, In counted](ctx context.Context, to target, rt route, in In) ([]Out, error) {
	asked, err := in.count()
	if err != nil {
		return nil, err
	}
	out, err := call[answers[Out]](ctx, to, rt, in)
	if err != nil {
		return nil, err
	}
	if err := checkAnswered(asked, len(out.Entries)); err != nil {
		return nil, fmt.Errorf("calling %s: %w", to.client.url, err)
	}
	for _, entry := range out.Entries {
		if outcome, ok := any(entry).(interface{ Err() error }); ok {
			if refusal, refused := errors.AsType[*protocol.Refusal](outcome.Err()); refused {
				tame(refusal)
			}
		}
	}
	return out.Entries, nil
}

// tame makes another party's words fit for our logs and screens.
func tame(refusal *protocol.Refusal) {
	refusal.Reason = protocol.Reason(inert.Excerpt(string(refusal.Reason), maxMessageRunes))
	refusal.Message = inert.Excerpt(refusal.Message, maxMessageRunes)
}

func readAnswer[Out any](response *http.Response, limit shape) (out Out, err error) {
	if response.StatusCode != http.StatusOK {
		return out, readProblem(response)
	}
	data, err := readJSON(response.Body, 0, maxAnswerBytes, limit)
	if err == nil {
		out, err = decodeJSON[Out](data)
	}
	if err != nil {
		return out, fmt.Errorf("reading the answer: %w", err)
	}
	return out, nil
}

// readProblem returns a refusal as itself.
func readProblem(response *http.Response) error {
	data, _ := readJSON(response.Body, 0, maxProblemBytes, batchShape) // the status alone still says something
	said, _ := decodeJSON[problem](data)
	switch {
	case said.Refusal != nil && said.Refusal.Reason != "":
		tame(said.Refusal)
		return said.Refusal
	case said.Message != "":
		return fmt.Errorf("%s (HTTP %d)", inert.Excerpt(said.Message, maxMessageRunes), response.StatusCode)
	}
	return fmt.Errorf("the answer, HTTP %d, is not from SpexPay's API: check the address", response.StatusCode)
}
