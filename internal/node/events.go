package node

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"sync"

	"spexpay/internal/door"
	"spexpay/internal/inert"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

const (
	// Routine events, such as each beat, have their own short memory, so they push out no operator's action.
	keptEvents, keptRoutine = 5000, 100
	shownEvents             = 400
	longestEvent            = 400
)

const eventTable wallet.Table[door.Event] = "events"

// eventLog is ordered by sequence, since a clock can be set.
type eventLog struct {
	mu               sync.Mutex
	sequence         uint64
	lasting, routine []door.Event // oldest first
}

func (l *eventLog) load(store *wallet.Handle) error {
	return eventTable.Each(store, func(_ []byte, event *door.Event) error {
		l.lasting, l.sequence = append(l.lasting, *event), event.Sequence
		return nil
	})
}

func (n *Node) notesOf(role door.Role) func(protocol.Note) {
	return func(note protocol.Note) {
		n.logEvent(door.Event{Role: role, Session: note.Session, Text: note.Text, Failed: note.Failed}, note.Routine)
	}
}

// logEvent only stages, since it is called under the parties' locks.
func (n *Node) logEvent(event door.Event, routine bool) {
	event.Time, event.Text = n.now(), inert.Excerpt(event.Text, longestEvent)
	l := &n.events
	l.mu.Lock()
	l.sequence++
	event.Sequence = l.sequence
	if routine {
		l.routine = append(l.routine[max(len(l.routine)+1-keptRoutine, 0):], event)
	} else {
		for ; len(l.lasting) >= keptEvents; l.lasting = l.lasting[1:] {
			n.store.Stage(eventTable.Delete(sequenceKey(l.lasting[0].Sequence)))
		}
		l.lasting = append(l.lasting, event)
		n.store.Stage(eventTable.Put(sequenceKey(event.Sequence), event))
	}
	l.mu.Unlock()
	n.changes.bump()

	level := slog.LevelInfo
	if routine {
		level = slog.LevelDebug
	} else if event.Failed {
		level = slog.LevelWarn
	}
	n.log.Log(context.Background(), level, event.Text, "role", event.Role, "operator", inert.Line(event.Operator))
}

// latest returns the newest events that pass, newest first.
func (l *eventLog) latest(visible func(door.Role) bool) []door.Event {
	events := []door.Event{}
	l.mu.Lock()
	for _, list := range [][]door.Event{l.routine, l.lasting} {
		for _, event := range slices.Backward(list) {
			if len(events) == shownEvents {
				break
			}
			if visible(event.Role) {
				events = append(events, event)
			}
		}
	}
	l.mu.Unlock()
	slices.SortFunc(events, func(a, b door.Event) int { return cmp.Compare(b.Sequence, a.Sequence) })
	return events
}
