package provider

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"syscall"
	"unicode"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/rpc"
	"github.com/gorilla/websocket"
)

const checkTheURL = "check that it runs and that its URL is right"

// classify turns an error of the RPC library into one of ours, which shows no secret.
func (e *Endpoint) classify(method string, err error) error {
	var (
		status rpc.HTTPError
		coded  rpc.Error
	)
	switch {
	case err == nil:
		return nil
	case errors.As(err, new(*http.MaxBytesError)), errors.Is(err, websocket.ErrReadLimit):
		return e.tooLarge(method)
	case errors.As(err, &status):
		return e.classifyStatus(method, status)
	case errors.As(err, &coded):
		var revert string
		var data rpc.DataError
		if errors.As(err, &data) {
			revert, _ = data.ErrorData().(string)
		}
		return e.classifyAnswer(method, coded.ErrorCode(), coded.Error(), revert)
	// A WebSocket's refused handshake has no type of its own.
	case strings.Contains(err.Error(), "HTTP status 429"):
		return limitError{node: e.name}
	case strings.Contains(err.Error(), "HTTP status 402"):
		return limitError{node: e.name, quota: true}
	}
	return LinkError{e.name, causeOf(err), checkTheURL}
}

func (e *Endpoint) classifyStatus(method string, status rpc.HTTPError) error {
	code := status.StatusCode
	if code == http.StatusTooManyRequests || code == http.StatusPaymentRequired {
		return limitError{node: e.name, quota: code == http.StatusPaymentRequired}
	}
	// Providers put JSON-RPC errors, such as a limit on logs, under any status.
	var body struct {
		Error struct {
			Code    int
			Message string
			Data    json.RawMessage
		}
	}
	if json.Unmarshal(status.Body, &body) == nil && body.Error.Message != "" {
		var revert string
		_ = json.Unmarshal(body.Error.Data, &revert) // data of another shape is no revert
		return e.classifyAnswer(method, body.Error.Code, body.Error.Message, revert)
	}
	remedy := checkTheURL
	switch code {
	case http.StatusRequestEntityTooLarge:
		return e.tooLarge(method)
	case http.StatusUnauthorized, http.StatusForbidden:
		remedy = "check the key in its URL, and what its plan allows"
	}
	return LinkError{e.name, fmt.Sprintf("answered HTTP %d %s", code, http.StatusText(code)), remedy}
}

// tooLarge counts as a refusal, so that the caller asks for less.
func (e *Endpoint) tooLarge(method string) error {
	return &Refusal{Node: e.name, Method: method, Message: "the request or its answer is too large"}
}

func (e *Endpoint) classifyAnswer(method string, code int, message, revert string) error {
	for _, secret := range e.secrets {
		message = strings.ReplaceAll(message, secret, "...")
	}
	refusal := &Refusal{Node: e.name, Method: method, Message: Printable(message)}
	refusal.Revert, _ = hexutil.Decode(strings.TrimPrefix(revert, "Reverted "))
	if code == http.StatusTooManyRequests || refusal.says(wordsForBusy) {
		return limitError{node: e.name}
	}
	return refusal
}

func causeOf(err error) string {
	var timeout net.Error
	switch {
	case errors.Is(err, context.DeadlineExceeded), errors.As(err, &timeout) && timeout.Timeout():
		return "did not answer in time"
	case errors.Is(err, syscall.ECONNREFUSED), strings.Contains(err.Error(), "connection refused"):
		return "refused the connection"
	case errors.As(err, new(*net.DNSError)):
		return "has a host name that does not resolve"
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return "has a certificate that this machine does not trust"
	case errors.As(err, new(*json.SyntaxError)), errors.As(err, new(*json.UnmarshalTypeError)),
		errors.Is(err, rpc.ErrNoResult):
		return "gave a malformed answer"
	}
	return "broke off"
}

// secretsOf lists the parts of a URL that a node's message must not repeat. Short
// ones, such as "v2", are no keys and would spoil ordinary words.
func secretsOf(u *url.URL) []string {
	const shortest = 6
	password, _ := u.User.Password()
	parts := append(strings.Split(u.Path, "/"), u.RawQuery, u.User.Username(), password, u.Hostname())
	for _, values := range u.Query() {
		parts = append(parts, values...)
	}
	parts = slices.DeleteFunc(parts, func(part string) bool { return len(part) < shortest })
	slices.SortFunc(parts, func(a, b string) int { return len(b) - len(a) })
	return parts
}

// Printable makes outside text short and inert.
func Printable(text string) string {
	const longest = 200
	return fmt.Sprintf("%.*s", longest, strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, text))
}
