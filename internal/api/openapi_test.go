package api

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers/legacy"

	"spexpay/roles/protocol"
)

func loadSpec(t *testing.T) *openapi3.T {
	t.Helper()
	spec, err := openapi3.NewLoader().LoadFromFile("../../docs/openapi.yaml")
	if err == nil {
		err = spec.Validate(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// inspector serves a handler, and holds each call and answer to the description.
func inspector(t *testing.T, spec *openapi3.T, next http.Handler, also func(*openapi3.Operation, *http.Request, *httptest.ResponseRecorder)) http.Handler {
	router := must(legacy.NewRouter(spec))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		route, params, err := router.FindRoute(r)
		if err != nil {
			t.Errorf("%s: %v", r.URL, err)
			return
		}
		options := &openapi3filter.Options{IncludeResponseStatus: true, AuthenticationFunc: openapi3filter.NoopAuthenticationFunc}
		call := &openapi3filter.RequestValidationInput{Request: r, PathParams: params, Route: route, Options: options}
		if err := openapi3filter.ValidateRequest(r.Context(), call); err != nil {
			t.Errorf("%s: %v", r.URL, err)
		}
		if secured, bearer := route.Operation.Security != nil, r.Header.Get("Authorization") != ""; secured != bearer {
			t.Errorf("%s: described as needing a token: %v; sent one: %v", r.URL, secured, bearer)
		}
		got := httptest.NewRecorder()
		next.ServeHTTP(got, r)
		answer := &openapi3filter.ResponseValidationInput{RequestValidationInput: call, Status: got.Code, Header: got.Header(), Options: options}
		if err := openapi3filter.ValidateResponse(r.Context(), answer.SetBodyBytes(got.Body.Bytes())); err != nil {
			t.Errorf("%s: %v", r.URL, err)
		}
		also(route.Operation, r, got)
		w.WriteHeader(got.Code)
		_, _ = got.Body.WriteTo(w)
	})
}

// sameFields needs a value with every field set.
func sameFields(t *testing.T, at string, schema *openapi3.Schema, value any) {
	switch value := value.(type) {
	case []any:
		sameFields(t, at+"[]", schema.Items.Value, value[0])
	case map[string]any:
		sent, described := slices.Sorted(maps.Keys(value)), slices.Sorted(maps.Keys(schema.Properties))
		if !slices.Equal(sent, described) {
			t.Errorf("%s has the fields %v, but is described with %v", at, sent, described)
			return
		}
		for name, field := range value {
			sameFields(t, at+"."+name, schema.Properties[name].Value, field)
		}
	}
}

func TestTheRoutesAreTheDescribedOnes(t *testing.T) {
	var served, described []string
	for _, rt := range handlerOf(&fake{}).(*handler).routes {
		served = append(served, fmt.Sprintf("%s %s%s %d", rt.method, version, rt.path, rt.maxBody))
	}
	for path, item := range loadSpec(t).Paths.Map() {
		for method, operation := range item.Operations() {
			described = append(described, fmt.Sprintf("%s %s %.0f", method, path, operation.Extensions["x-max-body-bytes"]))
		}
	}
	slices.Sort(served)
	slices.Sort(described)
	if !slices.Equal(served, described) {
		t.Errorf("served:\n%s\ndescribed:\n%s", strings.Join(served, "\n"), strings.Join(described, "\n"))
	}
}

func TestEveryFieldCrossesAsDescribed(t *testing.T) {
	spec, party := loadSpec(t), &fake{}
	called := make(chan string, 100)
	client := dial(t, serve(t, inspector(t, spec, handlerOf(party), func(op *openapi3.Operation, r *http.Request, got *httptest.ResponseRecorder) {
		called <- op.OperationID
		if op.RequestBody != nil {
			var call any
			if err := json.NewDecoder(must(r.GetBody())).Decode(&call); err != nil {
				t.Error(err)
			}
			sameFields(t, op.OperationID+" call", op.RequestBody.Value.Content.Get("application/json").Schema.Value, call)
		}
		sameFields(t, op.OperationID+" answer", op.Responses.Status(http.StatusOK).Value.Content.Get("application/json").Schema.Value, must(decodeJSON[any](got.Body.Bytes())))
	})))
	operations := map[string]bool{}
	for i, x := range everyExchange(client, 2) {
		output, err := x.do(t.Context())
		if err != nil || !reflect.DeepEqual(output, x.output) {
			t.Fatalf("%s answered %s, %v; want %s", x.method, toJSON(output), err, toJSON(x.output))
		}
		if got := party.heard()[i]; !reflect.DeepEqual(got, x.heard) {
			t.Errorf("%s arrived as %s %s; want %s", x.method, got.method, toJSON(got.input), toJSON(x.input))
		}
		operations[<-called] = true
	}
	if len(operations) != spec.Paths.Len() {
		t.Errorf("the client called %d of %d routes", len(operations), spec.Paths.Len())
	}
}

func TestErrorsAreAsDescribed(t *testing.T) {
	spec := loadSpec(t)
	for status, h := range map[int]http.Handler{
		http.StatusBadRequest:         handlerOf(failing(protocol.Refuse(protocol.Malformed, "no"))),
		http.StatusForbidden:          handlerOf(failing(protocol.Refuse(protocol.NotAdmitted, "no"))),
		http.StatusNotFound:           Handler(Parties{}, DefaultLimits(), nil),
		http.StatusTooManyRequests:    handlerOf(failing(busy("no room"))),
		http.StatusServiceUnavailable: handlerOf(failing(errors.New("broken"))),
	} {
		client := dial(t, serve(t, inspector(t, spec, h, func(op *openapi3.Operation, _ *http.Request, got *httptest.ResponseRecorder) {
			if got.Code != status {
				t.Errorf("%s: status %d, want %d", op.OperationID, got.Code, status)
			}
		})))
		for _, x := range everyExchange(client, 1) {
			if _, err := x.do(t.Context()); err == nil {
				t.Errorf("%s: status %d gave no error", x.method, status)
			}
		}
	}
	sameFields(t, "problem", spec.Components.Schemas["Problem"].Value, must(decodeJSON[any]([]byte(toJSON(sample[problem]())))))
}

// A field that Go leaves out when it is zero must be optional, and every other required.
func TestRequiredFieldsAreThoseAlwaysSent(t *testing.T) {
	schemas := loadSpec(t).Components.Schemas
	for _, zero := range []any{
		protocol.Enrolment{}, protocol.Enrolled{}, protocol.IssuerCall{}, protocol.Admission{}, protocol.Withdrawals{},
		protocol.Joining{}, protocol.Joined{}, protocol.Sync{}, protocol.Synced{}, protocol.Proposal{}, protocol.Acceptance{},
		protocol.Ticket{}, protocol.Offer{}, protocol.AccessRequest{}, protocol.AccessAnswer{}, protocol.Grant{}, protocol.Heartbeat{},
		protocol.HeartbeatAnswer{}, protocol.Relinquishment{}, protocol.Outcome{}, protocol.Profile{}, protocol.Endpoint{},
		protocol.Renewal{}, protocol.Renewed{}, protocol.Amendment{},
		protocol.IdentityCall{}, protocol.Identity{}, protocol.Identified{}, Knock{}, Greeting{}, Redemption{}, Redeemed{},
	} {
		name := reflect.TypeOf(zero).Name()
		sent := slices.Sorted(maps.Keys(must(decodeJSON[map[string]any]([]byte(toJSON(zero))))))
		if required := slices.Sorted(slices.Values(schemas[name].Value.Required)); !slices.Equal(sent, required) {
			t.Errorf("%s always has %v, but is described as requiring %v", name, sent, required)
		}
	}
}
