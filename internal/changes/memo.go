package changes

import (
	"sync"
	"time"
)

// Memo keeps something that is worked out from the parties' books.
type Memo[Value any] struct {
	mu    sync.Mutex
	value Value
	of    Version
	until time.Time
	made  bool
}

// A costly value is kept through the parties' own steps for a multiple of its cost, which
// bounds the share of a core that watching takes. A command always shows at once.
const (
	costly    = 5 * time.Millisecond
	keepTimes = 20
)

// Get returns the kept value, or works out a new one.
func (m *Memo[Value]) Get(current Version, work func() Value) Value {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.made && (m.of == current || m.of.commands == current.commands && time.Now().Before(m.until)) {
		return m.value
	}
	began := time.Now()
	m.value, m.of, m.made, m.until = work(), current, true, time.Time{}
	if cost := time.Since(began); cost > costly {
		m.until = began.Add(cost * keepTimes)
	}
	return m.value
}
