package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"runtime/debug"
	"strconv"
	"time"

	"spexpay/roles/protocol"
)

// handle serves one route.
func handle[P, In, Out any](h *handler, rt route, find finder[P], do method[P, In, Out]) {
	h.routes = append(h.routes, rt)
	gate := h.gates[rt.class]
	h.HandleFunc(version+rt.path, func(w http.ResponseWriter, r *http.Request) {
		if r.Method != rt.method {
			w.Header().Set("Allow", rt.method)
			h.write(w, failure(http.StatusMethodNotAllowed, "this route takes "+rt.method))
			return
		}
		client := clientOf(r.RemoteAddr)
		body, err := run(gate, rt, client, r, find, do)
		if err != nil {
			h.write(w, h.explain(r.Context(), rt, err))
			return
		}
		// An answer is sent even past the quota, since its work is done. Until it has
		// been read, it keeps further calls out.
		gate.bytes.add(client, len(body))
		defer gate.bytes.add(client, -len(body))
		h.write(w, reply{http.StatusOK, body})
	})
}

// run takes a call through its checks, cheapest first, and then to the party.
func run[P, In, Out any](
	g gate, rt route, client netip.Addr, r *http.Request, find finder[P], do method[P, In, Out],
) (_ []byte, err error) {
	defer func() { // net/http's own report of a panic would name the client
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	bucket := g.rates.of(client)
	if !bucket.Allow() {
		return nil, busy("this address is past its rate")
	}
	party, err := find(r)
	if err != nil {
		return nil, err
	}
	size := r.ContentLength
	if size > rt.maxBody {
		return nil, &excessError{rt.maxBody, "bytes"}
	} else if size < 0 {
		size = rt.maxBody
	}
	if !g.bytes.take(client, int(size)) {
		return nil, busy("too many bytes are in flight")
	}
	defer g.bytes.add(client, -int(size))
	if g.lane != nil {
		if !g.lane.places.take(client, 1) {
			return nil, busy("the queue for proofs is full")
		}
		defer g.lane.places.add(client, -1)
	}

	// The body comes before the worker, so that a slow sender holds none.
	data, err := readJSON(r.Body, r.ContentLength, size, batchShape)
	if _, excess := errors.AsType[*excessError](err); excess {
		return nil, err
	} else if err != nil { // its text would hold the client's address
		return nil, protocol.Refuse(protocol.Malformed, "the body was cut short or came too slowly: send it again")
	}
	if g.lane != nil {
		if err := g.lane.start(r.Context(), client); err != nil {
			return nil, err
		}
		defer g.lane.finish()
	}
	in, entries, err := decodeCall[In](rt, data)
	if err != nil {
		return nil, err
	}
	if entries > 1 { // the rest of a batch is a debt, which the client's next call waits out
		bucket.ReserveN(time.Now(), entries-1)
	}

	ctx, cancel := context.WithTimeout(r.Context(), rt.class.callTime())
	defer cancel()
	out, err := do(party, ctx, in)
	if err != nil {
		return nil, partyError{err}
	}
	return encodeBody(out)
}

func decodeCall[In any](rt route, data []byte) (in In, entries int, err error) {
	if rt.method == http.MethodGet {
		return in, 1, nil
	}
	in, err = decodeBody[In](data)
	if err != nil {
		return in, 0, protocol.Refuse(protocol.Malformed, "the body is not the JSON that this route takes: %v", err)
	}
	if call, ok := any(in).(counted); ok {
		entries, err = call.count()
		return in, entries, err
	}
	return in, 1, nil
}

// partyError lets only a refusal out of a party's error. A relay's errors come from
// its own Client, and must not be taken for faults of the call that it is relaying.
type partyError struct{ err error }

func (e partyError) Error() string { return e.err.Error() }

func (e partyError) Unwrap() error {
	if refusal, ok := errors.AsType[*protocol.Refusal](e.err); ok {
		return refusal
	}
	return nil
}

type reply struct {
	status int
	body   []byte
}

func failure(status int, message string) reply {
	body, _ := json.Marshal(problem{Message: message}) // text always encodes
	return reply{status, body}
}

func refused(status int, refusal *protocol.Refusal) reply {
	body, _ := json.Marshal(problem{refusal.Message, refusal}) // text and numbers always encode
	return reply{status, body}
}

// explain says what the caller may know of an error, and logs what it may not.
func (h *handler) explain(ctx context.Context, rt route, err error) reply {
	if role, ok := errors.AsType[absentError](err); ok {
		return failure(http.StatusNotFound, role.Error())
	}
	if excess, ok := errors.AsType[*excessError](err); ok {
		return refused(http.StatusRequestEntityTooLarge,
			protocol.Refuse(protocol.Malformed, "the body has %v: send less at a time", excess))
	}
	if refusal, ok := errors.AsType[*protocol.Refusal](err); ok && refusal != nil {
		switch refusal.Reason {
		case protocol.Busy:
			return refused(http.StatusTooManyRequests, refusal)
		case protocol.Malformed:
			return refused(http.StatusBadRequest, refusal)
		}
		return refused(http.StatusForbidden, refusal)
	}
	if ctx.Err() == nil { // a caller that hangs up is no fault of ours
		h.log.Error("an API call failed", "route", version+rt.path, "error", err)
	}
	return failure(http.StatusServiceUnavailable, "the party cannot answer now: try again shortly")
}

func (h *handler) write(w http.ResponseWriter, r reply) {
	if h.limits.TransferTime > 0 {
		// Not every writer has one.
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(h.limits.TransferTime))
	}
	header := w.Header()
	header.Set("Content-Type", "application/json")
	header.Set("Content-Length", strconv.Itoa(len(r.body)))
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	if r.status == http.StatusTooManyRequests || r.status == http.StatusServiceUnavailable {
		header.Set("Retry-After", "1")
	}
	w.WriteHeader(r.status)
	_, _ = w.Write(r.body) // a caller that misses its answer asks again
}
