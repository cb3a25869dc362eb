package attach

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/inventory"
	"spexpay/internal/operate"
	"spexpay/internal/slice"
	"spexpay/roles/protocol"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type fakeDoor struct {
	door.Door
	do     func(context.Context, door.Command, func(door.Progress)) (door.Result, error)
	backup func(io.Writer) error
}

func (fakeDoor) Snapshot(context.Context) (door.Snapshot, error) {
	return door.Snapshot{Operator: door.Owner(), Ledger: door.Ledger{Escrow: 3 * chain.SPX}}, nil
}

func (fakeDoor) Sessions(_ context.Context, query door.Query) (door.Page[door.Session], error) {
	return door.Page[door.Session]{Rows: []door.Session{{Device: query.Device}}, Total: 7}, nil
}

func (fakeDoor) Changes(ctx context.Context) <-chan struct{} {
	signals := make(chan struct{})
	context.AfterFunc(ctx, func() { close(signals) })
	return signals
}

func (f fakeDoor) Do(ctx context.Context, c door.Command, progress func(door.Progress)) (door.Result, error) {
	return f.do(ctx, c, progress)
}

func (f fakeDoor) Backup(_ context.Context, w io.Writer) error { return f.backup(w) }

func attached(t *testing.T, home string, d door.Door) (*Server, *Client) {
	t.Helper()
	server, err := Serve(home, Command, d)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	client, err := Dial(t.Context(), home)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { client.Close() })
	return server, client
}

func TestLongPathWithStaleSocket(t *testing.T) {
	home := filepath.Join(t.TempDir(), strings.Repeat("long", 50))
	socket := filepath.Join(home, socketName)
	if err := errors.Join(os.Mkdir(home, 0o700), os.WriteFile(socket, nil, 0o666)); err != nil {
		t.Fatal(err)
	}
	if _, err := Dial(t.Context(), home); !errors.Is(err, ErrNoAnswer) {
		t.Fatalf("dialing a stale socket: %v", err)
	}
	server, client := attached(t, home, fakeDoor{})
	if info, err := os.Stat(socket); err != nil || info.Mode() != os.ModeSocket|0o600 {
		t.Errorf("the socket is not its owner's alone: %v, %v", info, err)
	}
	if got, err := client.Snapshot(t.Context()); err != nil || got.Ledger.Escrow != 3*chain.SPX {
		t.Errorf("snapshot: %+v, %v", got, err)
	}
	if got, err := client.Sessions(t.Context(), door.Query{Device: "mast"}); err != nil || got.Rows[0].Device != "mast" || got.Total != 7 {
		t.Errorf("sessions: %+v, %v", got, err)
	}
	server.Close()
	if _, err := client.Snapshot(t.Context()); !errors.Is(err, ErrOwnerLeft) || !client.OwnerLeft() {
		t.Errorf("after the owner left: %v", err)
	}
	if left, _ := os.ReadDir(home); len(left) != 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestEveryCommandArrivesAsSent(t *testing.T) {
	arrived := make(chan door.Command, 1)
	_, client := attached(t, t.TempDir(), fakeDoor{do: func(_ context.Context, c door.Command, _ func(door.Progress)) (door.Result, error) {
		arrived <- c
		return door.Result{}, nil
	}})
	for _, sent := range append(blankCommands(),
		door.Import{Files: []door.File{{Name: "a.csv", Data: []byte{0xff, 0xfe, 0}}}, DryRun: true},
		door.Mint{To: protocol.Address{1}, Amount: 1<<64 - 1},
		door.Audit{From: time.Date(2026, 1, 2, 0, 0, 0, 0, time.UTC)},
	) {
		if _, err := client.Do(t.Context(), sent, nil); err != nil {
			t.Fatalf("%s: %v", sent.Verb(), err)
		}
		if got := <-arrived; reflect.TypeOf(got) != reflect.TypeOf(sent) || fmt.Sprint(got) != fmt.Sprint(sent) {
			t.Errorf("sent %#v, got %#v", sent, got)
		}
	}
}

func TestProgressResultAndErrorComeTogether(t *testing.T) {
	seen := make(chan struct{})
	_, client := attached(t, t.TempDir(), fakeDoor{do: func(_ context.Context, _ door.Command, progress func(door.Progress)) (door.Result, error) {
		progress(door.Progress{Doing: "reading", Done: 1, Total: 2})
		<-seen
		return door.Result{Import: &inventory.Report{Invalid: 2}}, fmt.Errorf("no: %w, %w", door.ErrForbidden, protocol.Revoked)
	}})
	result, err := client.Do(t.Context(), door.Import{}, func(door.Progress) { close(seen) })
	if !errors.Is(err, door.ErrForbidden) || protocol.ReasonOf(err) != protocol.Revoked || err.Error() != "no: not allowed, revoked" {
		t.Errorf("error: %v", err)
	}
	if result.Import == nil || result.Import.Invalid != 2 {
		t.Errorf("result: %+v", result)
	}
}

func TestBackupStreamsAndReportsALateFailure(t *testing.T) {
	content := bytes.Repeat([]byte("0123456789"), chunkBytes/4)
	_, client := attached(t, t.TempDir(), fakeDoor{backup: func(w io.Writer) error {
		_, err := w.Write(content)
		return errors.Join(err, errors.New("disk trouble"))
	}})
	var copied bytes.Buffer
	if err := client.Backup(t.Context(), &copied); err == nil || err.Error() != "disk trouble" || !bytes.Equal(copied.Bytes(), content) {
		t.Errorf("copied %d of %d bytes: %v", copied.Len(), len(content), err)
	}
}

func TestCancellingReachesTheOwnerAndAPanicDoesNotStopIt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancelled := make(chan struct{})
	_, client := attached(t, t.TempDir(), fakeDoor{do: func(ctx context.Context, c door.Command, _ func(door.Progress)) (door.Result, error) {
		if c == (door.Check{}) {
			panic("broken")
		}
		cancel()
		<-ctx.Done()
		close(cancelled)
		return door.Result{}, ctx.Err()
	}})
	if _, err := client.Do(ctx, door.Check{}, nil); err == nil || !strings.Contains(err.Error(), "broken") {
		t.Errorf("after a panic: %v", err)
	}
	if _, err := client.Do(ctx, door.Next{}, nil); !errors.Is(err, context.Canceled) || client.OwnerLeft() {
		t.Errorf("after cancelling: %v", err)
	}
	<-cancelled
}

func TestDrainWaitsForCommandsAndSendsConsolesAway(t *testing.T) {
	home := t.TempDir()
	server, client := attached(t, home, fakeDoor{})
	signals := client.Changes(t.Context())
	<-signals
	drained := make(chan struct{})
	go func() {
		server.Drain(t.Context())
		close(drained)
	}()
	for range signals {
	}
	if !client.OwnerLeft() {
		t.Error("a console cannot tell why its changes ended")
	}
	if _, err := client.Snapshot(t.Context()); err != nil || !server.busy() {
		t.Fatalf("the owner does not wait for its guest: %v", err)
	}
	client.Close()
	<-drained
	if _, err := Dial(t.Context(), home); !errors.Is(err, ErrNoAnswer) {
		t.Errorf("a drained owner took a guest: %v", err)
	}
}

func TestAnUnknownOptionIsRefused(t *testing.T) {
	call := request{Verb: door.Claim{}.Verb(), Command: []byte(`{"Pretend":true}`)}
	if _, err := call.command(); !errors.Is(err, errOtherVersion) {
		t.Errorf("got %v", err)
	}
}

func FuzzRequest(f *testing.F) {
	for _, command := range blankCommands() {
		call, _ := commandRequest(do, command)
		seed, _ := json.Marshal(call)
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var call request
		if json.Unmarshal(data, &call) != nil {
			return
		}
		if command, err := call.command(); err == nil && command.Verb() != call.Verb {
			t.Errorf("%q became %q", call.Verb, command.Verb())
		}
	})
}

func blankCommands() []door.Command {
	return slice.Map(operate.Actions(), func(action door.Action) door.Command { return action.Blank })
}
