package node

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/internal/slice"
	"spexpay/roles/protocol"
)

// A victim is this test program, started again to run one home until it is killed. It prints what it has
// been promised, so that the test knows what every later start must still hold.
const (
	victimHome = "SPEXPAY_VICTIM_HOME"
	// victimPorts names the servers of the listeners that it inherits, in their order.
	victimPorts = "SPEXPAY_VICTIM_PORTS"
)

func TestMain(m *testing.M) {
	if home := os.Getenv(victimHome); home != "" {
		log.Fatal(runAsVictim(home, strings.Fields(os.Getenv(victimPorts))))
	}
	m.Run()
}

func runAsVictim(home string, ports []string) error {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin) // ends if the test dies first
		stop()
	}()
	rig := Rig{BandManager: func(b protocol.BandManager) protocol.BandManager { return beatPrinter{b} }}
	n, err := Open(ctx, Options{Home: home, Rig: rig})
	if err != nil {
		return err
	}
	servers := map[string]func() (Server, error){
		"api": n.APIServer, "chain": n.ChainServer, "sas": func() (Server, error) { return n.SASServer() },
	}
	const firstInherited = 3
	for i, name := range ports {
		listener, err := net.FileListener(os.NewFile(uintptr(firstInherited+i), name))
		if err != nil {
			return err
		}
		serve, err := servers[name]()
		if err != nil {
			return err
		}
		go func() { log.Fatal(serve(ctx, listener)) }()
	}
	fmt.Println("ready")
	if n.demoClock != nil {
		<-ctx.Done() // a migration's victim: its clock must stay where the fixture has it
		return ctx.Err()
	}
	if n.parties.Devices != nil {
		go renewAgainAndAgain(n)
	}
	return n.Run(ctx)
}

type beatPrinter struct{ protocol.BandManager }

func (p beatPrinter) Heartbeat(ctx context.Context, sent []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	answers, err := p.BandManager.Heartbeat(ctx, sent)
	for i, answer := range answers {
		fmt.Println("beat", sent[i].Session, answer.Index)
	}
	return answers, err
}

// renewAgainAndAgain puts renewals, which otherwise come once a year, within reach of every kill.
func renewAgainAndAgain(n *Node) {
	devices := n.parties.Devices
	var printed uint64
	for ; ; time.Sleep(300 * time.Millisecond) {
		for ; printed < devices.Reissues(); printed++ {
			fmt.Println("renewed")
		}
		if err := devices.Relicense(slice.Map(devices.Profiles(), protocol.Profile.Key)[:1]); err != nil {
			log.Fatal(err)
		}
	}
}

// testimony is all that a test's victims have printed.
type testimony struct {
	mu sync.Mutex
	// acknowledged is each session's latest beat that a band manager said it had.
	acknowledged map[hashchain.SessionID]uint32
	renewals     int
}

func newTestimony() *testimony { return &testimony{acknowledged: map[hashchain.SessionID]uint32{}} }

func (w *testimony) hear(line string) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if line == "renewed" {
		w.renewals++
		return nil
	}
	var text string
	var id hashchain.SessionID
	var index uint32
	if _, err := fmt.Sscanf(line, "beat %s %d", &text, &index); err != nil {
		return err
	}
	err := id.UnmarshalText([]byte(text))
	if index > w.acknowledged[id] {
		w.acknowledged[id] = index
	}
	return err
}

func (w *testimony) counts() (sessions, renewals int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.acknowledged), w.renewals
}

// wasPaid fails unless the escrow paid every acknowledged beat. It returns how many those are.
func (w *testimony) wasPaid(t testing.TB, lines map[hashchain.SessionID]escrowLine) (beats uint32) {
	t.Helper()
	for id, index := range w.acknowledged {
		beats += index
		if lines[id].beats < index {
			t.Errorf("session %s: beat %d was acknowledged, and %d were paid", id.Short(), index, lines[id].beats)
		}
	}
	return beats
}

// victim is a home that is started and killed again and again.
type victim struct {
	t         testing.TB
	home      string
	testimony *testimony
	// The ports stay open between its runs, so that it comes back at its addresses.
	ports     []*os.File
	portNames []string

	process     *exec.Cmd
	complaints  bytes.Buffer
	ready, dead chan struct{}
	// startUp is how long it last took to be ready.
	startUp time.Duration
}

func (v *victim) serves(name string, port *net.TCPListener) {
	file, err := port.File()
	must(v.t, err)
	v.t.Cleanup(func() { file.Close() })
	v.ports, v.portNames = append(v.ports, file), append(v.portNames, name)
}

func (v *victim) start() {
	v.t.Helper()
	program, err := os.Executable()
	must(v.t, err)
	v.process = exec.CommandContext(v.t.Context(), program)
	v.process.Env = append(os.Environ(), victimHome+"="+v.home, victimPorts+"="+strings.Join(v.portNames, " "))
	v.process.Stderr, v.process.ExtraFiles = &v.complaints, v.ports
	output, err := v.process.StdoutPipe()
	must(v.t, err)
	_, err = v.process.StdinPipe()
	must(v.t, err)
	must(v.t, v.process.Start())
	ready, dead := make(chan struct{}), make(chan struct{})
	v.ready, v.dead = ready, dead
	go func() {
		defer close(dead)
		for lines := bufio.NewScanner(output); lines.Scan(); {
			if lines.Text() == "ready" {
				close(ready)
			} else if err := v.testimony.hear(lines.Text()); err != nil {
				v.t.Errorf("the victim said %q: %v", lines.Text(), err)
			}
		}
	}()
}

// run starts the victim, and waits until its home is open.
func (v *victim) run() {
	v.t.Helper()
	began := time.Now()
	v.start()
	select {
	case <-v.ready:
		v.startUp = time.Since(began)
	case <-v.dead:
		v.t.Fatalf("a restart failed: %v: %s", v.process.Wait(), &v.complaints)
	}
}

// killAfter sends SIGKILL, and fails if the victim had ended or complained by itself.
func (v *victim) killAfter(wait time.Duration) {
	v.t.Helper()
	time.Sleep(wait)
	_ = v.process.Process.Kill()
	<-v.dead
	err := v.process.Wait()
	if v.process.ProcessState.Exited() || v.complaints.Len() > 0 {
		v.t.Fatalf("the victim failed: %v: %s", err, &v.complaints)
	}
}
