package paging

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"strconv"
	"syscall"
	"time"

	"spexpay/internal/config"
)

const (
	postTimeout = 10 * time.Second
	// longestRest bounds the wait that a receiver may ask for.
	longestRest = 10 * time.Minute
)

// post sends a message. Its error is in our own words: a URL, a host's name and an answer's
// body can each hold a secret.
func (l *line) post(ctx context.Context, m message) error {
	ctx, cancel := context.WithTimeout(ctx, postTimeout)
	defer cancel()
	written := l.service.write(m)
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, l.receiver.URL, bytes.NewReader(written.body))
	if err != nil {
		return errors.New("its url is malformed")
	}
	maps.Copy(request.Header, written.header)
	request.Header.Set("User-Agent", "SpexPay")
	if user := request.URL.User; user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	if key := l.receiver.Key; key != "" && l.receiver.Kind != config.PagerDuty {
		request.Header.Set("Authorization", "Bearer "+key)
	}
	// A bare transport follows no redirect, which would hand the page to another address.
	response, err := l.pager.config.Transport.RoundTrip(request)
	if err != nil {
		return errors.New("it cannot be reached: " + whyUnreachable(err))
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 16<<10) // so that the connection can be used again
	if response.StatusCode/100 == 2 {
		return nil
	}
	return &statusError{response.StatusCode, retryAfter(response.Header.Get("Retry-After"))}
}

func whyUnreachable(err error) string {
	_, unknownHost := errors.AsType[*net.DNSError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	network, _ := errors.AsType[net.Error](err)
	switch {
	case unknownHost:
		return "its host's name is not found"
	case untrusted:
		return "its certificate is not trusted"
	case notTLS:
		return "it does not speak https"
	case errors.Is(err, syscall.ECONNREFUSED):
		return "the connection was refused"
	case errors.Is(err, context.DeadlineExceeded), network != nil && network.Timeout():
		return fmt.Sprintf("no answer came in %s", postTimeout)
	}
	return "the connection failed"
}

// retryAfter reads the header's seconds or its date. Discord gives fractions of a second.
func retryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseFloat(header, 64); err == nil && seconds > 0 {
		return time.Duration(min(seconds, longestRest.Seconds()) * float64(time.Second))
	}
	if date, err := http.ParseTime(header); err == nil {
		return min(time.Until(date), longestRest)
	}
	return 0
}

// statusError is an answer that is no success.
type statusError struct {
	status     int
	retryAfter time.Duration
}

// refuses is false for the answers that ask to come back later.
func (e *statusError) refuses() bool {
	return e.status/100 != 5 && e.status != http.StatusRequestTimeout && e.status != http.StatusTooManyRequests
}

func (e *statusError) Error() string {
	var hint string
	switch {
	case e.status == http.StatusTooManyRequests:
		hint = "it limits how many pages it takes"
	case !e.refuses():
		hint = "the service is in trouble"
	case e.status/100 == 3:
		hint = "give the url that it redirects to"
	case e.status == http.StatusUnauthorized, e.status == http.StatusForbidden:
		hint = "check its key and its url"
	case e.status == http.StatusNotFound, e.status == http.StatusGone, e.status == http.StatusMethodNotAllowed:
		hint = "check its url, which must be the whole address"
	default:
		hint = "check its kind and its key"
	}
	return fmt.Sprintf("it answers %d %s: %s", e.status, http.StatusText(e.status), hint)
}
