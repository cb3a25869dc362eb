package webhook

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"spexpay/internal/door"
)

// world is both the home and the receiver.
type world struct {
	door.Door
	changes chan struct{}
	log     bytes.Buffer

	mu     sync.Mutex
	url    string
	alerts []door.Alert
	status int // 0 means that the receiver is down
	taken  []string
	ids    map[string]bool
}

func (w *world) Snapshot(context.Context) (door.Snapshot, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return door.Snapshot{Alerts: w.alerts}, nil
}

func (w *world) Changes(ctx context.Context) <-chan struct{} {
	context.AfterFunc(ctx, func() { close(w.changes) })
	return w.changes
}

func (w *world) URL() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.url
}

func (w *world) RoundTrip(request *http.Request) (*http.Response, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	var news notice
	if err := json.NewDecoder(request.Body).Decode(&news); err != nil {
		return nil, err
	}
	w.ids[news.ID] = true
	switch w.status {
	case 0:
		return nil, errors.New("connection refused")
	case http.StatusOK:
		w.taken = append(w.taken, fmt.Sprint(news.Event, " ", news.Alert.ID, " ", news.Alert.Severity))
	}
	return &http.Response{StatusCode: w.status, Body: http.NoBody}, nil
}

// then changes the world and lets time pass.
func (w *world) then(passing time.Duration, change func()) {
	w.mu.Lock()
	change()
	w.mu.Unlock()
	w.changes <- struct{}{}
	time.Sleep(passing)
	synctest.Wait()
}

func simulate(t *testing.T, story func(*world), want ...string) (w *world) {
	synctest.Test(t, func(t *testing.T) {
		w = &world{changes: make(chan struct{}), url: "http://127.0.0.1/secret-key", status: http.StatusOK, ids: map[string]bool{}}
		go watch(t.Context(), w, sender{transport: w, url: w.URL, log: slog.New(slog.NewTextHandler(&w.log, nil))})
		story(w)
	})
	if !slices.Equal(w.taken, want) {
		t.Errorf("received %q, want %q", w.taken, want)
	}
	return w
}

func alert(id string, severity door.Severity) []door.Alert {
	return []door.Alert{{ID: id, Severity: severity}}
}

func TestAnOutageLosesNothingAndKeepsTheOrder(t *testing.T) {
	w := simulate(t, func(w *world) {
		w.then(time.Minute, func() { w.status, w.alerts = 0, alert("gas", door.Warning) })
		w.then(time.Minute, func() { w.alerts = []door.Alert{{ID: "gas", Severity: door.Warning, Message: "reworded"}} })
		w.then(time.Hour, func() { w.status, w.alerts = http.StatusTooManyRequests, alert("gas", door.Critical) })
		w.then(time.Hour, func() { w.status, w.alerts = http.StatusBadGateway, nil })
		w.then(lastRetry, func() { w.status = http.StatusOK })
	}, "raised gas warning", "raised gas critical", "cleared gas critical")
	if len(w.ids) != 3 {
		t.Errorf("three notices had %d IDs", len(w.ids))
	}
}

func TestARejectedNoticeDoesNotBlockTheNext(t *testing.T) {
	simulate(t, func(w *world) {
		w.then(time.Minute, func() { w.status, w.alerts = http.StatusBadRequest, alert("gas", door.Warning) })
		w.then(time.Minute, func() { w.status, w.alerts = http.StatusOK, nil })
	}, "cleared gas warning")
}

func TestANewReceiverHearsWhatStands(t *testing.T) {
	simulate(t, func(w *world) {
		w.then(time.Minute, func() { w.url, w.alerts = "", alert("disk", door.Warning) })
		w.then(time.Minute, func() { w.alerts = alert("gas", door.Warning) })
		w.then(time.Minute, func() { w.url = "http://127.0.0.1/" })
	}, "raised gas warning")
}

func TestAFullQueueDropsItsOldest(t *testing.T) {
	queue := make(chan notice, 2)
	for _, id := range []string{"a", "b", "c"} {
		sender{log: slog.New(slog.DiscardHandler)}.enqueue(queue, notice{ID: id})
	}
	if kept := (<-queue).ID + (<-queue).ID; kept != "bc" {
		t.Errorf("kept %s", kept)
	}
}

func TestOverHTTP(t *testing.T) {
	var got notice
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != "secret" || json.NewDecoder(r.Body).Decode(&got) != nil {
			http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
		}
	}))
	s := sender{transport: http.DefaultTransport}
	withPassword := strings.Replace(receiver.URL, "//", "//pager:secret@", 1)
	if err := s.post(t.Context(), withPassword, notice{Text: "hello"}); err != nil || got.Text != "hello" {
		t.Errorf("received %+v: %v", got, err)
	}
	if err := s.post(t.Context(), receiver.URL, notice{}); !errors.Is(err, errRejected) {
		t.Errorf("a redirect: %v", err)
	}
	receiver.Close()
	for _, url := range []string{withPassword + "/secret", withPassword + "/%secret"} {
		if err := s.post(t.Context(), url, notice{}); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("the error must not quote the URL: %v", err)
		}
	}
}
