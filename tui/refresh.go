package tui

import (
	"context"
	"reflect"
	"time"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/pane"
)

// patience is how long the home may take to answer before its figures are called stale.
const patience = 4 * time.Second

// refresher keeps at most one read of the door in flight.
type refresher struct {
	loaded, inFlight       bool
	wantSnapshot, wantRows bool
	answered, pulsed       time.Time // by this machine's clock
	err                    error
	// lastAnswer is what a pane last read, to tell whether the next read brings any news.
	lastAnswer tea.Msg
}

// silence is how long the home has not answered, if that is worth saying.
func (r *refresher) silence() (time.Duration, bool) {
	age := max(r.pulsed.Sub(r.answered), 0)
	return age, r.loaded && (r.err != nil || age > patience)
}

// refreshed is one read: a snapshot, the answer for a pane, or both.
type refreshed struct {
	snapshot *door.Snapshot
	asker    pane.Pane
	answer   tea.Msg
	at       time.Time
	err      error
}

// rest is the least time between two snapshots that nobody asked for.
func (m *model) rest() time.Duration {
	if m.options.Remote || m.refresh.loaded && !m.shared.Clock.Demo {
		return 500 * time.Millisecond
	}
	return 250 * time.Millisecond
}

func (m *model) onPulse(now time.Time) tea.Cmd {
	m.refresh.pulsed = now
	if m.message.since.IsZero() {
		m.message.since = now
	}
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
	m.refresh.wantRows = true
	return m.refreshIfWanted()
}

func (m *model) refreshIfWanted() tea.Cmd {
	r := &m.refresh
	if r.inFlight || !r.wantSnapshot && !r.wantRows {
		return nil
	}
	wantSnapshot, asker := r.wantSnapshot, m.front
	var read pane.Read
	if r.loaded {
		read = asker.Read(m.scene())
	}
	r.inFlight, r.wantSnapshot, r.wantRows = true, false, false
	return m.home.call(func(ctx context.Context, home door.Door) tea.Msg {
		result := refreshed{asker: asker}
		if wantSnapshot {
			snapshot, err := home.Snapshot(ctx)
			if err != nil {
				return refreshed{err: err}
			}
			result.snapshot = &snapshot
		}
		if read != nil {
			result.answer, result.err = read(ctx, home)
		}
		result.at = time.Now()
		return result
	})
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
		return msg.snapshot != nil && msg.err == nil && !m.front.Selection().Waiting &&
			reflect.DeepEqual(coarse(*msg.snapshot), coarse(m.shared.Snapshot)) &&
			reflect.DeepEqual(msg.answer, m.refresh.lastAnswer)
	}
	return false
}

// coarse rounds a snapshot's clocks, so that time alone redraws only so often.
func coarse(s door.Snapshot) door.Snapshot {
	const tick = 5 * time.Second
	s.Clock.Now, s.Chain.AsOf = s.Clock.Now.Truncate(tick), time.Time{}
	return s
}

func (m *model) onRefreshed(result refreshed) tea.Cmd {
	r := &m.refresh
	var commands []tea.Cmd
	if result.snapshot != nil {
		r.answered = result.at
		commands = append(commands, m.takeSnapshot(*result.snapshot))
	}
	if result.err == nil && result.answer != nil {
		commands = append(commands, m.tell(result.asker, result.answer))
	}
	// Only now may the next read start: it must ask the question as the answer has left it.
	r.inFlight, r.err, r.lastAnswer = false, result.err, result.answer
	if result.err != nil {
		m.held = nil
		return tea.Batch(commands...) // the next pulse tries again
	}
	return tea.Batch(append(commands, m.releaseHeld(), m.refreshIfWanted())...)
}

// takeSnapshot opens the first pane, and leaves one that the operator may not see any more.
func (m *model) takeSnapshot(snapshot door.Snapshot) tea.Cmd {
	first := !m.refresh.loaded
	m.shared.Snapshot, m.refresh.loaded = snapshot, true
	if m.shared.Subject.Key == "" {
		m.shared.Subject.Key = string(snapshot.Story)
	}
	if first && m.options.Tour {
		return m.startTour()
	}
	if first || !m.shared.Sees(m.front.Tab().Party) {
		return m.turnTo(m.firstPane())
	}
	return m.tell(m.front, pane.Changed{})
}
