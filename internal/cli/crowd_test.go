package cli

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"io"
	"net"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"
	gossh "golang.org/x/crypto/ssh"

	"spexpay/internal/door"
	"spexpay/internal/node"
	"spexpay/internal/sshd"
)

// clogging is a listener whose lines can be made to take no more bytes, as when a client's window is full.
type clogging struct {
	net.Listener
	accepted chan *line
}

type line struct {
	net.Conn
	clogged, blocked atomic.Bool
	closed           context.Context
	close            context.CancelFunc
}

func (l clogging) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	accepted := &line{Conn: conn}
	accepted.closed, accepted.close = context.WithCancel(context.Background())
	l.accepted <- accepted
	return accepted, nil
}

func (l *line) Write(data []byte) (int, error) {
	if l.clogged.Load() {
		l.blocked.Store(true)
		<-l.closed.Done()
	}
	return l.Conn.Write(data)
}

func (l *line) Close() error {
	l.close()
	return l.Conn.Close()
}

// drawn counts what a console has sent.
type drawn struct{ bytes atomic.Int64 }

func (d *drawn) Write(output []byte) (int, error) {
	d.bytes.Add(int64(len(output)))
	return len(output), nil
}

func heapInUse() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestTwentyConsolesHoldNothingUp(t *testing.T) {
	const consoles, mostMiB = 20, 128
	ctx, folder := t.Context(), newHome(t).folder
	must(t, node.Init(ctx, node.InitOptions{Home: folder, Sample: true, Say: func(string) {}}))
	opened, err := node.Open(ctx, node.Options{Home: folder, Logger: noLog()})
	must(t, err)
	owner := opened.Door(door.Owner())
	do := func(command door.Command) door.BandManagerView {
		t.Helper()
		_, err := owner.Do(ctx, command, nil)
		must(t, err)
		snapshot, err := owner.Snapshot(ctx)
		must(t, err)
		return *snapshot.BandManager
	}
	key, err := gossh.NewSignerFromKey(ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)))
	must(t, err)
	before := do(door.AddOperator{Operator: door.Operator{Name: "wall", Role: door.Admin}, Key: gossh.MarshalAuthorizedKey(key.PublicKey())})

	server, err := sshd.New(opened, runRemote, noLog())
	must(t, err)
	socket, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	listener := clogging{socket, make(chan *line, consoles)}
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := together(ctx, opened.Run, func(ctx context.Context) error { return server.Serve(ctx, listener) }); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(func() {
		serving.Wait()
		must(t, opened.Close())
	})
	// One visit first, so that the goroutines of the home and the host are running before they are counted.
	config := &gossh.ClientConfig{Auth: []gossh.AuthMethod{gossh.PublicKeys(key)}, HostKeyCallback: gossh.InsecureIgnoreHostKey()}
	visitor, err := gossh.Dial("tcp", socket.Addr().String(), config)
	must(t, err)
	must(t, visitor.Close())
	<-listener.accepted
	do(door.AdvanceClock{By: time.Minute})
	resting, restingHeap := goleak.IgnoreCurrent(), heapInUse()

	var clients [consoles]*gossh.Client
	var screens [consoles]drawn
	for i := range consoles {
		clients[i], err = gossh.Dial("tcp", socket.Addr().String(), config)
		must(t, err)
		session, err := clients[i].NewSession()
		must(t, err)
		session.Stdout, session.Stderr = &screens[i], io.Discard
		_, err = session.StdinPipe() // or the console would see its input end
		must(t, err)
		width, height := 80, 24
		if i == 1 {
			width, height = 65535, 65535
		}
		must(t, session.RequestPty("xterm-256color", height, width, nil))
		must(t, session.Shell())
		eventually(t, func() string { return "a console's first frame" }, func() bool { return screens[i].bytes.Load() > 1000 })
	}
	stalled := <-listener.accepted
	stalled.clogged.Store(true)
	eventually(t, func() string { return "the first console to stall" }, stalled.blocked.Load)

	for i := range screens {
		screens[i].bytes.Store(0)
	}
	do(door.AdvanceClock{By: time.Hour})
	after := do(door.Claim{Sessions: door.Pick{All: true}})
	if after.BeatsVerified <= before.BeatsVerified || after.Claimed <= before.Claimed {
		t.Errorf("%d beats verified and %s claimed, from %d and %s", after.BeatsVerified, after.Claimed, before.BeatsVerified, before.Claimed)
	}
	for i := 1; i < consoles; i++ {
		eventually(t, func() string { return "the other consoles to draw" }, func() bool { return screens[i].bytes.Load() > 0 })
	}
	// What is allocated during a collection counts as in use, so the heap is read once the drawing has ended.
	do(door.SetClock{Paused: true})
	var grown int64
	eventually(t, func() string { return fmt.Sprintf("the heap to shrink: it grew by %d MiB", grown) }, func() bool {
		grown = (heapInUse() - restingHeap) >> 20
		return grown <= mostMiB
	})
	t.Logf("%d consoles hold %d MiB; %d beats were verified meanwhile", consoles, grown, after.BeatsVerified-before.BeatsVerified)

	for _, client := range clients {
		client.Close()
	}
	stalled.Close() // as the kernel would fail its write
	var leak error
	eventually(t, func() string { return leak.Error() }, func() bool { leak = goleak.Find(resting); return leak == nil })
}
