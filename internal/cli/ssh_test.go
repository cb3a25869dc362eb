package cli

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"spexpay/internal/testenv"
)

// host is a served home, reached with the OpenSSH client.
type host struct {
	testHome
	service service
	keys    string
}

// newHost admits an operator for each "NAME FLAGS...".
func newHost(t *testing.T, operators ...string) *host {
	testenv.Program(t, "ssh")
	h := &host{testHome: newHome(t), keys: t.TempDir()}
	h.run("init")
	h.run("clock", "set", "--paused")
	for _, operator := range operators {
		words := strings.Fields(operator)
		h.run(slices.Concat([]string{"operator", "add", "--key", h.makeKey(words[0]) + ".pub"}, words)...)
	}
	h.start()
	return h
}

func (h *host) start() { h.service = h.serve("--ssh", "127.0.0.1:0", "--metrics", "127.0.0.1:0") }

func (h *host) makeKey(name string) string {
	path := filepath.Join(h.keys, name)
	succeed(h.T, process(h.T, testenv.Program(h, "ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", path))
	return path
}

// client runs ssh or sftp with one key, and with none of this machine's settings.
func (h *host) client(program, key string, options []string, command ...string) *exec.Cmd {
	_, port, _ := net.SplitHostPort(h.service.announced["ssh"])
	args := slices.Concat([]string{"-F", "none", "-i", filepath.Join(h.keys, key)}, options)
	for _, option := range []string{
		"Port=" + port, "User=admin", "IdentitiesOnly=yes", "IdentityAgent=none", "BatchMode=yes", "LogLevel=INFO", "HostKeyAlias=spexpay",
		"StrictHostKeyChecking=accept-new", "GlobalKnownHostsFile=none", "UserKnownHostsFile=" + filepath.Join(h.keys, "known_hosts"),
	} {
		args = append(args, "-o", option)
	}
	return process(h.T, testenv.Program(h, program), slices.Concat(args, []string{"127.0.0.1"}, command)...)
}

func (h *host) ssh(key string, command ...string) *exec.Cmd {
	return h.client("ssh", key, nil, command...)
}

func TestOperatorsSeeEachOthersActions(t *testing.T) {
	t.Parallel()
	h := newHost(t, "first --role admin", "second --role issuer")
	consoles := map[string]*terminal{"first": inTerminal(t, h.ssh("first")), "second": inTerminal(t, h.ssh("second"))}
	for _, console := range consoles {
		console.await("DEMO")
	}
	var delays []time.Duration
	for _, name := range []string{"north", "south", "east"} {
		for actor, watcher := range map[string]string{"first": "second", "second": "first"} {
			succeed(t, h.ssh(actor, addDevice(name+"-"+actor)...))
			acted := time.Now()
			consoles[watcher].await(name + "-" + actor)
			delays = append(delays, time.Since(acted))
		}
	}
	slices.Sort(delays)
	t.Log("from one operator's action to the other's screen:", delays)
	if median := delays[len(delays)/2]; median > time.Second { // the slowest tells only how busy this machine is
		t.Errorf("the median is %v", median)
	}
	if events := succeed(t, h.ssh("first", "events", "--json")); !strings.Contains(events, `"operator": "second"`) {
		t.Errorf("the events do not name the operator: %s", events)
	}

	succeed(t, h.ssh("first", "operator", "remove", "second"))
	consoles["second"].awaitExit(failed)
	consoles["second"].await("no longer admitted")
	if got := finish(h.ssh("second", "status")); !strings.Contains(got.stderr, "Permission denied") {
		t.Errorf("a removed operator: %+v", got)
	}
	consoles["first"].quit()
}

func TestOpenSSHGetsNothingButTheProgram(t *testing.T) {
	t.Parallel()
	h := newHost(t, "admin --role admin")
	h.makeKey("stranger")
	must(t, os.WriteFile(filepath.Join(h.keys, "unproven.pub"), []byte(readFile(t, h.keys, "admin.pub")), 0o600))
	own := h.service.announced["metrics"]
	for name, c := range map[string]struct {
		cmd     *exec.Cmd
		refusal string
	}{
		"an unknown key":   {h.ssh("stranger", "status"), "Permission denied (publickey)"},
		"a password":       {h.client("ssh", "admin", []string{"-o", "PreferredAuthentications=password,keyboard-interactive"}, "status"), "Permission denied (publickey)"},
		"an unproven key":  {h.client("ssh", "unproven.pub", []string{"-v"}, "status"), "Server accepts key"},
		"a shell":          {h.ssh("admin"), "no shell here"},
		"a shell's work":   {h.ssh("admin", "sh", "true"), "has no command"},
		"SFTP":             {h.client("sftp", "admin", nil), "subsystem request failed"},
		"a local forward":  {h.client("ssh", "admin", []string{"-W", own}), "open failed"},
		"a remote forward": {h.client("ssh", "admin", []string{"-o", "ExitOnForwardFailure=yes", "-N", "-R", "127.0.0.1:0:" + own}), "forwarding failed"},
		"a host's file":    {h.ssh("admin", "device", "import", filepath.Join(h.keys, "admin.pub")), "no argument names a file"},
	} {
		if got := finish(c.cmd); got.status == done || got.stdout != "" || !strings.Contains(got.stderr, c.refusal) {
			t.Errorf("%s: %+v", name, got)
		}
	}

	known := succeed(t, process(t, testenv.Program(t, "ssh-keygen"), "-l", "-f", filepath.Join(h.keys, "known_hosts")))
	if printed := h.service.announced["ssh_host_key"]; printed == "" || !strings.Contains(known, printed) {
		t.Errorf("serve printed the host key %q, and ssh saw %s", printed, known)
	}
	h.service.stop(t)
	h.start()
	succeed(t, h.ssh("admin", "status", "--json")) // ssh would refuse another host key
}

func TestCommandsOverSSHKeepToTheOperatorsRights(t *testing.T) {
	t.Parallel()
	h := newHost(t, "admin --role admin", "viewer --role admin --read-only", "manager --role band-manager")
	load := h.ssh("admin", "device", "import", "-")
	load.Stdin = strings.NewReader("Name,Serial,FCC ID,Category,Zone\nsecret roof,secret-serial,SECRETFCC,B,FM17\n")
	succeed(t, load)
	for _, step := range []string{"device license 'secret roof'", "session open --all", "session request --all", "session beat --all"} {
		if got := finish(h.ssh("viewer", step)); got.status != failed || !strings.Contains(got.stderr, "read-only") {
			t.Errorf("a read-only operator's %s: %+v", step, got)
		}
		succeed(t, h.ssh("admin", step))
	}
	succeed(t, h.ssh("manager", "session claim --all"))
	for _, look := range []string{"status", "events", "session list", "session show --all", "session list --as issuer", "device list", "audit", "backup -"} {
		got := finish(h.ssh("manager", look, "--json"))
		if strings.Contains(strings.ToLower(got.stdout+got.stderr), "secret") || got.status > failed {
			t.Errorf("a band manager's %s: %+v", look, got)
		}
	}
	if got := finish(h.ssh("admin", "session", "beat")); got.status != wrongUsage {
		t.Errorf("wrong usage: %+v", got)
	}
}
