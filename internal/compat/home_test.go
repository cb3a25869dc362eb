package compat

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// home is a folder, and the version that runs in it.
type home struct {
	t       *testing.T
	version version
	// dir holds the home, and the files that its commands read and write.
	dir    string
	server *exec.Cmd
	// ports are the addresses at which it serves, by their names in `serve --json`.
	ports map[string]string
}

func newHome(t *testing.T, v version) *home {
	// The path of a home's socket must be short, and a test's own folder is named after the test.
	dir, err := os.MkdirTemp(scratch, "")
	must(t, err)
	h := &home{t: t, version: v, dir: dir}
	h.write("passphrase", "a passphrase for this test\n")
	t.Cleanup(h.stop)
	return h
}

func (h *home) write(name, text string) {
	must(h.t, os.WriteFile(filepath.Join(h.dir, name), []byte(text), 0o600))
}

func (h *home) read(name string) []byte {
	content, err := os.ReadFile(filepath.Join(h.dir, name))
	must(h.t, err)
	return content
}

func inHome(args []string) []string {
	return slices.Concat([]string{"--home", "home", "--passphrase-file", "passphrase"}, args)
}

// run gives a command, whose words are split at spaces, and returns what it prints.
func (h *home) run(command string) []byte {
	h.t.Helper()
	printed, err := output(h.dir, h.version.binary, inHome(strings.Fields(command))...)
	must(h.t, err)
	return printed
}

// ask gives a command with --json.
func ask[Answer any](h *home, command string) (answer Answer) {
	h.t.Helper()
	must(h.t, json.Unmarshal(h.run(command+" --json"), &answer))
	return answer
}

// serve starts the home's process, and waits until it says where it listens.
func (h *home) serve(flags string) {
	h.t.Helper()
	log, err := os.Create(filepath.Join(h.dir, "log"))
	must(h.t, err)
	defer log.Close()
	h.server = exec.Command(h.version.binary, inHome(strings.Fields("serve --json "+flags))...)
	h.server.Dir, h.server.Stderr = h.dir, log
	printed, err := h.server.StdoutPipe()
	must(h.t, err)
	must(h.t, h.server.Start())
	var fields map[string]any
	if err := json.NewDecoder(printed).Decode(&fields); err != nil {
		h.t.Fatalf("serve %s: %v\n%s", flags, err, h.read("log"))
	}
	h.ports = map[string]string{}
	for name, value := range fields {
		if address, isText := value.(string); isText {
			h.ports[name] = address
		}
	}
}

// restartAs has another version serve the home, at the same addresses.
func (h *home) restartAs(v version) {
	var flags string
	for _, port := range []string{"api", "chain_rpc"} {
		if address := h.ports[port]; address != "" {
			flags += " --" + strings.ReplaceAll(port, "_", "-") + " " + address
		}
	}
	h.stop()
	h.version = v
	h.serve(flags)
}

func (h *home) stop() {
	if h.server == nil || h.server.Process == nil {
		return
	}
	server := h.server
	h.server = nil
	_ = server.Process.Signal(syscall.SIGTERM) // Wait says if it had died
	if err := server.Wait(); err != nil || h.t.Failed() {
		h.t.Errorf("a server ended with %v, and logged:\n%s", err, h.read("log"))
	}
}

// await polls other processes, which run on the machine's clock.
func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(time.Second / 2) {
		if time.Now().After(deadline) {
			t.Fatalf("it is still not so that %s", what)
		}
	}
}
