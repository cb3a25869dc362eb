package api

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"

	"spexpay/roles/protocol"
)

const someone = "192.0.2.1"

func TestARefusalCrossesAsItself(t *testing.T) {
	for _, reason := range []protocol.Reason{protocol.UsedCode, protocol.NotInFleet, protocol.Busy, protocol.Malformed} {
		want := protocol.Refuse(reason, `"3550–3570 MHz" is not for you`)
		client := dial(t, serve(t, handlerOf(failing(fmt.Errorf("private context: %w", want)))))
		for _, x := range everyExchange(client, 1) {
			if _, err := x.do(t.Context()); !errors.Is(err, reason) || !reflect.DeepEqual(err, want) {
				t.Errorf("%s: got %#v, want %#v", x.method, err, want)
			}
		}
	}
}

func TestOtherErrorsAreLoggedAndHidden(t *testing.T) {
	for name, party := range map[string]*fake{
		"error": failing(errors.New("disk is full")),
		"panic": {hook: func(context.Context, string) error { panic("disk is full") }},
	} {
		var log bytes.Buffer
		h := Handler(party.parties(), DefaultLimits(), slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug})))
		for _, rt := range h.(*handler).routes {
			log.Reset()
			body := io.Reader(emptyEntries(1))
			if rt.method == http.MethodGet {
				body = nil
			}
			got := send(h, someone, rt, body)
			wantStatus(t, got, http.StatusServiceUnavailable)
			if strings.Contains(got.Body.String(), "disk") || !strings.Contains(log.String(), "disk is full") || strings.Contains(log.String(), someone) {
				t.Errorf("%s on %s: answered %s and logged %s", name, rt.path, got.Body, &log)
			}
		}
	}
}

func TestAMissingPartyIsNamed(t *testing.T) {
	client := dial(t, serve(t, Handler(Parties{BandManager: &fake{}}, DefaultLimits(), nil)))
	_, err := client.Issuer().Sync(t.Context(), nil)
	if err == nil || !strings.Contains(err.Error(), "runs no issuer") || protocol.ReasonOf(err) != "" {
		t.Errorf("got %v", err)
	}
	if _, err := client.BandManager().Heartbeat(t.Context(), nil); err != nil {
		t.Errorf("the party that is there: %v", err)
	}
}

func TestBadCallsNeverReachTheParty(t *testing.T) {
	text := strings.NewReader
	for name, c := range map[string]struct {
		route  route
		body   io.Reader
		status int
	}{
		"no body":           {heartbeatRoute, nil, 400},
		"no batch":          {heartbeatRoute, text(`{}`), 400},
		"bare list":         {heartbeatRoute, text(`[{}]`), 400},
		"trailing bytes":    {heartbeatRoute, text(`{"batch":[]}{}`), 400},
		"short link":        {heartbeatRoute, text(`{"batch":[{"link":"0x00"}]}`), 400},
		"long bad time":     {requestRoute, text(`{"batch":[{"start":"` + strings.Repeat("9", mib) + `"}]}`), 400},
		"broken off":        {heartbeatRoute, iotest.ErrReader(errors.New("read from " + someone)), 400},
		"negative count":    {noncesRoute, text(`{"count":-1}`), 400},
		"too many nonces":   {noncesRoute, text(`{"count":1001}`), 400},
		"too many entries":  {heartbeatRoute, emptyEntries(protocol.MaxBatch + 1), 413},
		"long inner list":   {syncRoute, text(`{"batch":[{"held":[` + strings.Repeat("null,", 1000) + `null]}]}`), 413},
		"many inner lists":  {syncRoute, text(`{"batch":[` + strings.Repeat(`{"held":[`+strings.Repeat("null,", 99)+`null]},`, 500) + `{}]}`), 413},
		"deep":              {heartbeatRoute, text(strings.Repeat("[", 100)), 413},
		"large":             {noncesRoute, text(`{}` + strings.Repeat(" ", 4*kib)), 413},
		"large, undeclared": {noncesRoute, io.MultiReader(text(`{}` + strings.Repeat(" ", 4*kib))), 413},
		"wrong method":      {route{method: http.MethodGet, path: "/heartbeats"}, nil, 405},
		"unknown route":     {route{method: http.MethodGet, path: "/devices"}, nil, 404},
		"bad band manager":  {offerRoute.via("0x12"), nil, 400},
	} {
		t.Run(name, func(t *testing.T) {
			party := &fake{}
			got := send(handlerOf(party), someone, c.route, c.body)
			wantStatus(t, got, c.status)
			said := must(decodeJSON[problem](got.Body.Bytes())).Message
			if len(party.heard()) > 0 || said == "" || len(said) > 400 || strings.Contains(said, someone) {
				t.Errorf("the party heard %d calls, and the answer was %.500q", len(party.heard()), said)
			}
		})
	}
}

func TestUnknownFieldsAreIgnored(t *testing.T) {
	party := &fake{}
	body := `{"later":{"a":[1,"],[\"\\"]},"batch":[{"index":7,"later":true}]}`
	wantStatus(t, send(handlerOf(party), someone, heartbeatRoute, strings.NewReader(body)), http.StatusOK)
	if got := party.heard()[0].input.([]protocol.Heartbeat); len(got) != 1 || got[0].Index != 7 {
		t.Errorf("heard %v", got)
	}
}

func TestTheRelayServesOnlyItsFleetAndPlans(t *testing.T) {
	party := &fake{}
	h := handlerOf(party)
	client := dial(t, serve(t, h))
	if _, err := client.Relay(protocol.NewToken(), bandManager).Offer(t.Context()); !errors.Is(err, protocol.NotInFleet) {
		t.Errorf("a stranger: %v", err)
	}
	if _, err := client.Relay(member, protocol.Address{1}).Offer(t.Context()); !errors.Is(err, protocol.NotInPlans) {
		t.Errorf("another band manager: %v", err)
	}
	token := string(must(member.MarshalText()))
	for _, header := range []string{"", "Bearer", "Bearer 0x12", "Basic " + token, token} {
		request := httptest.NewRequest(http.MethodGet, version+offerRoute.via(bandManager.Hex()).path, nil)
		request.Header.Set("Authorization", header)
		got := httptest.NewRecorder()
		h.ServeHTTP(got, request)
		wantStatus(t, got, http.StatusForbidden)
	}
	if len(party.heard()) > 0 {
		t.Errorf("the band manager heard %v", party.heard())
	}
}

func TestTheRelayPassesOnRefusalsButNoToken(t *testing.T) {
	upstream := handlerOf(failing(busy("no room")))
	far := dial(t, serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "" {
			t.Error("the member token reached the band manager")
		}
		if r.Method == http.MethodGet {
			_, _ = io.WriteString(w, strings.Repeat("[", 100))
			return
		}
		upstream.ServeHTTP(w, r)
	})))
	relay := Handler(Parties{Relay: relayTo{far.BandManager()}}, DefaultLimits(), nil)
	if _, err := dial(t, serve(t, relay)).Relay(member, bandManager).Nonces(t.Context(), 1); !errors.Is(err, protocol.Busy) {
		t.Errorf("got %v", err)
	}
	// A band manager's bad answer is not the device's fault.
	wantStatus(t, send(relay, someone, offerRoute.via(bandManager.Hex()), nil), http.StatusServiceUnavailable)
}

type forgetful struct{ *fake }

func (forgetful) Heartbeat(context.Context, []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	return nil, nil
}

func TestAPartyMustAnswerEachEntry(t *testing.T) {
	h := Handler(Parties{BandManager: forgetful{}}, DefaultLimits(), nil)
	wantStatus(t, send(h, someone, heartbeatRoute, emptyEntries(1)), http.StatusServiceUnavailable)
}
