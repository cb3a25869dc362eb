package cli

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/charmbracelet/x/termios"
	"github.com/charmbracelet/x/vt"
	"github.com/creack/pty"

	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
)

// patience is how long a test waits for what must happen, on a machine that may be very busy.
const patience = 90 * time.Second

// home runs the real program on a folder of its own.
type testHome struct {
	*testing.T
	folder string
}

func newHome(t *testing.T) testHome { return testHome{t, filepath.Join(t.TempDir(), "home")} }

func (h testHome) command(args ...string) *exec.Cmd {
	return process(h.T, "spexpay", append([]string{"--home", h.folder}, args...)...)
}

func process(t *testing.T, program string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 2*patience)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = append(os.Environ(), "TERM=xterm-256color", "LC_ALL=C.UTF-8", "TZ=America/New_York")
	return cmd
}

func finish(cmd *exec.Cmd) outcome {
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		return outcome{stderr: err.Error(), status: -1}
	}
	return outcome{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

func succeed(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	got := finish(cmd)
	if got.status != done {
		t.Fatalf("%s: status %d\n%s%s", cmd.Args, got.status, got.stdout, got.stderr)
	}
	return got.stdout
}

func (h testHome) run(args ...string) string {
	h.Helper()
	return succeed(h.T, h.command(args...))
}

func (h testHome) decode(into any, args ...string) {
	h.Helper()
	must(h.T, json.Unmarshal([]byte(h.run(append(args, "--json")...)), into))
}

func (h testHome) sessions() (sessions []door.Session) {
	h.Helper()
	h.decode(&sessions, "session", "list")
	return sessions
}

func addDevice(name string) []string {
	return []string{"device", "add", name, "--fcc-id", "FCC", "--serial", "serial-" + name, "--category", "A", "--zone", "FM17"}
}

func checkSettled(t *testing.T, s door.Session, beats uint32) {
	t.Helper()
	paidFor := uint64(s.Paid) == uint64(beats)*uint64(s.UnitPrice) && s.Paid > 0
	if s.State != door.Closed || s.Beats != beats || s.ClaimedBeats != beats || !paidFor || s.Paid+s.Refunded != s.Deposit {
		t.Errorf("not settled at %d beats: %+v", beats, s)
	}
	if s.Spec().Rewind(hashchain.Beat{Index: s.Beats, Link: s.LastLink}, 0) != s.Root {
		t.Errorf("the last link of %s does not hash to its root", s.ID.Short())
	}
}

func eventually(t *testing.T, what func() string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain for", what())
		}
	}
}

// service is a running `spexpay serve --json`.
type service struct {
	*exec.Cmd
	announced map[string]string
	logFile   string
}

func (h testHome) serve(flags ...string) service {
	h.Helper()
	s := service{Cmd: h.command(append([]string{"serve", "--json"}, flags...)...), logFile: filepath.Join(h.TempDir(), "log")}
	log, err := os.Create(s.logFile)
	must(h.T, err)
	defer log.Close()
	s.Stderr = log
	stdout, err := s.StdoutPipe()
	must(h.T, err)
	must(h.T, s.Start())
	h.Cleanup(func() { _ = s.Wait() })
	if line, _ := bufio.NewReader(stdout).ReadBytes('\n'); json.Unmarshal(line, &s.announced) != nil {
		h.Fatalf("serve printed %q\n%s", line, readFile(h.T, s.logFile))
	}
	return s
}

func (s service) stop(t *testing.T) {
	t.Helper()
	must(t, s.Process.Signal(syscall.SIGTERM))
	if err := s.Wait(); err != nil {
		t.Fatalf("after SIGTERM: %v\n%s", err, readFile(t, s.logFile))
	}
}

// terminal is a program in a terminal emulator.
type terminal struct {
	*testing.T
	keys  *os.File
	ended chan int

	mu       sync.Mutex
	emulator *vt.Emulator
}

func inTerminal(t *testing.T, cmd *exec.Cmd) *terminal {
	t.Helper()
	const width, height = 120, 40
	line, err := pty.StartWithSize(cmd, &pty.Winsize{Cols: width, Rows: height})
	must(t, err)
	term := &terminal{T: t, keys: line, ended: make(chan int, 1), emulator: vt.NewEmulator(width, height)}
	var copying sync.WaitGroup
	copying.Go(func() {
		_, _ = io.Copy(line, term.emulator) // its answers to queries
		_, _ = io.Copy(io.Discard, term.emulator)
	})
	copying.Go(func() {
		_, _ = io.Copy(term, line)
		_ = term.emulator.InputPipe().(io.Closer).Close()
		_ = cmd.Wait()
		term.ended <- cmd.ProcessState.ExitCode()
	})
	t.Cleanup(func() {
		copying.Wait()
		line.Close()
	})
	return term
}

func (term *terminal) Write(output []byte) (int, error) {
	term.mu.Lock()
	defer term.mu.Unlock()
	return term.emulator.Write(output)
}

func (term *terminal) screen() string {
	term.mu.Lock()
	defer term.mu.Unlock()
	return term.emulator.String()
}

func (term *terminal) await(texts ...string) {
	term.Helper()
	for _, text := range texts {
		eventually(term.T, func() string { return text + " on:\n" + term.screen() }, func() bool { return strings.Contains(term.screen(), text) })
	}
}

func (term *terminal) press(keys string) {
	term.Helper()
	_, err := io.WriteString(term.keys, keys)
	must(term.T, err)
}

// silent reports whether the terminal's echo is off.
func (term *terminal) silent() bool {
	state, err := termios.GetTermios(int(term.keys.Fd()))
	must(term.T, err)
	return state.Lflag&syscall.ECHO == 0
}

func (term *terminal) awaitExit(status int) {
	term.Helper()
	if got := <-term.ended; got != status {
		term.Fatalf("exit status %d, want %d:\n%s", got, status, term.screen())
	}
}

func (term *terminal) quit() {
	term.Helper()
	term.press("q")
	term.awaitExit(done)
}
