package events

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
)

// Search returns the events that an operator may read and that match, oldest first.
func (l *Log) Search(query door.SearchEvents, visible func(door.Role) bool) ([]door.Event, error) {
	if query == (door.SearchEvents{}) {
		latest := l.Latest(visible)
		slices.Reverse(latest)
		return latest, nil
	}
	session := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(query.Session)), "0x")
	isID := session != "" && len(session) <= 2*len(hashchain.SessionID{}) &&
		strings.Trim(session, "0123456789abcdef") == ""
	if query.Session != "" && !isID {
		// The text is not repeated, since it may be a device's name.
		return nil, errors.New("that is not a session ID or the start of one: see `spexpay session list`")
	}
	since := query.Since.At
	if query.Since.Ago > 0 {
		since = l.config.Now().Add(-query.Since.Ago)
	}
	wanted := strings.Fields(strings.ToLower(query.Filter))

	l.mu.Lock()
	found := slices.Concat(l.lasting, l.routine)
	l.mu.Unlock()
	found = slices.DeleteFunc(found, func(e door.Event) bool {
		inTime := e.Sequence > query.After && !e.Time.Before(since)
		return !inTime || !visible(e.Role) || !concerns(e, session) || !holdsAll(e, wanted)
	})
	slices.SortFunc(found, func(a, b door.Event) int { return cmp.Compare(a.Sequence, b.Sequence) })
	return found, nil
}

// concerns reports whether an event is of the session whose ID starts with these digits, if any are given.
func concerns(event door.Event, digits string) bool {
	if digits == "" {
		return true
	}
	return event.Session != hashchain.SessionID{} && strings.HasPrefix(event.Session.String(), "0x"+digits)
}

func holdsAll(event door.Event, wanted []string) bool {
	if len(wanted) == 0 {
		return true
	}
	text := strings.ToLower(event.Text + " " + event.Operator + " " + string(event.Role))
	return !slices.ContainsFunc(wanted, func(word string) bool { return !strings.Contains(text, word) })
}
