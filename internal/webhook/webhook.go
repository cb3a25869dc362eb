// Package webhook posts each alert to a URL as it is raised and cleared.
package webhook

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"sync"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/inert"
)

const (
	// maxQueue bounds memory while the receiver is down. The oldest notices go first.
	maxQueue = 1000
	// recheck finds a URL that was set while nothing else changed.
	recheck = 5 * time.Second
)

type event string

const (
	raised  event = "raised"
	cleared event = "cleared"
)

// notice is the body of a post.
type notice struct {
	ID    string     `json:"id"` // the same in every attempt
	Event event      `json:"event"`
	Time  time.Time  `json:"time"`
	Text  string     `json:"text"` // what chat services show
	Alert door.Alert `json:"alert"`
}

// Run posts notices, in order, until ctx ends or the home stops. It reads url
// afresh each time, and "" means off. The URL is never logged: it often holds a key.
func Run(ctx context.Context, d door.Door, url func() string, log *slog.Logger) {
	watch(ctx, d, sender{transport: http.DefaultTransport, url: url, log: log})
}

func watch(ctx context.Context, d door.Door, s sender) {
	ctx, cancel := context.WithCancel(ctx)
	queue := make(chan notice, maxQueue)
	var sending sync.WaitGroup
	defer sending.Wait()
	defer cancel()
	sending.Go(func() { s.deliverAll(ctx, queue) })

	changes := d.Changes(ctx)
	ticker := time.NewTicker(recheck)
	defer ticker.Stop()
	told := standing{}
	for open := true; open; {
		if s.url() == "" {
			clear(told) // so that a new receiver hears of what stands
		} else if snapshot, err := d.Snapshot(ctx); err == nil {
			for _, news := range told.update(snapshot) {
				s.enqueue(queue, news)
			}
		}
		select {
		case _, open = <-changes:
		case <-ticker.C:
		}
	}
}

// standing holds the alerts that the receiver has been told of, by ID.
type standing map[string]door.Alert

// update returns the news in a snapshot. An alert whose severity changes is raised again.
func (told standing) update(snapshot door.Snapshot) (news []notice) {
	tell := func(what event, alert door.Alert) {
		news = append(news, notice{
			ID: rand.Text(), Event: what, Time: snapshot.Clock.Now.UTC(), Alert: alert,
			Text: fmt.Sprintf("SpexPay %s %s (%s): %s", alert.Kind, what, alert.Severity, inert.Line(alert.Message)),
		})
	}
	gone := maps.Clone(told)
	for _, alert := range snapshot.Alerts {
		if told[alert.ID].Severity != alert.Severity {
			tell(raised, alert)
		}
		told[alert.ID] = alert
		delete(gone, alert.ID)
	}
	for _, id := range slices.Sorted(maps.Keys(gone)) {
		tell(cleared, gone[id])
		delete(told, id)
	}
	return news
}
