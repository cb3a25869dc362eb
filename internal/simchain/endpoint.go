package simchain

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"
)

// Quirks are how a provider departs from a perfect node. The zero value is none.
type Quirks struct {
	Down     bool    // every connection is cut
	Status   int     // every request gets this HTTP status
	Refusals float64 // the chance that a request gets an error inside HTTP 200
	// Refused lists methods, or the tags "finalized" and "pending", that always get such an error.
	Refused []string
	// PerSecond is the most requests that it serves in one second.
	PerSecond int
	// Words replaces the text of every error.
	Words string

	Lag          time.Duration // by which it trails the chain
	LateReceipts time.Duration // by which its receipts trail its nonces
	StillPending bool          // its pending block is the chain's first
	KeptStates   uint64        // it keeps the state of so many blocks only
	KeptLogs     time.Duration // it has dropped older logs
	LogSpan      uint64        // the most blocks in one query for logs

	FeeCap      uint64  // it refuses a transaction that may cost more wei than this
	Swallows    bool    // it takes transactions and forgets them
	Hoards      bool    // it takes transactions, shows them, and passes them on to nobody
	LostAnswers float64 // the chance that it passes a transaction on, and answers with an error
}

// Endpoint is one provider's URL for a chain. The chain's lock guards it.
type Endpoint struct {
	chain  *Chain
	random *rand.Rand
	quirks Quirks
	hoard  []*Transaction
	calls  map[string]int

	second   int64
	inSecond int
}

// Endpoint adds a provider that has no quirks yet.
func (c *Chain) Endpoint(seed uint64) *Endpoint {
	return &Endpoint{chain: c, random: rand.New(rand.NewPCG(seed, 1)), calls: map[string]int{}}
}

// Listen serves the endpoint on loopback until the test ends, and returns its URL.
func (e *Endpoint) Listen(t testing.TB) string {
	server := httptest.NewServer(e)
	t.Cleanup(server.Close)
	return server.URL
}

// Set replaces the endpoint's quirks.
func (e *Endpoint) Set(quirks Quirks) {
	defer e.chain.lock()()
	e.quirks, e.hoard = quirks, nil
}

// Calls counts the calls so far, in all and by method. The endpoint takes no batches.
func (e *Endpoint) Calls() (total int, byMethod map[string]int) {
	defer e.chain.lock()()
	for _, count := range e.calls {
		total += count
	}
	return total, maps.Clone(e.calls)
}

// Network reaches endpoints by their host names, without a socket.
type Network map[string]*Endpoint

// RoundTrip hands a request to the endpoint that it names.
func (n Network) RoundTrip(request *http.Request) (*http.Response, error) {
	defer request.Body.Close()
	recorder := httptest.NewRecorder()
	if !n[request.URL.Host].serve(recorder, request) {
		return nil, errors.New("connection reset")
	}
	return recorder.Result(), nil
}

func (e *Endpoint) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !e.serve(w, r) {
		panic(http.ErrAbortHandler)
	}
}

type request struct {
	ID     json.RawMessage
	Method string
	Params []json.RawMessage
}

// refusal is a JSON-RPC error.
type refusal struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
	Data    string `json:"data,omitempty"`
}

func (r *refusal) Error() string { return r.Message }

// object is a JSON object.
type object map[string]any

// serve reports false if the connection is to be cut.
func (e *Endpoint) serve(w http.ResponseWriter, r *http.Request) bool {
	var call request
	if err := json.NewDecoder(r.Body).Decode(&call); err != nil {
		http.Error(w, "the endpoint takes single requests", http.StatusBadRequest)
		return true
	}
	defer e.chain.lock()()
	e.calls[call.Method]++
	if e.quirks.Down {
		return false
	}
	if status := e.quirks.Status; status != 0 {
		http.Error(w, http.StatusText(status), status)
		return true
	}
	answer := object{"jsonrpc": "2.0", "id": call.ID}
	if result, err := e.answer(call); err == nil {
		answer["result"] = result
	} else {
		answer["error"] = e.worded(err)
	}
	w.Header().Set("Content-Type", "application/json")
	return json.NewEncoder(w).Encode(answer) == nil
}

func (e *Endpoint) worded(err error) *refusal {
	worded := &refusal{Code: -32000, Message: err.Error()}
	errors.As(err, &worded)
	if e.quirks.Words != "" {
		worded.Message = e.quirks.Words
	}
	return worded
}

func (e *Endpoint) answer(call request) (any, error) {
	if second := e.chain.config.Now().Unix(); second != e.second {
		e.second, e.inSecond = second, 0
	}
	e.inSecond++
	isRefused := func(name string) bool {
		return name == call.Method || slices.ContainsFunc(call.Params, func(param json.RawMessage) bool {
			return strings.Trim(string(param), `"`) == name
		})
	}
	switch q := e.quirks; {
	case q.PerSecond > 0 && e.inSecond > q.PerSecond:
		return nil, &refusal{Code: -32005, Message: fmt.Sprintf("%d/second request limit reached", q.PerSecond)}
	case slices.ContainsFunc(q.Refused, isRefused):
		return nil, &refusal{Code: -32601, Message: "not available on this plan"}
	case e.random.Float64() < q.Refusals:
		return nil, &refusal{Code: -32603, Message: "upstream failure"}
	}
	return e.dispatch(call)
}
