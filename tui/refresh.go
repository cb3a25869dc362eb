package tui

import (
	"context"
	"reflect"
	"time"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
)

// patience is how long the home may take to answer before its figures are called stale.
const patience = 4 * time.Second

// refresher keeps at most one read of the door in flight.
type refresher struct {
	loaded, inFlight       bool
	wantSnapshot, wantRows bool
	answered, pulsed       time.Time // by this machine's clock
	err                    error
}

// silence is how long the home has not answered, if that is worth saying.
func (r *refresher) silence() (time.Duration, bool) {
	age := max(r.pulsed.Sub(r.answered), 0)
	return age, r.loaded && (r.err != nil || age > patience)
}

// request is one read: a snapshot, a page's rows, or both.
type request struct {
	snapshot bool
	page     pageID
	source   source
	revision int
	query    door.Query
}

type refreshed struct {
	request
	home    *door.Snapshot
	window  *window
	funding *door.Session
	at      time.Time
	err     error
}

// rest is the least time between two snapshots that nobody asked for.
func (m *model) rest() time.Duration {
	if m.options.Remote || m.refresh.loaded && !m.snapshot.Clock.Demo {
		return 500 * time.Millisecond
	}
	return 250 * time.Millisecond
}

func (m *model) onPulse(now time.Time) tea.Cmd {
	m.refresh.pulsed = now
	if m.message.expired(now) {
		m.message, m.drawn = message{}, false
	}
	if _, silent := m.refresh.silence(); silent {
		m.held = nil // it would act long after it was meant to
	}
	return tea.Batch(m.refreshAll(), m.home.nextPulse(m.rest()))
}

func (m *model) refreshAll() tea.Cmd {
	m.refresh.wantSnapshot = true
	return m.refreshIfWanted()
}

func (m *model) refreshRows() tea.Cmd {
	if m.page().source == fromSnapshot {
		m.fillFromSnapshot()
		return nil
	}
	m.refresh.wantRows = true
	return m.refreshIfWanted()
}

func (m *model) refreshIfWanted() tea.Cmd {
	r := &m.refresh
	if r.inFlight || !r.wantSnapshot && !r.wantRows {
		return nil
	}
	asked := request{snapshot: r.wantSnapshot}
	if r.loaded {
		asked.page, asked.source, asked.revision = m.at, m.page().source, m.list().revision
		asked.query = m.query()
	}
	r.inFlight, r.wantSnapshot, r.wantRows = true, false, false
	return m.home.call(func(ctx context.Context, home door.Door) tea.Msg {
		answer := refreshed{request: asked}
		answer.err = answer.read(ctx, home)
		answer.at = time.Now()
		return answer
	})
}

// query asks for a screenful and more on each side of the selection.
func (m *model) query() door.Query {
	p, l := m.page(), m.list()
	limit := 4 * m.size.Height
	query := door.Query{
		As: p.as, Filter: l.filter, Sort: l.sort, Descending: l.descending,
		Around: l.key, Offset: max(l.index-limit/2, 0), Limit: limit,
	}
	if m.at == historyPage {
		query.As, query.Device = "", m.story.device // as for the funding
	}
	return query
}

func (r *refreshed) read(ctx context.Context, home door.Door) error {
	if r.snapshot {
		snapshot, err := home.Snapshot(ctx)
		if err != nil {
			return err
		}
		r.home = &snapshot
	}
	switch r.source {
	case fromSessions:
		page, err := home.Sessions(ctx, r.query)
		if err != nil {
			return err
		}
		r.window = windowOf(page, func(s *door.Session) row { return row{key: s.RowKey(), session: s} })
	case fromDevices:
		page, err := home.Devices(ctx, r.query)
		if err != nil {
			return err
		}
		r.window = windowOf(page, func(d *door.Device) row { return row{key: d.RowKey(), device: d} })
		if i := r.window.find(r.query.Around); i >= 0 && r.page == devicesPage && !isZero(page.Rows[i].Session) {
			// A device hears of no claim or refund, so this joins all that the operator may see.
			// A session that was pruned a moment ago is no reason to fail the rest.
			found, _ := home.Sessions(ctx, door.Query{Session: page.Rows[i].Session.String(), Limit: 1})
			if len(found.Rows) > 0 {
				r.funding = &found.Rows[0]
			}
		}
	}
	return nil
}

// leavesFrame reports a message that brings nothing to draw, as most do in an idle console.
func (m *model) leavesFrame(msg tea.Msg) bool {
	if _, silent := m.refresh.silence(); silent || len(m.held) > 0 {
		return false
	}
	switch msg := msg.(type) {
	case pulse:
		return !m.refresh.inFlight
	case refreshed:
		return msg.home != nil && msg.err == nil && m.list().settled() &&
			reflect.DeepEqual(coarse(*msg.home), coarse(m.snapshot)) &&
			(msg.window == nil || reflect.DeepEqual(*msg.window, m.list().window)) &&
			(msg.funding == nil || reflect.DeepEqual(msg.funding, m.funding))
	}
	return false
}

// coarse rounds a snapshot's clocks, so that time alone redraws only so often.
func coarse(s door.Snapshot) door.Snapshot {
	const tick = 5 * time.Second
	s.Clock.Now, s.Chain.AsOf = s.Clock.Now.Truncate(tick), time.Time{}
	return s
}

func (m *model) onRefreshed(answer refreshed) tea.Cmd {
	r := &m.refresh
	r.inFlight, r.err = false, answer.err
	if answer.home != nil {
		m.snapshot, r.answered = *answer.home, answer.at
		m.fitToSnapshot()
	}
	if answer.err != nil {
		m.held = nil
		return nil // the next pulse tries again
	}
	if l := &m.lists[answer.page]; answer.window != nil && answer.revision == l.revision {
		landed := l.accept(*answer.window, answer.query.Around)
		if answer.page == m.at {
			m.followSelection()
			moved := answer.page == devicesPage && l.key != answer.query.Around
			r.wantRows = r.wantRows || !landed || moved
		}
		if answer.funding != nil {
			m.funding = answer.funding
		}
	}
	return tea.Batch(m.releaseHeld(), m.refreshIfWanted())
}

// fitToSnapshot opens the first page, and leaves one that the operator may no longer see.
func (m *model) fitToSnapshot() {
	first := !m.refresh.loaded
	m.refresh.loaded = true
	if m.story.device == "" {
		m.story.device = string(m.snapshot.Story)
	}
	if first || !m.shows(m.at) {
		m.turnTo(m.firstPage())
		m.refresh.wantRows = m.page().source != fromSnapshot
	}
	if m.page().source == fromSnapshot {
		m.fillFromSnapshot()
	}
}

func isZero[T comparable](value T) bool {
	var zero T
	return value == zero
}
