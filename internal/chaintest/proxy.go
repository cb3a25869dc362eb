package chaintest

import (
	"context"
	"encoding/json"
	"errors"
	"math/big"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/rpc"
	"github.com/gorilla/websocket"
)

// Faults are the proxy's switches. The zero value passes everything through.
type Faults struct {
	Timeouts  float64 // chance that a transaction reaches the node but gets no answer
	Hang      bool    // a timeout waits for the client to give up, instead of answering 504 at once
	Drops     float64 // chance that a transaction is acknowledged but never reaches the node
	Busy      float64 // chance of a 429
	Quota     bool    // every request gets a 402
	Outage    bool    // every connection is cut
	LogSpan   uint64  // most blocks in one eth_getLogs
	SlowLogs  bool    // a wider query gets a 504 instead of an error that names the limit
	Lag       uint64  // blocks by which the node trails, in all its answers
	LogLag    uint64  // blocks by which only its logs trail, silently
	FeeFactor int64   // gas costs this many times more, and cheaper transactions are never mined
	NoTags    bool    // the node knows neither "finalized" nor "pending"
	NoBaseFee bool    // blocks have no base fee, as before EIP-1559
}

// Counts say how often each fault struck.
type Counts struct {
	Requests, Transactions                      int
	Timeouts, Drops, Busy, Quota, Outage        int
	LogLimits, Lagged, OmittedLogs, Underpriced int
}

// Proxy stands on loopback between a client and a node, and misbehaves on request.
// For reorgs, see Anvil.Undo.
type Proxy struct {
	URL          string
	WebSocketURL string

	node *rpc.Client
	now  func() time.Time

	mu     sync.Mutex
	random *rand.Rand
	faults Faults
	spell  Faults // replaces faults for a while
	until  time.Time
	spike  *big.Int // the price of gas during this spike
	counts Counts

	before atomic.Pointer[func(method string)]
}

// NewProxy starts a proxy for the node at a URL. A nil clock is the wall clock.
func NewProxy(t testing.TB, nodeURL string, seed uint64, now func() time.Time) *Proxy {
	t.Helper()
	node, err := rpc.Dial(nodeURL)
	must(t, err)
	t.Cleanup(node.Close)
	return NewProxyFor(t, node, seed, now)
}

// NewProxyFor starts a proxy for a connected node, such as the embedded chain.
func NewProxyFor(t testing.TB, node *rpc.Client, seed uint64, now func() time.Time) *Proxy {
	if now == nil {
		now = time.Now
	}
	p := &Proxy{node: node, now: now, random: rand.New(rand.NewPCG(seed, 0))}
	server := httptest.NewServer(http.HandlerFunc(p.serve))
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	p.URL, p.WebSocketURL = server.URL, "ws"+strings.TrimPrefix(server.URL, "http")
	return p
}

// Set replaces the faults, and ends any that SetFor began.
func (p *Proxy) Set(faults Faults) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.faults, p.until = faults, time.Time{}
}

// SetFor applies other faults until the proxy's clock has moved on by length.
func (p *Proxy) SetFor(length time.Duration, faults Faults) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.spell, p.until = faults, p.now().Add(length)
}

// Before runs a function ahead of each request, to time a fault exactly.
func (p *Proxy) Before(run func(method string)) { p.before.Store(&run) }

// Counts reads the counters.
func (p *Proxy) Counts() Counts {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.counts
}

func (p *Proxy) current() Faults {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.counts.Requests++
	faults := p.faults
	if p.now().Before(p.until) {
		faults = p.spell
	}
	if faults.FeeFactor <= 1 {
		p.spike = nil
	}
	return faults
}

// strikes draws a chance, and counts a hit.
func (p *Proxy) strikes(chance float64, counter *int) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	hit := chance >= 1 || chance > 0 && p.random.Float64() < chance
	if hit {
		*counter++
	}
	return hit
}

func (p *Proxy) count(counter *int) { p.strikes(1, counter) }

type request struct {
	ID     json.RawMessage   `json:"id"`
	Method string            `json:"method"`
	Params []json.RawMessage `json:"params"`
}

type response struct {
	Version string          `json:"jsonrpc"`
	ID      json.RawMessage `json:"id"`
	Result  json.RawMessage `json:"result,omitempty"`
	Error   *failure        `json:"error,omitempty"`
}

type failure struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
	Data    any    `json:"data,omitempty"`
}

func (f *failure) Error() string { return f.Message }

// status is an answer at the level of HTTP. Zero cuts the connection.
type status int

func (s status) Error() string { return http.StatusText(int(s)) }

const cut status = 0

func (p *Proxy) serve(w http.ResponseWriter, r *http.Request) {
	if websocket.IsWebSocketUpgrade(r) {
		p.serveWebSocket(w, r)
		return
	}
	var call request
	if err := json.NewDecoder(r.Body).Decode(&call); err != nil {
		http.Error(w, "the proxy takes single requests", http.StatusBadRequest)
		return
	}
	switch answer, code := p.respond(r.Context(), call); code {
	case cut:
		panic(http.ErrAbortHandler)
	case http.StatusOK:
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(answer)
	default:
		http.Error(w, code.Error(), int(code))
	}
}

// serveWebSocket turns a 429 into an error object, and any other trouble into a cut.
func (p *Proxy) serveWebSocket(w http.ResponseWriter, r *http.Request) {
	socket, err := new(websocket.Upgrader).Upgrade(w, r, nil)
	if err != nil {
		return
	}
	defer socket.Close()
	for {
		var call request
		if socket.ReadJSON(&call) != nil {
			return
		}
		answer, code := p.respond(r.Context(), call)
		if code == http.StatusTooManyRequests {
			answer.Error = &failure{Code: int(code), Message: code.Error()}
		} else if code != http.StatusOK {
			// go-ethereum's client misses a cut that overtakes its write, and waits out its timeout.
			time.Sleep(10 * time.Millisecond)
			return
		}
		if socket.WriteJSON(answer) != nil {
			return
		}
	}
}

func (p *Proxy) respond(ctx context.Context, call request) (response, status) {
	if run := p.before.Load(); run != nil {
		(*run)(call.Method)
	}
	answer := response{Version: "2.0", ID: call.ID}
	result, err := p.answer(ctx, p.current(), call)
	var (
		code  status
		coded rpc.Error
		data  rpc.DataError
	)
	switch {
	case err == nil:
		answer.Result = result
	case errors.As(err, &code):
		return answer, code
	case errors.As(err, &answer.Error):
	case errors.As(err, &coded) && errors.As(err, &data):
		answer.Error = &failure{Code: coded.ErrorCode(), Message: coded.Error(), Data: data.ErrorData()}
	default:
		return answer, http.StatusBadGateway
	}
	return answer, http.StatusOK
}

func (p *Proxy) forward(ctx context.Context, call request) (json.RawMessage, error) {
	args := make([]any, len(call.Params))
	for i, param := range call.Params {
		args[i] = param
	}
	var result json.RawMessage
	err := p.node.CallContext(ctx, &result, call.Method, args...)
	return result, err
}
