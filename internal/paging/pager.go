// Package paging tells outside services when a home's alerts are raised and cleared.
//
// Each receiver has its own outbox in the keystore, so a page outlives a restart, and a receiver
// that is down holds up no other. Waits are on the machine's clock even in a demo home, since
// the receivers keep real time.
//
// The requests are written here because each is one small JSON object. A library such as shoutrrr
// has addresses of its own form and no Alertmanager, and would leave the outbox to us all the same.
package paging

import (
	"context"
	"encoding/hex"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"time"

	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/wallet"
)

// warmUp is how long a home runs before it says that an alert from before its restart has cleared.
// Many causes are known only once the first calls have failed again.
const warmUp = 10 * time.Second

// Config is what a pager runs on.
type Config struct {
	Store *wallet.Handle
	Log   *slog.Logger
	// Changed is called when a receiver starts or stops failing. It must not block.
	Changed func()
	// Transport is http.DefaultTransport unless a test sets it.
	Transport http.RoundTripper
}

// Pager is safe for concurrent use.
type Pager struct {
	config Config
	// homeID tells homes apart at a receiver, whatever they are called.
	homeID string

	mu       sync.Mutex
	homeName string
	lines    []*line
	// stored holds the outboxes from the keystore, until Configure says which are still wanted.
	stored map[lineKey]outbox
	// standing is what the latest Tell gave, and started the moment of the first.
	standing Standing
	started  time.Time
	warm     bool
	// start runs a line's sender. It is nil unless Run is running.
	start func(*line)
}

// Standing is a home's alerts at one moment.
type Standing struct {
	Now    time.Time
	Alerts []door.Alert
	// Silenced holds the IDs whose pages are stopped, whether or not they stand.
	Silenced []string
}

// Open reads the outboxes. Nothing is sent until Run.
func Open(c Config) (*Pager, error) {
	if c.Transport == nil {
		c.Transport = http.DefaultTransport
	}
	id := c.Store.Secret("home in pages")
	p := &Pager{config: c, homeID: hex.EncodeToString(id[:6]), stored: map[lineKey]outbox{}}
	err := outboxTable.Each(c.Store, func(key []byte, box *outbox) error {
		p.stored[lineKey(key)] = *box
		return nil
	})
	return p, err
}

// Configure sets the home's name and its receivers. A new receiver hears of all that stands, and
// the outbox of one that is gone is deleted.
func (p *Pager) Configure(homeName string, receivers []config.Receiver) {
	p.mu.Lock()
	defer p.mu.Unlock()
	old := p.lines
	p.homeName, p.lines = homeName, nil
	for i, receiver := range receivers {
		l := p.lineFor(receiver, old)
		l.name = nameOf(receivers, i)
		p.lines = append(p.lines, l)
	}
	for _, l := range old {
		if !slices.Contains(p.lines, l) {
			l.remove()
			p.config.Store.Stage(outboxTable.Delete([]byte(l.key)))
		}
	}
	for key := range p.stored {
		p.config.Store.Stage(outboxTable.Delete([]byte(key)))
	}
	clear(p.stored)
}

func (p *Pager) lineFor(receiver config.Receiver, old []*line) *line {
	if at := slices.IndexFunc(old, func(l *line) bool { return l.receiver == receiver }); at >= 0 {
		return old[at]
	}
	l := newLine(p, receiver)
	l.outbox = p.stored[l.key]
	delete(p.stored, l.key)
	if p.start != nil {
		p.start(l)
	}
	return l
}

// nameOf is a receiver's kind, numbered if there are several of it.
func nameOf(receivers []config.Receiver, at int) string {
	kind := receivers[at].Kind
	place, all := 0, 0
	for i, other := range receivers {
		if other.Kind == kind {
			all++
		}
		if i == at {
			place = all
		}
	}
	if all == 1 {
		return string(kind)
	}
	return fmt.Sprintf("%s %d", kind, place)
}

// Tell puts in each outbox whatever its receiver has not been told of the alerts that stand.
func (p *Pager) Tell(standing Standing) {
	p.mu.Lock()
	if p.started.IsZero() {
		p.started = time.Now()
	}
	p.standing = standing
	p.mu.Unlock()
	p.catchUp()
}

func (p *Pager) catchUp() {
	p.mu.Lock()
	queued := false
	for _, l := range p.lines {
		queued = l.catchUp() || queued
	}
	p.mu.Unlock()
	if queued {
		p.commit()
	}
}

// commit does not fail, since a home whose disk is full must still page.
func (p *Pager) commit() {
	if err := p.config.Store.Commit(); err != nil {
		p.config.Log.Warn("the pages that wait could not be saved", "error", err)
	}
}

// Run sends pages until ctx ends.
func (p *Pager) Run(ctx context.Context) {
	var senders sync.WaitGroup
	p.mu.Lock()
	p.start = func(l *line) { senders.Go(func() { l.run(ctx) }) }
	for _, l := range p.lines {
		p.start(l)
	}
	p.mu.Unlock()

	select {
	case <-time.After(warmUp):
		p.mu.Lock()
		p.warm = true
		p.mu.Unlock()
		p.catchUp()
		<-ctx.Done()
	case <-ctx.Done():
	}
	p.mu.Lock()
	p.start = nil
	p.mu.Unlock()
	senders.Wait()
}

// Receivers says how each receiver is doing.
func (p *Pager) Receivers() []door.Receiver {
	p.mu.Lock()
	defer p.mu.Unlock()
	receivers := make([]door.Receiver, len(p.lines))
	for i, l := range p.lines {
		receivers[i] = l.status()
	}
	return receivers
}

// Test sends one test page to every receiver, and gives each one's answer as its Problem.
func (p *Pager) Test(ctx context.Context, operator string, now time.Time) []door.Receiver {
	p.mu.Lock()
	lines, homeName := p.lines, p.homeName
	p.mu.Unlock()
	results := make([]door.Receiver, len(lines))
	var calls sync.WaitGroup
	for i, l := range lines {
		calls.Go(func() { results[i] = l.test(ctx, testPage(homeName, operator, now)) })
	}
	calls.Wait()
	p.commit()
	return results
}
