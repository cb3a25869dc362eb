// Package events is a home's log of who did what.
package events

import (
	"cmp"
	"context"
	"encoding/binary"
	"log/slog"
	"slices"
	"sync"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/inert"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

const (
	// Routine events, such as each beat, have their own short memory, so they push out no operator's action.
	keptLasting, keptRoutine = 5000, 100
	shownEvents              = 400
	longestEvent             = 400
)

const (
	eventTable wallet.Table[door.Event] = "events"
	// reservedCell is past every routine event's number, so that a restart gives none of them again.
	reservedCell wallet.Cell[uint64] = "events reserved"
)

const reserve = 10_000

// Config is what a log needs of its home.
type Config struct {
	Store *wallet.Handle
	Now   func() time.Time
	// Logger gets a copy of each event.
	Logger *slog.Logger
	// Changed is called after each event, and must not block.
	Changed func()
}

// Log is ordered by sequence, since a clock can be set.
type Log struct {
	config Config

	mu                 sync.Mutex
	sequence, reserved uint64
	lasting, routine   []door.Event // oldest first
}

// Open reads the stored events.
func Open(config Config) (*Log, error) {
	l := &Log{config: config}
	err := eventTable.Each(config.Store, func(_ []byte, event *door.Event) error {
		l.lasting = append(l.lasting, *event)
		l.sequence = event.Sequence
		return nil
	})
	if err != nil {
		return nil, err
	}
	l.reserved, err = reservedCell.Get(config.Store)
	l.sequence = max(l.sequence, l.reserved)
	return l, err
}

// NotesOf turns a party's notes into events.
func (l *Log) NotesOf(role door.Role) func(protocol.Note) {
	return func(note protocol.Note) {
		event := door.Event{Role: role, Session: note.Session, Text: note.Text, Failed: note.Failed}
		if note.Routine {
			l.AddRoutine(event)
		} else {
			l.Add(event)
		}
	}
}

// Add keeps an event across restarts. It only stages the write, since parties call it under their locks.
func (l *Log) Add(event door.Event) {
	l.mu.Lock()
	event = l.stamp(event)
	for len(l.lasting) >= keptLasting {
		l.config.Store.Stage(eventTable.Delete(keyOf(l.lasting[0])))
		l.lasting = l.lasting[1:]
	}
	l.lasting = append(l.lasting, event)
	l.config.Store.Stage(eventTable.Put(keyOf(event), event))
	l.mu.Unlock()

	if event.Failed {
		l.announce(event, slog.LevelWarn)
	} else {
		l.announce(event, slog.LevelInfo)
	}
}

// AddRoutine keeps an event briefly, and in memory only.
func (l *Log) AddRoutine(event door.Event) {
	l.mu.Lock()
	event = l.stamp(event)
	if l.sequence > l.reserved {
		l.reserved = l.sequence + reserve
		l.config.Store.Stage(reservedCell.Put(l.reserved))
	}
	surplus := max(len(l.routine)+1-keptRoutine, 0)
	l.routine = append(l.routine[surplus:], event)
	l.mu.Unlock()

	l.announce(event, slog.LevelDebug)
}

// stamp needs the lock.
func (l *Log) stamp(event door.Event) door.Event {
	l.sequence++
	event.Sequence = l.sequence
	event.Time = l.config.Now()
	event.Text = inert.Excerpt(event.Text, longestEvent)
	return event
}

func (l *Log) announce(event door.Event, level slog.Level) {
	l.config.Changed()
	l.config.Logger.Log(context.Background(), level, event.Text,
		"role", event.Role, "operator", inert.Line(event.Operator))
}

func keyOf(event door.Event) []byte { return binary.BigEndian.AppendUint64(nil, event.Sequence) }

// Latest returns the newest events that pass, newest first.
func (l *Log) Latest(visible func(door.Role) bool) []door.Event {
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
