package sas

import (
	"context"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"
)

// method reads a batch's entries, and has a service answer them.
type method func(context.Context, Service, Caller, []json.RawMessage) ([]Answer, error)

var methods = map[string]method{
	"registration":    batchOf(readRegistration, Service.Register),
	"spectrumInquiry": batchOf(readInquiry, Service.Inquire),
	"grant":           batchOf(readGrantRequest, Service.Grant),
	"heartbeat":       batchOf(readHeartbeat, Service.Heartbeat),
	"relinquishment":  batchOf(readRelinquishment, Service.Relinquish),
	"deregistration":  batchOf(readDeregistration, Service.Deregister),
}

func batchOf[Request any](
	read func([]byte) Request, answer func(Service, context.Context, Caller, []Request) ([]Answer, error),
) method {
	return func(ctx context.Context, service Service, caller Caller, entries []json.RawMessage) ([]Answer, error) {
		requests := make([]Request, len(entries))
		for i, entry := range entries {
			requests[i] = read(entry)
		}
		return answer(service, ctx, caller, requests)
	}
}

// reply is an HTTP response. Its body is JSON with status 200, and otherwise a line of text.
type reply struct {
	status int
	body   []byte
}

func problem(status int, format string, values ...any) reply {
	return reply{status, fmt.Appendf(nil, format+"\n", values...)}
}

// answer reads the body of a request only if the rest of it is in order.
func (s *Server) answer(ctx context.Context, chain []*x509.Certificate, request *http.Request) reply {
	caller, err := s.Service.Identify(chain)
	if err != nil {
		return problem(http.StatusForbidden, "%v", err)
	}
	// Clients write //v1.2/grant and /v1.2/grant/ too.
	path := strings.FieldsFunc(request.URL.Path, func(r rune) bool { return r == '/' })
	if len(path) != 2 || methods[path[1]] == nil {
		return problem(http.StatusNotFound, "there is no such method: the SAS address ends in /%s/", Version)
	}
	version, name := path[0], path[1]
	if request.Method != http.MethodPost {
		return problem(http.StatusMethodNotAllowed, "use POST")
	}

	tooLarge := problem(http.StatusRequestEntityTooLarge, "a request holds at most %d bytes", MaxBodyBytes)
	if request.ContentLength > MaxBodyBytes {
		return tooLarge
	}
	body, err := io.ReadAll(io.LimitReader(request.Body, MaxBodyBytes+1))
	if err != nil {
		return problem(http.StatusBadRequest, "the request's body was cut short")
	}
	if len(body) > MaxBodyBytes {
		return tooLarge
	}
	entries, err := splitBatch(name, body)
	if errors.Is(err, errTooManyEntries) {
		return problem(http.StatusRequestEntityTooLarge, "%v", err)
	}
	if err != nil {
		return problem(http.StatusBadRequest, "%v", err)
	}

	var answers []Answer
	switch unfit := caller.Unfit(); {
	case version != Version:
		answers = refuseAll(name, entries, Refuse(WrongVersion, "only %s is served", Version).About(Version))
	case unfit != nil:
		s.Refused(unfit)
		answers = refuseAll(name, entries, Refuse(CertificateError, "%v", unfit))
	default:
		answers, err = methods[name](ctx, s.Service, caller, entries)
	}
	if err != nil {
		s.Refused(err)
		return problem(http.StatusServiceUnavailable, "the gateway could not carry the request out: try again")
	}
	if name == "heartbeat" {
		stopRefused(answers, s.Now())
	}
	body, err = json.Marshal(map[string][]Answer{name + "Response": answers})
	if err != nil {
		return problem(http.StatusInternalServerError, "%v", err)
	}
	return reply{http.StatusOK, body}
}

// refuseAll repeats each entry's IDs unchecked, by which a domain proxy matches answers to its radios.
func refuseAll(method string, entries []json.RawMessage, refusal *Response) []Answer {
	answers := make([]Answer, len(entries))
	for i, raw := range entries {
		answers[i].Response = *refusal
		if method != "registration" {
			wire, _ := decode[ids](raw)
			entry := wire.entry()
			answers[i].CBSD, answers[i].Grant = entry.CBSD, entry.Grant
		}
	}
	return answers
}

// stopRefused gives every refused heartbeat a time to stop that has passed, whatever refused it.
func stopRefused(answers []Answer, now time.Time) {
	for i := range answers {
		if answers[i].Response.Code != Success {
			answers[i].TransmitExpires = Time(now.Add(-time.Second))
		}
	}
}
