package tui

import (
	"bytes"
	"context"
	"io"
	"reflect"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/charmbracelet/x/vt"

	"spexpay/internal/door"
)

const (
	enter = "\r"
	esc   = "\x1b"
)

// console is Run in a terminal emulator, on a bubble's clock. The bubble fails a test that leaves a goroutine.
type console struct {
	t       *testing.T
	home    *fakeHome
	keys    *io.PipeWriter
	sizes   chan Size
	stop    context.CancelFunc
	stopped chan error

	mu       sync.Mutex
	terminal *vt.Emulator
	written  bytes.Buffer
}

func bubble(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, test) })
}

func start(t *testing.T, home *fakeHome, size Size, options Options) *console {
	input, keys := io.Pipe()
	ctx, stop := context.WithCancel(t.Context())
	c := &console{t: t, home: home, keys: keys, sizes: make(chan Size, 1), stop: stop, stopped: make(chan error, 1)}
	c.terminal = vt.NewEmulator(size.bounded().Width, size.bounded().Height)
	c.sizes <- size
	options.Input, options.Output, options.Sizes, options.Remote = input, c, c.sizes, true
	options.Environ = append([]string{"TERM=xterm-256color"}, options.Environ...)

	var running sync.WaitGroup
	running.Go(func() { _, _ = io.Copy(keys, c.terminal) }) // its answers to queries
	running.Go(func() { c.stopped <- Run(ctx, home, options) })
	t.Cleanup(func() {
		stop()
		_ = keys.Close()
		_ = c.terminal.InputPipe().(io.Closer).Close()
		running.Wait()
	})
	c.wait(200 * time.Millisecond)
	return c
}

func open(t *testing.T, home *fakeHome) *console { return start(t, home, leastSize, Options{}) }

func (c *console) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.written.Write(p)
	return c.terminal.Write(p)
}

func (c *console) wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// press sends each burst of keys at once, and lets the screen settle after it.
func (c *console) press(bursts ...string) {
	for _, burst := range bursts {
		_, _ = io.WriteString(c.keys, burst)
		c.wait(200 * time.Millisecond)
	}
}

func (c *console) resize(size Size) {
	c.mu.Lock()
	c.terminal.Resize(size.bounded().Width, size.bounded().Height)
	c.mu.Unlock()
	c.sizes <- size
	c.wait(200 * time.Millisecond)
}

func (c *console) screen() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.terminal.String()
}

func (c *console) output() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.written.String()
}

// words is the screen as running text, so that a wrapped sentence can be found.
func (c *console) words() string {
	return strings.Join(strings.Fields(strings.NewReplacer("│", " ", "┃", " ").Replace(c.screen())), " ")
}

func (c *console) see(texts ...string) {
	c.t.Helper()
	for _, text := range texts {
		if !strings.Contains(c.words(), text) {
			c.t.Fatalf("no %q on the screen:\n%s", text, c.screen())
		}
	}
}

func (c *console) seeNo(texts ...string) {
	c.t.Helper()
	for _, text := range texts {
		if strings.Contains(c.words(), text) {
			c.t.Fatalf("%q is on the screen:\n%s", text, c.screen())
		}
	}
}

func (c *console) did(want ...door.Command) {
	c.t.Helper()
	if got := c.home.commands(); !reflect.DeepEqual(got, want) {
		c.t.Fatalf("the door got %+v, want %+v\n%s", got, want, c.screen())
	}
}
