package webhook

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"
)

const (
	postTimeout = 10 * time.Second
	firstRetry  = time.Second
	lastRetry   = time.Minute
	// maxRejections keeps a notice that the receiver will never take from blocking those behind it.
	maxRejections = 5
)

var errRejected = errors.New("rejected")

type sender struct {
	// A bare transport follows no redirect, and leaves the URL out of its errors.
	transport http.RoundTripper
	url       func() string
	log       *slog.Logger
}

func (s sender) enqueue(queue chan notice, news notice) {
	if len(queue) == cap(queue) {
		select {
		case lost := <-queue:
			s.log.Error("webhook queue is full: dropped a notice", "alert", lost.Alert.ID, "event", lost.Event)
		default:
		}
	}
	queue <- news
}

func (s sender) deliverAll(ctx context.Context, queue <-chan notice) {
	for {
		select {
		case next := <-queue:
			s.deliver(ctx, next)
		case <-ctx.Done():
			return
		}
	}
}

// deliver retries for as long as the receiver is down.
func (s sender) deliver(ctx context.Context, news notice) {
	log := s.log.With("alert", news.Alert.ID, "event", news.Event)
	rejections := 0
	for wait := firstRetry; ; wait = min(2*wait, lastRetry) {
		url := s.url()
		if url == "" {
			return
		}
		err := s.post(ctx, url, news)
		if err == nil || ctx.Err() != nil {
			return
		}
		if errors.Is(err, errRejected) {
			if rejections++; rejections == maxRejections {
				log.Error("webhook gave up on a notice: check the URL in the settings", "error", err)
				return
			}
		}
		log.Warn("webhook failed", "error", err, "retry_in", wait.String())
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return
		}
	}
}

func (s sender) post(ctx context.Context, url string, news notice) error {
	ctx, cancel := context.WithTimeout(ctx, postTimeout)
	defer cancel()
	body, err := json.Marshal(news)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return fmt.Errorf("%w: the URL is malformed", errRejected)
	}
	request.Header.Set("Content-Type", "application/json")
	if user := request.URL.User; user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	response, err := s.transport.RoundTrip(request)
	if err != nil {
		return err
	}
	response.Body.Close()
	switch status := response.StatusCode; {
	case status/100 == 2:
		return nil
	case status/100 == 5, status == http.StatusRequestTimeout, status == http.StatusTooManyRequests:
		return fmt.Errorf("status %d", status)
	default:
		return fmt.Errorf("%w with status %d", errRejected, status)
	}
}
