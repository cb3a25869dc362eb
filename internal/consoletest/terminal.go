// Package consoletest runs the console in a terminal emulator. Its tests drive
// the real program on real homes, and Benchmark times keys on any door.
package consoletest

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/charmbracelet/x/vt"

	"spexpay/tui"
)

// patience is how long a screen may take to show what a test waits for.
const patience = 60 * time.Second

// terminal is an emulator that a console draws on, and a keyboard.
type terminal struct {
	t     testing.TB
	keys  io.Writer
	drawn chan struct{}

	mu       sync.Mutex
	emulator *vt.Emulator
	received bytes.Buffer
}

func newTerminal(t testing.TB, size tui.Size, background color.Color, keys io.Writer) *terminal {
	term := &terminal{
		t: t, keys: keys, drawn: make(chan struct{}, 1), emulator: vt.NewEmulator(size.Width, size.Height),
	}
	term.emulator.SetBackgroundColor(background)
	go func() { // its answers to the console's queries
		_, _ = io.Copy(keys, term.emulator)
		_, _ = io.Copy(io.Discard, term.emulator)
	}()
	t.Cleanup(func() { _ = term.emulator.InputPipe().(io.Closer).Close() })
	return term
}

func (term *terminal) Write(p []byte) (int, error) {
	term.mu.Lock()
	defer term.mu.Unlock()
	term.received.Write(p)
	select {
	case term.drawn <- struct{}{}:
	default:
	}
	return term.emulator.Write(p)
}

func (term *terminal) press(keys string) {
	term.t.Helper()
	if _, err := io.WriteString(term.keys, keys); err != nil {
		term.t.Fatalf("pressing %q: %v", keys, err)
	}
}

func (term *terminal) screen() string {
	term.mu.Lock()
	defer term.mu.Unlock()
	return term.emulator.String()
}

// await returns the first screen that passes a check.
func (term *terminal) await(check func(screen string) error) string {
	term.t.Helper()
	deadline := time.NewTimer(patience)
	defer deadline.Stop()
	for {
		screen := term.screen()
		err := check(screen)
		if err == nil {
			return screen
		}
		select {
		case <-term.drawn:
		case <-deadline.C:
			term.t.Fatalf("%v:\n%s", err, screen)
		}
	}
}

// words is a screen as running text, so that a wrapped sentence can be found.
func words(screen string) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(screen, "│", " ")), " ")
}

// see waits until the screen has every text.
func (term *terminal) see(texts ...string) string {
	term.t.Helper()
	return term.await(func(screen string) error { return missing(screen, texts) })
}

func missing(screen string, texts []string) error {
	all := words(screen)
	for _, text := range texts {
		if !strings.Contains(all, text) {
			return fmt.Errorf("no %q on the screen", text)
		}
	}
	return nil
}
