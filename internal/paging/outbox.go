package paging

import (
	"crypto/rand"
	"fmt"
	"maps"
	"slices"
	"time"

	"spexpay/internal/door"
	"spexpay/wallet"
)

// maxWaiting bounds an outbox while its receiver is down.
const maxWaiting = 1000

// outboxTable is keyed by a keyed hash of the receiver, since the keystore does not seal its keys.
const outboxTable wallet.Table[outbox] = "pages"

// outbox is all that a home remembers of one receiver.
type outbox struct {
	// Told holds the page that raised each alert which, for this receiver, still stands.
	Told map[string]page `json:"told,omitempty"`
	// Waiting holds the pages that it has not taken yet, oldest first.
	Waiting []page `json:"waiting,omitempty"`
	Problem string `json:"problem,omitempty"`
}

type event string

const (
	raised  event = "raised"
	cleared event = "cleared"
	tested  event = "test"
)

// page is one piece of news.
type page struct {
	// ID is the same in every attempt.
	ID    string     `json:"id"`
	Event event      `json:"event"`
	Home  string     `json:"home"`
	Alert door.Alert `json:"alert"`
	// Was is the other severity, if the alert has had both since it was first raised.
	Was door.Severity `json:"was,omitempty"`
	// Time is on the home's clock, and Queued on the machine's.
	Time   time.Time `json:"time"`
	Queued time.Time `json:"queued"`
	// Refused pages were turned down. Overtaken ones saw the receiver take another page after that.
	Refused   bool `json:"refused,omitempty"`
	Overtaken bool `json:"overtaken,omitempty"`
}

func newPage(what event, home string, alert door.Alert, now time.Time) page {
	return page{ID: rand.Text(), Event: what, Home: home, Alert: alert, Time: now.UTC(), Queued: time.Now().UTC()}
}

func testPage(home, operator string, now time.Time) page {
	return newPage(tested, home, door.Alert{
		ID: "test", Kind: "test", Severity: door.Warning, Since: now.UTC(),
		Message: fmt.Sprintf("%s sent this page as a test. Nothing is wrong", operator),
	}, now)
}

// raise queues a page for each alert that is new, has changed its severity, or was raised afresh.
func (o *outbox) raise(home string, standing Standing) (queued bool) {
	for _, alert := range standing.Alerts {
		if slices.Contains(standing.Silenced, alert.ID) {
			continue
		}
		told, known := o.Told[alert.ID]
		if known && told.Alert.Severity == alert.Severity && told.Alert.Since.Equal(alert.Since) {
			told.Alert = alert // so that its clearing quotes the latest words
			o.Told[alert.ID] = told
			continue
		}
		news := newPage(raised, home, alert, standing.Now)
		if known {
			news.Home, news.Was = told.Home, told.Was // receivers match pages by the home's name
		}
		if known && told.Alert.Severity != alert.Severity {
			news.Was = told.Alert.Severity
		}
		if o.Told == nil {
			o.Told = map[string]page{}
		}
		o.Told[alert.ID] = news
		o.queue(news)
		queued = true
	}
	return queued
}

// clear queues a page for each alert that is gone, unless its raising page says to wait.
func (o *outbox) clear(standing Standing, wait func(raising page) bool) (queued bool) {
	for _, id := range slices.Sorted(maps.Keys(o.Told)) {
		told := o.Told[id]
		stands := slices.ContainsFunc(standing.Alerts, func(a door.Alert) bool { return a.ID == id })
		if stands || wait(told) {
			continue
		}
		delete(o.Told, id)
		news := newPage(cleared, told.Home, told.Alert, standing.Now)
		news.Was = told.Was
		o.queue(news)
		queued = true
	}
	return queued
}

// queue makes room in a full outbox by dropping the oldest page that a later one outdates.
func (o *outbox) queue(news page) {
	o.Waiting = append(o.Waiting, news)
	if len(o.Waiting) <= maxWaiting {
		return
	}
	for i, old := range o.Waiting {
		if slices.ContainsFunc(o.Waiting[i+1:], old.sameAlert) {
			o.Waiting = slices.Delete(o.Waiting, i, i+1)
			return
		}
	}
}

func (p page) sameAlert(other page) bool { return p.Alert.ID == other.Alert.ID }

// taken forgets pages that the receiver has accepted.
func (o *outbox) taken(pages []page) {
	o.drop(pages...)
	for i := range o.Waiting {
		o.Waiting[i].Overtaken = o.Waiting[i].Refused
	}
}

func (o *outbox) drop(pages ...page) {
	o.Waiting = slices.DeleteFunc(o.Waiting, func(waiting page) bool {
		return slices.ContainsFunc(pages, func(p page) bool { return p.ID == waiting.ID })
	})
}

// setAside lets other alerts' pages go before one that the receiver keeps refusing. The pages of
// its own alert stay in order behind it.
func (o *outbox) setAside(refused page) {
	var others, own []page
	for _, waiting := range o.Waiting {
		waiting.Refused = waiting.Refused || waiting.ID == refused.ID
		if waiting.sameAlert(refused) {
			own = append(own, waiting)
		} else {
			others = append(others, waiting)
		}
	}
	o.Waiting = append(others, own...)
}
