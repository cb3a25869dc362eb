package tui

import (
	"slices"

	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// row is a line of any list. One of its pointers is set.
type row struct {
	key         string
	device      *door.Device
	session     *door.Session
	transaction *door.Transaction
	refusal     *door.Refusal
	earning     *door.Earning
	zone        *protocol.Occupancy
}

// window is the run of a list's rows that the console holds.
type window struct {
	rows                   []row
	offset, matches, total int
}

func windowOf[Row door.Device | door.Session](page door.Page[Row], wrap func(*Row) row) *window {
	return &window{rowsOf(page.Rows, wrap), page.Offset, page.Matches, page.Total}
}

func rowsOf[T any](values []T, wrap func(*T) row) []row {
	rows := make([]row, len(values))
	for i := range values {
		rows[i] = wrap(&values[i])
	}
	return rows
}

func (w *window) find(key string) int {
	return slices.IndexFunc(w.rows, func(r row) bool { return r.key == key })
}

func (w *window) holds(index int) bool { return index >= w.offset && index < w.offset+len(w.rows) }

// order is how a list is sorted.
type order struct {
	sort       door.Column
	descending bool
}

// list is a selection in a list of any length. Indexes count among all the rows that match.
type list struct {
	window
	filter string
	// order is what the operator has asked for, and shown is how the window's rows stand.
	order
	shown order

	// key is the selected row, which the selection follows. It is empty after a move past the window.
	key        string
	index, top int
	// place is the index as last drawn, which lags while a far move waits for its rows.
	place int
	// sought holds until a row that was looked for has been scrolled to.
	sought bool
	// revision counts changes of the question, and answered is the one that the window answers.
	revision, answered int
	// chosen holds from the operator's move until the row is known.
	chosen bool
}

func (l *list) settled() bool {
	return l.answered == l.revision && (len(l.rows) == 0 || l.holds(l.index))
}

func (l *list) selected() (row, bool) {
	if !l.holds(l.index) {
		return row{}, false
	}
	return l.rows[l.index-l.offset], true
}

func (l *list) moveTo(index int) {
	l.index = max(min(index, l.matches-1), 0)
	selected, held := l.selected()
	l.key, l.chosen = selected.key, true
	if !held && l.matches > 0 {
		l.revision++
	}
}

// restart puts the selection on the first row of a new question's answer.
func (l *list) restart() {
	l.key, l.index, l.top, l.chosen = "", 0, 0, true
	l.revision++
}

// seek selects a row wherever it is, and drops a filter that might hide it.
func (l *list) seek(key string) {
	l.key, l.filter, l.chosen, l.sought = key, "", false, true
	l.revision++
}

// nearEdge reports that a few more moves would leave the window.
func (l *list) nearEdge() bool {
	margin, end := len(l.rows)/4, l.offset+len(l.rows)
	return l.offset > 0 && l.index < l.offset+margin || end < l.matches && l.index >= end-margin
}

// accept takes a window that was asked for around a row. It declines one that the selection has since left.
func (l *list) accept(w window, around string) bool {
	switch at := w.find(l.key); {
	case at >= 0:
		// The row keeps its place on the screen, unless the list is scrolled to its start.
		if l.top > 0 {
			l.top += w.offset + at - l.index
		}
		l.index = w.offset + at
	case l.key != around:
		return false
	default:
		l.index = max(min(l.index, w.offset+len(w.rows)-1), w.offset)
	}
	l.window, l.answered, l.shown = w, l.revision, l.order
	selected, _ := l.selected()
	l.key = selected.key
	return true
}

// inSight scrolls to the selection, and returns the rows that fit. Until a far move is answered, it stays put.
func (l *list) inSight(height int) []row {
	if l.sought && l.settled() {
		if l.sought = false; l.index < l.top || l.index >= l.top+height {
			l.top = l.index - height/2
		}
	}
	if l.holds(l.index) {
		l.place = l.index
		l.top = min(max(l.top, l.index-height+1), l.index)
	}
	l.top = max(min(l.top, l.offset+len(l.rows)-height), l.offset)
	rows := l.rows[min(l.top-l.offset, len(l.rows)):]
	return rows[:min(height, len(rows))]
}
