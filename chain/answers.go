package chain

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

// None of the errors here wraps the library's own, which quotes the URL.

// linkError is a request that got no usable answer. It may have been carried out.
type linkError struct{ node, cause string }

func (e linkError) Unwrap() error { return ErrUnreachable }
func (e linkError) Error() string {
	return fmt.Sprintf("%v: %s %s: check that it runs and that its URL is right", ErrUnreachable, e.node, e.cause)
}

// limitError is a provider's refusal to serve for now.
type limitError struct {
	node  string
	quota bool
}

func (e limitError) Unwrap() error { return ErrRateLimited }
func (e limitError) Error() string {
	if e.quota {
		return fmt.Sprintf("%v: %s has used up its quota (402): pay for more, or add a fallback", ErrRateLimited, e.node)
	}
	return fmt.Sprintf("%v: %s gets too many (429): wait, or add a fallback", ErrRateLimited, e.node)
}

// nodeError is a node's own answer to a request that it understood.
type nodeError struct {
	node, message string
	revert        []byte
}

func (e *nodeError) Error() string { return fmt.Sprintf("%s answered: %s", e.node, e.message) }

// Nodes word one thing in many ways. These are go-ethereum's, Besu's, Nethermind's,
// Reth's, anvil's and large providers', as fragments for says.
var (
	wordsForBusy    = []string{"ratelimit", "toomanyrequests", "requestrate", "persecond", "requestcountexceeded"}
	wordsForBehind  = []string{"headernotfound", "unknownblock", "blocknotfound", "blockisnotfound", "blockoutofrange", "beyondcurrenthead", "indexingisinprogress"}
	wordsForKnown   = []string{"alreadyknown", "knowntransaction", "alreadyimported", "alreadyexists", "alreadyinmempool"}
	wordsForUsed    = []string{"noncetoolow", "oldnonce"}
	wordsForNoFunds = []string{"insufficientfunds", "upfrontcostexceeds", "outoffunds"}
	wordsForRevert  = []string{"revert"}
)

// says reports whether a node's message has one of the fragments, whatever its case and spacing.
func says(err error, fragments []string) bool {
	var answer *nodeError
	if !errors.As(err, &answer) {
		return false
	}
	letters := strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, answer.message)
	return slices.ContainsFunc(fragments, func(fragment string) bool { return strings.Contains(letters, fragment) })
}

func isAnswer(err error) bool { return errors.As(err, new(*nodeError)) }

// asRefusal turns a revert into the contract's named error, and leaves other errors alone.
func asRefusal(err error) error {
	var answer *nodeError
	if errors.As(err, &answer) && len(answer.revert) >= len(selector{}) {
		return refusalFor(selector(answer.revert))
	}
	return err
}

func (e *endpoint) classify(err error) error {
	var (
		status rpc.HTTPError
		coded  rpc.Error
	)
	switch {
	case err == nil:
		return nil
	case errors.As(err, new(*http.MaxBytesError)), errors.Is(err, websocket.ErrReadLimit):
		return e.tooLarge()
	case errors.As(err, &status):
		return e.classifyStatus(status)
	case errors.As(err, &coded):
		var data rpc.DataError
		if errors.As(err, &data) {
			return e.classifyAnswer(coded.ErrorCode(), coded.Error(), data.ErrorData())
		}
		return e.classifyAnswer(coded.ErrorCode(), coded.Error(), nil)
	// A WebSocket's refused handshake has no type of its own.
	case strings.Contains(err.Error(), "HTTP status 429"):
		return limitError{node: e.name}
	case strings.Contains(err.Error(), "HTTP status 402"):
		return limitError{node: e.name, quota: true}
	}
	return linkError{e.name, causeOf(err)}
}

func (e *endpoint) classifyStatus(status rpc.HTTPError) error {
	switch status.StatusCode {
	case http.StatusTooManyRequests, http.StatusPaymentRequired:
		return limitError{node: e.name, quota: status.StatusCode == http.StatusPaymentRequired}
	case http.StatusBadRequest, http.StatusRequestEntityTooLarge:
		// Some providers put a JSON-RPC error, such as a log limit, under these.
		var body struct {
			Error struct {
				Code    int
				Message string
				Data    any
			}
		}
		if json.Unmarshal(status.Body, &body) == nil && body.Error.Message != "" {
			return e.classifyAnswer(body.Error.Code, body.Error.Message, body.Error.Data)
		}
		if status.StatusCode == http.StatusRequestEntityTooLarge {
			return e.tooLarge()
		}
	}
	return linkError{e.name, fmt.Sprintf("answered HTTP %d %s", status.StatusCode, http.StatusText(status.StatusCode))}
}

// tooLarge counts as an answer, so that the caller asks for less.
func (e *endpoint) tooLarge() error {
	return &nodeError{node: e.name, message: "the request or its answer is too large"}
}

func (e *endpoint) classifyAnswer(code int, message string, data any) error {
	for _, secret := range e.secrets {
		message = strings.ReplaceAll(message, secret, "...")
	}
	answer := &nodeError{node: e.name, message: printable(message)}
	if text, ok := data.(string); ok {
		answer.revert, _ = hexutil.Decode(strings.TrimPrefix(text, "Reverted "))
	}
	switch {
	case code == http.StatusTooManyRequests || says(answer, wordsForBusy):
		return limitError{node: e.name}
	case says(answer, wordsForBehind):
		return fmt.Errorf("%w: %s", ErrBehind, answer.Error())
	}
	return answer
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
	case errors.As(err, new(*json.SyntaxError)), errors.As(err, new(*json.UnmarshalTypeError)), errors.Is(err, rpc.ErrNoResult):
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

// printable makes outside text short and inert.
func printable(text string) string {
	const longest = 200
	return fmt.Sprintf("%.*s", longest, strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, text))
}
