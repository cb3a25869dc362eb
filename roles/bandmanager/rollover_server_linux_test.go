package bandmanager_test

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"spexpay/internal/testenv"
)

// server is `spexpay serve`, in a process of its own.
type server struct {
	b                      *testing.B
	program, home, address string
	passphraseFile         string
	process                *exec.Cmd
	log                    bytes.Buffer
	// peak is the most memory that it has had besides mapped files, in bytes.
	peak atomic.Int64
}

func newServer(b *testing.B, home string) *server {
	folder := b.TempDir()
	s := &server{b: b, home: home, program: *programFlag, passphraseFile: filepath.Join(folder, "passphrase")}
	must(b, os.WriteFile(s.passphraseFile, []byte(passphrase), 0o600))
	if s.program == "" {
		s.program = filepath.Join(folder, "spexpay")
		build := exec.CommandContext(b.Context(), "go", "build", "-o", s.program, testenv.Root())
		if output, err := build.CombinedOutput(); err != nil {
			b.Fatalf("%v: %s", err, output)
		}
	}
	free, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(b, err)
	s.address = free.Addr().String()
	must(b, free.Close())
	b.Cleanup(func() {
		s.kill()
		if b.Failed() {
			b.Logf("the server's log ends:\n%s", s.log.Bytes()[max(s.log.Len()-4000, 0):])
		}
	})
	return s
}

func (s *server) start() {
	s.process = exec.CommandContext(s.b.Context(), s.program,
		"serve", "--home", s.home, "--passphrase-file", s.passphraseFile, "--api", s.address)
	// The collector runs as serve sets it, whatever this process was given.
	s.process.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "GOGC=") })
	s.process.Stderr = &s.log
	must(s.b, s.process.Start())
	go s.watchMemory(s.process.Process.Pid)
}

func (s *server) kill() {
	if s.process != nil {
		_ = s.process.Process.Kill()
		_ = s.process.Wait()
		s.process = nil
	}
}

var anonymousMemory = regexp.MustCompile(`RssAnon:\s+(\d+) kB`)

// watchMemory samples until the process ends.
func (s *server) watchMemory(pid int) {
	for ; ; time.Sleep(100 * time.Millisecond) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
		found := anonymousMemory.FindSubmatch(status)
		if found == nil {
			return
		}
		kilobytes, _ := strconv.ParseInt(string(found[1]), 10, 64)
		s.peak.Store(max(s.peak.Load(), kilobytes*1024))
	}
}

func (s *server) peakMB() float64 { return float64(s.peak.Load()) / 1e6 }

// processorTime is what the process has used so far, in seconds.
func (s *server) processorTime() float64 {
	const userField, systemField, ticksPerSecond = 13, 14, 100
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", s.process.Process.Pid))
	must(s.b, err)
	fields := strings.Fields(string(stat))
	user, _ := strconv.ParseFloat(fields[userField], 64)
	system, _ := strconv.ParseFloat(fields[systemField], 64)
	return (user + system) / ticksPerSecond
}
