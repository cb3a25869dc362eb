package sshd

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"
	gossh "golang.org/x/crypto/ssh"

	"spexpay/internal/door"
	"spexpay/tui"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type fakeHost struct {
	operators sync.Map // by fingerprint
	changes   chan struct{}
}

type fakeDoor struct {
	door.Door
	changes  chan struct{}
	operator door.Operator
}

func (*fakeHost) HostKey() (ed25519.PrivateKey, error) {
	return ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)), nil
}

func (h *fakeHost) OperatorFor(key gossh.PublicKey) (door.Operator, bool) {
	found, _ := h.operators.Load(gossh.FingerprintSHA256(key))
	operator, ok := found.(door.Operator)
	return operator, ok
}

func (h *fakeHost) HasOperators() bool { return h.changes != nil }

func (h *fakeHost) Door(operator door.Operator) door.Door {
	return fakeDoor{changes: h.changes, operator: operator}
}

func (d fakeDoor) Changes(ctx context.Context) <-chan struct{} {
	context.AfterFunc(ctx, func() { close(d.changes) })
	return d.changes
}

type rig struct {
	*testing.T
	host    *fakeHost
	server  *Server
	address string
	waiting chan Session // sessions that run until they are ended
	ended   chan struct{}
}

func start(t *testing.T) *rig {
	r := &rig{T: t, host: &fakeHost{changes: make(chan struct{})}, waiting: make(chan Session, 1), ended: make(chan struct{}, 1)}
	var err error
	r.server, err = New(r.host, r.program, slog.New(slog.DiscardHandler))
	r.must(err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	r.must(err)
	r.address = listener.Addr().String()
	served := make(chan error)
	go func() { served <- r.server.Serve(t.Context(), listener) }()
	t.Cleanup(func() { r.must(<-served) })
	return r
}

func (r *rig) program(ctx context.Context, session Session) int {
	switch strings.Join(session.Args, " ") {
	case "panic":
		panic("broken")
	case "wait":
		r.waiting <- session
		<-ctx.Done()
		r.ended <- struct{}{}
	default:
		fmt.Fprintf(session.Stdout, "%s %q", session.Door.(fakeDoor).operator.Name, session.Args)
	}
	return 0
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

// key makes a key, and admits it if it has a name.
func (r *rig) key(name string) gossh.Signer {
	_, private, _ := ed25519.GenerateKey(nil)
	signer, err := gossh.NewSignerFromKey(private)
	r.must(err)
	if name != "" {
		r.host.operators.Store(gossh.FingerprintSHA256(signer.PublicKey()), door.Operator{Name: name})
	}
	return signer
}

func (r *rig) dial(methods ...gossh.AuthMethod) (*gossh.Client, error) {
	return gossh.Dial("tcp", r.address, &gossh.ClientConfig{User: "admin", Auth: methods, HostKeyCallback: gossh.FixedHostKey(r.server.hostKey.PublicKey())})
}

func (r *rig) logIn(keys ...gossh.Signer) *gossh.Client {
	r.Helper()
	client, err := r.dial(gossh.PublicKeys(keys...))
	r.must(err)
	r.Cleanup(func() { client.Close() })
	return client
}

func (r *rig) session(client *gossh.Client) *gossh.Session {
	r.Helper()
	session, err := client.NewSession()
	r.must(err)
	return session
}

func (r *rig) run(client *gossh.Client, command string) (output string, status int) {
	combined, err := r.session(client).CombinedOutput(command)
	if exit, ok := errors.AsType[*gossh.ExitError](err); ok {
		status = exit.ExitStatus()
	}
	return string(combined), status
}

func TestNoOperatorNoServer(t *testing.T) {
	if _, err := New(&fakeHost{}, nil, nil); !errors.Is(err, ErrNoOperator) {
		t.Errorf("got %v", err)
	}
}

// borrowed offers one key and signs with another.
type borrowed struct {
	gossh.Signer
	offered gossh.PublicKey
}

func (b borrowed) PublicKey() gossh.PublicKey { return b.offered }

func TestOnlyAProvenKeyGetsIn(t *testing.T) {
	r := start(t)
	admin, viewer, stranger := r.key("admin"), r.key("viewer"), r.key("")
	for name, methods := range map[string][]gossh.AuthMethod{
		"nothing":         nil,
		"a password":      {gossh.Password("admin")},
		"an unknown key":  {gossh.PublicKeys(stranger)},
		"an unproven key": {gossh.PublicKeys(borrowed{stranger, admin.PublicKey()})},
	} {
		if client, err := r.dial(methods...); err == nil {
			client.Close()
			t.Errorf("%s got in", name)
		}
	}
	if output, _ := r.run(r.logIn(stranger, viewer), `a 'b c'`); output != `viewer ["a" "b c"]` {
		t.Errorf("the user name admin with the viewer's key ran as: %s", output)
	}
}

func TestNothingButTheProgramIsOffered(t *testing.T) {
	r := start(t)
	client := r.logIn(r.key("admin"))
	if _, err := client.Dial("tcp", r.address); err == nil {
		t.Error("a local forward was accepted")
	}
	if _, err := client.Listen("tcp", "127.0.0.1:0"); err == nil {
		t.Error("a remote forward was accepted")
	}
	if r.session(client).RequestSubsystem("sftp") == nil {
		t.Error("SFTP was accepted")
	}
	if ok, _ := r.session(client).SendRequest("auth-agent-req@openssh.com", true, nil); ok {
		t.Error("an agent was accepted")
	}
}

func TestBadQuotingAndPanicsEndOnlyTheirSession(t *testing.T) {
	r := start(t)
	client := r.logIn(r.key("admin"))
	if output, status := r.run(client, `session close --all "`); status != 2 || !strings.Contains(output, "quote") {
		t.Errorf("status %d: %s", status, output)
	}
	if output, status := r.run(client, "panic"); status != 1 || !strings.Contains(output, "internal error") {
		t.Errorf("status %d: %s", status, output)
	}
	if _, status := r.run(client, "status"); status != 0 {
		t.Errorf("status %d after a panic", status)
	}
}

func TestRemovalEndsEvenAnIdleConnection(t *testing.T) {
	r := start(t)
	removed, demoted := r.key("removed"), r.key("demoted")
	busy, idle, changed, other := r.logIn(removed), r.logIn(removed), r.logIn(demoted), r.logIn(r.key("other"))
	r.must(r.session(busy).Start("wait"))
	<-r.waiting

	r.host.operators.Delete(gossh.FingerprintSHA256(removed.PublicKey()))
	r.host.operators.Store(gossh.FingerprintSHA256(demoted.PublicKey()), door.Operator{Name: "demoted", ReadOnly: true})
	if output, _ := r.run(changed, "status"); strings.Contains(output, "status") {
		t.Errorf("a command ran with old rights before the change was signalled: %s", output)
	}
	r.host.changes <- struct{}{}
	<-r.ended
	for _, client := range []*gossh.Client{busy, idle, changed} {
		_ = client.Wait()
	}
	if _, status := r.run(other, "status"); status != 0 {
		t.Errorf("another operator got status %d", status)
	}
}

func TestASessionIsBoundedAndEndsWithItsChannel(t *testing.T) {
	r := start(t)
	session := r.session(r.logIn(r.key("admin")))
	for i := range 2 * maxVariables {
		_ = session.Setenv(fmt.Sprint("V", i), "x")
	}
	r.must(session.RequestPty("xterm", 24, 80, nil))
	r.must(session.Start("wait"))
	running := <-r.waiting
	if size := <-running.Sizes; size != (tui.Size{Width: 80, Height: 24}) || len(running.Environ) != maxVariables+1 {
		t.Errorf("size %v with %d variables", size, len(running.Environ))
	}
	for range 100 {
		r.must(session.WindowChange(1<<30, 1<<30))
	}
	_, err := session.SendRequest("sync", true, nil) // answered only if no change blocked
	r.must(err)
	if size := <-running.Sizes; size.Width != maxWindowCells {
		t.Errorf("size %v", size)
	}
	session.Close()
	<-r.ended
}

func TestLimits(t *testing.T) {
	r := start(t)
	var idle []net.Conn
	for range maxHandshakes {
		conn, err := net.Dial("tcp", r.address)
		r.must(err)
		defer conn.Close()
		_, err = conn.Read(make([]byte, 1))
		r.must(err)
		idle = append(idle, conn)
	}
	client := r.logIn(r.key("admin"))
	_, _ = io.Copy(io.Discard, idle[0])
	r.server.mu.Lock()
	if tracked := len(r.server.connections); tracked != maxHandshakes {
		t.Errorf("%d connections: the oldest idle one did not make room", tracked)
	}
	r.server.mu.Unlock()

	for range maxSessions {
		r.session(client)
	}
	if _, err := client.NewSession(); err == nil {
		t.Error("a session past the limit was accepted")
	}

	greedy := r.key("greedy")
	for range maxConnections {
		r.logIn(greedy)
	}
	if extra, err := r.dial(gossh.PublicKeys(greedy)); err == nil {
		extra.Close()
		t.Error("a connection past the limit was accepted")
	}
	if _, status := r.run(r.logIn(r.key("other")), "status"); status != 0 {
		t.Errorf("operators at their limits gave another status %d", status)
	}
}

func TestSHA1IsRefused(t *testing.T) {
	r := start(t)
	private, err := rsa.GenerateKey(rand.Reader, 2048)
	r.must(err)
	key, err := gossh.NewSignerFromKey(private)
	r.must(err)
	r.host.operators.Store(gossh.FingerprintSHA256(key.PublicKey()), door.Operator{Name: "admin"})
	r.logIn(key)

	weak, err := gossh.NewSignerWithAlgorithms(key.(gossh.AlgorithmSigner), []string{gossh.KeyAlgoRSA})
	r.must(err)
	if client, err := r.dial(gossh.PublicKeys(weak)); err == nil {
		client.Close()
		t.Error("a SHA-1 signature got in")
	}
}
