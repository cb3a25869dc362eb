package cli

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/charmbracelet/x/ansi"

	"spexpay/internal/door"
	"spexpay/internal/inert"
)

// meter shows slow work on standard error: in one line that changes on a terminal,
// and elsewhere in a new line now and then. Quick work shows nothing.
type meter struct {
	out      io.Writer
	terminal bool
	interval time.Duration

	mu      sync.Mutex
	last    time.Time
	showing bool
}

func (a *app) newMeter() *meter {
	m := &meter{out: a.stderr, terminal: a.isTerminal(a.stderr), interval: 2 * time.Second, last: time.Now()}
	if m.terminal {
		m.interval = 100 * time.Millisecond
	}
	return m
}

func (m *meter) report(progress door.Progress) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if time.Since(m.last) < m.interval {
		return
	}
	m.last = time.Now()
	text := inert.Line(progress.Doing)
	if progress.Total > 0 {
		text += fmt.Sprintf(": %d of %d", progress.Done, progress.Total)
	}
	if !m.terminal {
		fmt.Fprintln(m.out, text)
		return
	}
	const narrowest = 79 // a line that wrapped could not be redrawn
	fmt.Fprint(m.out, "\r", ansi.Truncate(text, narrowest, ""), ansi.EraseLineRight)
	m.showing = true
}

// clear makes room for other output.
func (m *meter) clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.showing {
		fmt.Fprint(m.out, "\r", ansi.EraseLineRight)
		m.showing = false
	}
}
