package list

import (
	"slices"

	"spexpay/internal/door"
)

// window is the run of a list's rows that the console holds.
type window[Row any] struct {
	rows                   []Row
	keys                   []string
	offset, matches, total int
}

func (w *window[Row]) find(key string) int { return slices.Index(w.keys, key) }

func (w *window[Row]) holds(index int) bool { return index >= w.offset && index < w.offset+len(w.rows) }

// order is how a list is sorted.
type order struct {
	sort       door.Column
	descending bool
}

// cursor is a selection in a list of any length. Indexes count among all the rows that match.
//
// The list and table of Bubbles hold every row. A fleet may have 100,000, so this holds a window,
// and the home does the filtering and sorting.
type cursor[Row any] struct {
	window[Row]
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

func (c *cursor[Row]) settled() bool {
	return c.answered == c.revision && (len(c.rows) == 0 || c.holds(c.index))
}

// selected is nil while the selection lies outside the window.
func (c *cursor[Row]) selected() (row *Row, key string) {
	if !c.holds(c.index) {
		return nil, ""
	}
	return &c.rows[c.index-c.offset], c.keys[c.index-c.offset]
}

func (c *cursor[Row]) moveTo(index int) {
	c.index = max(min(index, c.matches-1), 0)
	_, c.key = c.selected()
	c.chosen = true
	if !c.holds(c.index) && c.matches > 0 {
		c.revision++
	}
}

// restart puts the selection on the first row of a new question's answer.
func (c *cursor[Row]) restart() {
	c.key, c.index, c.top, c.chosen = "", 0, 0, true
	c.revision++
}

// seek selects a row wherever it is, and drops a filter that might hide it.
func (c *cursor[Row]) seek(key string) {
	c.key, c.filter, c.chosen, c.sought = key, "", false, true
	c.revision++
}

// nearEdge reports that a few more moves would leave the window.
func (c *cursor[Row]) nearEdge() bool {
	margin, end := len(c.rows)/4, c.offset+len(c.rows)
	return c.offset > 0 && c.index < c.offset+margin || end < c.matches && c.index >= end-margin
}

// accept takes a window that was asked for around a row. It declines one that the selection has since left.
func (c *cursor[Row]) accept(w window[Row], around string) bool {
	switch at := w.find(c.key); {
	case at >= 0:
		// The row keeps its place on the screen, unless the list is scrolled to its start.
		if c.top > 0 {
			c.top += w.offset + at - c.index
		}
		c.index = w.offset + at
	case c.key != around:
		return false
	default:
		c.index = max(min(c.index, w.offset+len(w.rows)-1), w.offset)
	}
	c.window, c.answered, c.shown = w, c.revision, c.order
	_, c.key = c.selected()
	return true
}

// inSight scrolls to the selection, and returns the rows that fit. Until a far move is answered, it stays put.
func (c *cursor[Row]) inSight(height int) (rows []*Row) {
	if c.sought && c.settled() {
		c.sought = false
		if c.index < c.top || c.index >= c.top+height {
			c.top = c.index - height/2
		}
	}
	if c.holds(c.index) {
		c.place = c.index
		c.top = min(max(c.top, c.index-height+1), c.index)
	}
	c.top = max(min(c.top, c.offset+len(c.rows)-height), c.offset)
	for i := c.top - c.offset; i < len(c.rows) && len(rows) < height; i++ {
		rows = append(rows, &c.rows[i])
	}
	return rows
}
