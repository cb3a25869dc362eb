package consoletest

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"

	"spexpay/crypto/credential"
	"spexpay/internal/cli"
	"spexpay/internal/door"
	"spexpay/internal/node"
	"spexpay/roles/protocol"
	"spexpay/tui"
)

const (
	enter = "\r"
	// In the Kitty protocol's form, since a lone escape byte would merge with the key after it.
	esc = "\x1b[27u"

	asProgram = "CONSOLETEST_AS_PROGRAM"
)

var (
	small  = tui.Size{Width: 80, Height: 24}
	medium = tui.Size{Width: 120, Height: 40}
	large  = tui.Size{Width: 200, Height: 50}
	tiny   = tui.Size{Width: 20, Height: 5}

	everyOne = door.Pick{All: true}
)

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		os.Exit(cli.Main())
	}
	os.Exit(m.Run())
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// program is spexpay in a process of its own, on a pseudo-terminal.
type program struct {
	*terminal
	pty    *os.File
	exited chan struct{}
	err    error
}

func launch(t *testing.T, home string, size tui.Size, colors palette, environ ...string) *program {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	return launchCommand(t, exec.Command(self, "--home", home), size, colors, environ...)
}

func launchCommand(t *testing.T, cmd *exec.Cmd, size tui.Size, colors palette, environ ...string) *program {
	t.Helper()
	var err error
	cmd.Env = append([]string{asProgram + "=1", "GORACE=atexit_sleep_ms=0", "TERM=xterm-256color", "COLORTERM=truecolor", "LANG=C.UTF-8"}, environ...)
	p := &program{exited: make(chan struct{})}
	p.pty, err = pty.StartWithSize(cmd, window(size))
	must(t, err)
	p.terminal = newTerminal(t, size, colors.paper, p.pty)
	go func() {
		defer close(p.exited)
		_, _ = io.Copy(p.terminal, p.pty) // until the process has gone
		p.err = cmd.Wait()
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		<-p.exited
		_ = p.pty.Close()
	})
	return p
}

func window(size tui.Size) *pty.Winsize {
	return &pty.Winsize{Cols: uint16(size.Width), Rows: uint16(size.Height)}
}

func (p *program) resize(size tui.Size) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.emulator.Resize(size.Width, size.Height)
	must(p.t, pty.Setsize(p.pty, window(size)))
}

// ignores presses keys that should leave no trace, and returns once the program has read them.
func (p *program) ignores(keys string) {
	p.t.Helper()
	const redraw, stain = "\x0c", "stain"
	p.mu.Lock()
	_, _ = p.emulator.WriteString("\x1b[H" + stain)
	p.mu.Unlock()
	p.press(keys + redraw)
	p.await(func(screen string) error {
		if strings.Contains(screen, stain) {
			return errors.New("ctrl+l drew nothing")
		}
		return nil
	})
}

// quit expects a clean exit that gives the terminal back. It returns all that was written.
func (p *program) quit() string {
	p.t.Helper()
	p.press("q")
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Fatalf("q did not end the program:\n%s", p.screen())
	}
	if p.err != nil || p.emulator.IsAltScreen() || p.emulator.CursorHidden() {
		p.t.Fatalf("the program ended with %v, on this screen:\n%s", p.err, p.screen())
	}
	return p.received.String()
}

// shows presses keys, and waits for a page that has every text and is whole.
func (term *terminal) shows(keys string, texts ...string) string {
	term.t.Helper()
	term.press(keys)
	return term.await(func(screen string) error { return errors.Join(missing(screen, texts), term.broken()) })
}

// broken finds what a line that overflows, or a glyph of the wrong width, does to a
// page: the header or the footer is displaced, or a panel's border is out of line.
func (term *terminal) broken() error {
	term.mu.Lock()
	defer term.mu.Unlock()
	screen := term.emulator
	lines := strings.Split(screen.String(), "\n")
	if !strings.HasPrefix(lines[0], " SpexPay") || !strings.HasSuffix(strings.TrimSpace(lines[len(lines)-1]), "q quit") {
		return errors.New("the header or the footer is out of place")
	}
	is := func(x, y int, glyphs string) bool {
		cell := screen.CellAt(x, y)
		return cell != nil && cell.Content != "" && strings.Contains(glyphs, cell.Content)
	}
	reachesEdge := false
	for top := range screen.Height() {
		for left := 0; left < screen.Width(); left++ {
			if !is(left, top, "╭+") || !is(left, top+1, "│|") {
				continue
			}
			right, bottom := left+1, top+1
			for right < screen.Width() && (!is(right, top, "╮+") || !is(right, top+1, "│┃|#")) {
				right++
			}
			for is(left, bottom, "│|") && is(right, bottom, "│┃|#") {
				bottom++
			}
			if !is(left, bottom, "╰+") || !is(right, bottom, "╯+") {
				return fmt.Errorf("the panel at %d,%d breaks on line %d", left, top, bottom)
			}
			left, reachesEdge = right, reachesEdge || right == screen.Width()-1
		}
	}
	if !reachesEdge {
		return errors.New("no panel reaches the right edge")
	}
	return nil
}

// home is a real one, open in the test's process.
type home struct {
	*node.Node
	t    testing.TB
	path string
}

func newHome(t testing.TB, options node.InitOptions) *home {
	t.Helper()
	options.Home = filepath.Join(t.TempDir(), "home")
	must(t, node.Init(t.Context(), options))
	n, err := node.Open(t.Context(), node.Options{Home: options.Home, Passphrase: func() ([]byte, error) { return options.Passphrase, nil }})
	must(t, err)
	t.Cleanup(func() { must(t, n.Close()) })
	return &home{n, t, options.Home}
}

func (h *home) do(commands ...door.Command) {
	h.t.Helper()
	for _, command := range commands {
		_, err := h.Door(door.Owner()).Do(h.t.Context(), command, nil)
		must(h.t, err)
	}
}

func (h *home) add(names ...string) {
	h.t.Helper()
	for i, name := range names {
		h.do(door.AddDevice{Profile: protocol.Profile{
			Name: name, Serial: fmt.Sprintf("SERIAL-%d", i), FCCID: "TESTFCCID", Tier: credential.GAA, Category: credential.CategoryA, Zone: "FM17",
		}})
	}
}

// onAir is a home with its clock paused, whose devices have each paid three beats.
func onAir(t testing.TB, names ...string) *home {
	t.Helper()
	h := newHome(t, node.InitOptions{})
	h.add(names...)
	h.do(door.SetClock{Paused: true}, door.License{Devices: everyOne}, door.Open{Devices: everyOne},
		door.Request{Sessions: everyOne}, door.Beat{Sessions: everyOne, Count: 3})
	return h
}

// leave gives the home up, for a program to open.
func (h *home) leave() string {
	h.t.Helper()
	must(h.t, h.Close())
	return h.path
}

func (h *home) sessions() []door.Session {
	h.t.Helper()
	page, err := h.Door(door.Owner()).Sessions(h.t.Context(), door.Query{})
	must(h.t, err)
	return page.Rows
}

func seeNo(t *testing.T, screen string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if strings.Contains(words(screen), text) {
			t.Errorf("%q is on the screen:\n%s", text, screen)
		}
	}
}
