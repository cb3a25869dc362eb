package paging

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"spexpay/internal/config"
	"spexpay/internal/door"
)

const (
	firstRetry = time.Second
	lastRetry  = 30 * time.Second
	// lateAfter keeps one lost request from raising an alert. A refusal raises it at once.
	lateAfter = 3 * time.Second
	// maxRefusals is how often a page is refused before those behind it get their turn.
	maxRefusals = 5

	// People read at most stormBurst messages at once, and then one each stormPace. What comes
	// meanwhile is grouped into the next, as is what comes within gather of the first page.
	gather     = time.Second
	stormBurst = 5
	stormPace  = 10 * time.Second
)

// lineKey names a receiver without giving away its URL.
type lineKey string

// line sends to one receiver. The pager's lock guards its name and its outbox.
type line struct {
	pager    *Pager
	receiver config.Receiver
	service  service
	key      lineKey
	woken    chan struct{}
	removed  context.Context
	remove   func()

	name string
	outbox
}

func newLine(p *Pager, receiver config.Receiver) *line {
	key := p.config.Store.Secret("receiver", fmt.Appendf(nil, "%q %q %q", receiver.Kind, receiver.URL, receiver.Key)...)
	l := &line{
		pager: p, receiver: receiver, service: services[receiver.Kind], key: lineKey(key[:]),
		woken: make(chan struct{}, 1),
	}
	l.removed, l.remove = context.WithCancel(context.Background())
	return l
}

func (l *line) status() door.Receiver {
	return door.Receiver{Name: l.name, Kind: string(l.receiver.Kind), Waiting: len(l.Waiting), Problem: l.Problem}
}

func (l *line) save() {
	if l.removed.Err() == nil {
		l.pager.config.Store.Stage(outboxTable.Put([]byte(l.key), l.outbox))
	}
}

func (l *line) wake() {
	select {
	case l.woken <- struct{}{}:
	default:
	}
}

// catchUp queues the news, raisings first, so that nobody reads "cleared" and stops there.
func (l *line) catchUp() (queued bool) {
	defer l.wake()
	p := l.pager
	if l.service.watches || p.started.IsZero() {
		return false
	}
	queued = l.raise(p.homeName, p.standing)
	queued = l.clear(p.standing, func(raising page) bool {
		return raising.Queued.Before(p.started) && !p.warm || l.holds(raising.Alert.ID, cleared)
	}) || queued
	if queued {
		l.save()
	}
	return queued
}

// holds reports whether a silence keeps a page back. It never keeps an incident open.
func (l *line) holds(alertID string, what event) bool {
	resolves := what == cleared && l.service.incidents
	return !resolves && slices.Contains(l.pager.standing.Silenced, alertID)
}

// sending is what a line's sender knows of its latest attempts.
type sending struct {
	pace         *rate.Limiter
	delivered    time.Time
	failingSince time.Time
	retry        time.Duration
	refusals     int
}

func (l *line) run(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(l.removed, cancel)()
	s := sending{pace: rate.NewLimiter(rate.Every(stormPace), stormBurst)}
	for ctx.Err() == nil {
		if _, due := l.next(&s); !due {
			l.idle(ctx, &s)
			continue
		}
		if l.service.grouped && s.failingSince.IsZero() {
			sleep(ctx, max(gather, s.pace.Reserve().Delay()))
		}
		if m, due := l.next(&s); due {
			sleep(ctx, l.attempt(ctx, m, &s))
		}
	}
}

// idle waits for news, or until it is time to repeat.
func (l *line) idle(ctx context.Context, s *sending) {
	var repeat <-chan time.Time
	if wait := l.service.repeat - time.Since(s.delivered); wait > 0 {
		repeat = time.After(wait)
	}
	select {
	case <-l.woken:
	case <-repeat:
	case <-ctx.Done():
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// next returns what there is to send.
func (l *line) next(s *sending) (m message, due bool) {
	p := l.pager
	p.mu.Lock()
	defer p.mu.Unlock()
	m = message{homeID: p.homeID, home: p.homeName, key: l.receiver.Key}
	repeat := l.service.repeat > 0 && time.Since(s.delivered) >= l.service.repeat
	if l.service.watches {
		return m, repeat && l.homeIsWell()
	}
	most := l.service.atOnce
	if s.refusals > 0 {
		most = 1 // to find the page that it refuses
	}
	var held []page
	for _, waiting := range l.Waiting {
		if l.holds(waiting.Alert.ID, waiting.Event) || slices.ContainsFunc(held, waiting.sameAlert) {
			held = append(held, waiting)
		} else if len(m.pages) < most {
			m.pages = append(m.pages, waiting)
		}
	}
	if len(m.pages) == 0 && repeat {
		for _, id := range slices.Sorted(maps.Keys(l.Told)) {
			if !slices.ContainsFunc(held, l.Told[id].sameAlert) {
				m.pages = append(m.pages, l.Told[id])
			}
		}
	}
	return m, len(m.pages) > 0
}

// FailedAlert is the kind of alert that says that a receiver takes no pages.
const FailedAlert door.AlertKind = "paging_failed"

// homeIsWell reports whether to call a watcher. A watcher that could not be reached is called
// despite the alert that says so, or that alert would never clear.
func (l *line) homeIsWell() bool {
	p := l.pager
	return !p.started.IsZero() && !slices.ContainsFunc(p.standing.Alerts, func(a door.Alert) bool {
		ownFailure := a.Kind == FailedAlert && l.Problem != ""
		return a.Severity == door.Critical && !ownFailure && !slices.Contains(p.standing.Silenced, a.ID)
	})
}

// attempt sends a message once, and returns how long to rest.
func (l *line) attempt(ctx context.Context, m message, s *sending) time.Duration {
	began := time.Now()
	err := l.post(ctx, m)
	if err != nil && ctx.Err() != nil {
		return 0
	}
	p := l.pager
	defer p.commit()
	p.mu.Lock()
	defer p.mu.Unlock()
	if err == nil {
		*s = sending{pace: s.pace, delivered: time.Now()}
		l.accepted(m.pages)
		return 0
	}

	again := !s.failingSince.IsZero()
	if !again {
		s.failingSince = began
	}
	s.retry = min(max(2*s.retry, firstRetry), lastRetry)
	p.config.Log.Warn("a page was not taken, and will be sent again", "receiver", l.name, "error", err.Error())
	answer, answered := errors.AsType[*statusError](err)
	refused := answered && answer.refuses()
	if refused || again && time.Since(s.failingSince) >= lateAfter {
		l.setProblem(err.Error())
	}
	if refused && len(m.pages) > 0 {
		l.refused(m.pages[0], s)
	}
	if answered {
		return max(s.retry, answer.retryAfter)
	}
	return s.retry
}

// accepted ends the line's problem only once no refused page is left, so that the alert does not flap.
func (l *line) accepted(pages []page) {
	before := len(l.Waiting)
	l.taken(pages)
	if len(l.Waiting) < before {
		l.save()
	}
	if !slices.ContainsFunc(l.Waiting, func(p page) bool { return p.Refused }) {
		l.setProblem("")
	}
}

// refused gives up on a page only when the receiver has shown that it takes others.
func (l *line) refused(p page, s *sending) {
	s.refusals++
	switch {
	case p.Overtaken:
		l.pager.config.Log.Error("gave up on a page that its receiver refuses", "receiver", l.name, "alert", p.Alert.ID)
		l.drop(p)
		l.accepted(nil)
		*s = sending{pace: s.pace}
	case s.refusals%maxRefusals == 0:
		l.setAside(p)
	default:
		return
	}
	l.save()
}

func (l *line) setProblem(problem string) {
	if l.Problem == problem {
		return
	}
	l.Problem = problem
	l.save()
	l.pager.config.Changed()
}

// test sends a test page once, past the outbox.
func (l *line) test(ctx context.Context, test page) door.Receiver {
	m := message{homeID: l.pager.homeID, home: test.Home, key: l.receiver.Key, pages: []page{test}}
	err := l.post(ctx, m)
	if err == nil && l.receiver.Kind == config.PagerDuty {
		m.pages[0].Event = cleared // or the test would stay open as an incident
		err = l.post(ctx, m)
	}
	l.pager.mu.Lock()
	defer l.pager.mu.Unlock()
	result := l.status()
	result.Problem = ""
	if err != nil {
		result.Problem = err.Error()
	}
	if ctx.Err() == nil {
		l.setProblem(result.Problem)
	}
	return result
}
