package api

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"
	"unicode"

	"spexpay/roles/protocol"
)

func FuzzServer(f *testing.F) {
	routes := handlerOf(&fake{}).(*handler).routes
	bearer := "Bearer " + string(must(member.MarshalText()))
	for i, x := range everyExchange(NewClient(protocol.Endpoint{}), 1) { // in the order of the routes
		body := toJSON(x.input)
		switch {
		case x.input == nil:
			body = ""
		case x.method == "Nonces":
			body = `{"count":2}`
		case body[0] == '[':
			body = `{"batch":` + body + `}`
		}
		f.Add(uint8(i), bearer, bandManager.Hex(), []byte(body))
	}
	f.Fuzz(func(t *testing.T, which uint8, authorization, to string, body []byte) {
		rt, party := routes[int(which)%len(routes)], &fake{}
		request := httptest.NewRequest(rt.method, "/", bytes.NewReader(body))
		request.URL.Path = version + strings.Replace(rt.path, "{band_manager}", to, 1)
		request.Header.Set("Authorization", authorization)
		h, got := handlerOf(party), httptest.NewRecorder()
		h.ServeHTTP(got, request)
		if got.Header().Get("Location") != "" { // the router tidies a path with dots or doubled slashes
			return
		}
		if got.Code >= 500 || !json.Valid(got.Body.Bytes()) || (got.Code == http.StatusOK) != (len(party.heard()) == 1) {
			t.Fatalf("status %d after %d calls to the party: %s", got.Code, len(party.heard()), got.Body)
		}
		if got.Code == http.StatusOK && strings.HasPrefix(rt.path, relayPath) && !strings.EqualFold(authorization, bearer) {
			t.Fatalf("relayed for %q", authorization)
		}
		wantNothingHeld(t, h)
	})
}

type decoder struct {
	seed string
	read func(*http.Response) (any, error)
}

func decoderOf[Out any](rt route) decoder {
	return decoder{toJSON(sample[Out]()), func(r *http.Response) (any, error) { return readAnswer[Out](r, rt.answer) }}
}

func FuzzClient(f *testing.F) {
	decoders := []decoder{
		decoderOf[answers[protocol.Enrolled]](enrolRoute), decoderOf[protocol.Admission](admissionRoute),
		decoderOf[protocol.Withdrawals](withdrawnRoute), decoderOf[answers[protocol.Joined]](joinRoute),
		decoderOf[answers[protocol.Synced]](syncRoute), decoderOf[answers[protocol.Outcome]](acceptRoute),
		decoderOf[protocol.Offer](offerRoute), decoderOf[answers[protocol.Nonce]](noncesRoute),
		decoderOf[answers[protocol.AccessAnswer]](requestRoute), decoderOf[answers[protocol.HeartbeatAnswer]](heartbeatRoute),
	}
	for i, d := range decoders {
		f.Add(uint8(i), http.StatusOK, []byte(d.seed))
	}
	f.Add(uint8(0), http.StatusForbidden, []byte(toJSON(sample[problem]())))
	f.Add(uint8(0), http.StatusNotFound, []byte(`{"error":"\u001b[2J"}`))
	f.Fuzz(func(t *testing.T, which uint8, status int, body []byte) {
		out, err := decoders[int(which)%len(decoders)].read(&http.Response{StatusCode: status, Body: io.NopCloser(bytes.NewReader(body))})
		if err == nil && (status != http.StatusOK || !json.Valid(body)) {
			t.Fatalf("accepted status %d", status)
		}
		if err != nil && (!reflect.ValueOf(out).IsZero() || strings.ContainsFunc(err.Error(), unicode.IsControl)) {
			t.Fatalf("got %v with %q", out, err)
		}
		// The count of list entries must never fall below what the decoder finds.
		small := shape{longest: 3, total: 8}
		if _, err := readJSON(bytes.NewReader(body), 0, mib, small); err == nil {
			if value, err := decodeJSON[any](body); err == nil && countEntries(t, value, small.longest) > small.total {
				t.Fatal("too many entries got through")
			}
		}
	})
}

func countEntries(t *testing.T, value any, longest int) (total int) {
	switch value := value.(type) {
	case []any:
		if len(value) > longest {
			t.Fatalf("a list of %d got through", len(value))
		}
		for _, entry := range value {
			total += 1 + countEntries(t, entry, longest)
		}
	case map[string]any:
		for _, field := range value {
			total += countEntries(t, field, longest)
		}
	}
	return total
}
