package attach

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"spexpay/internal/door"
)

const (
	// stallLimit is how long a guest may take to send its request, or to accept a frame.
	stallLimit = time.Minute
	chunkBytes = 256 << 10
)

func (s *Server) answer(ctx context.Context, conn net.Conn) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { conn.Close() })

	var call request
	_ = conn.SetReadDeadline(time.Now().Add(stallLimit))
	if json.NewDecoder(io.LimitReader(conn, maxRequestBytes)).Decode(&call) != nil {
		return
	}
	_ = conn.SetReadDeadline(time.Time{})
	s.running.Go(func() {
		_, _ = io.Copy(io.Discard, conn)
		cancel()
	})

	out := reply{conn}
	switch call.Method {
	case hello:
		if leave, ok := s.admit(); ok {
			defer leave()
			_ = out.send(frame{Owner: s.owner})
			<-ctx.Done()
		}
	case changes:
		defer context.AfterFunc(s.watching, cancel)()
		signals := s.door.Changes(ctx)
		for open := true; open && out.send(frame{}) == nil; { // the first frame confirms the subscription
			_, open = <-signals
		}
	default:
		s.countCall(+1)
		defer s.countCall(-1)
		last, err := s.perform(ctx, call, out)
		last.Last, last.Failure = true, failureOf(err)
		_ = out.send(last)
	}
}

func (s *Server) perform(ctx context.Context, call request, out reply) (last frame, err error) {
	defer func() {
		if cause := recover(); cause != nil { // a guest's command must not stop the owner
			err = fmt.Errorf("internal error in the home's owner: %v", cause)
		}
	}()
	switch call.Method {
	case snapshot:
		last.Snapshot, err = s.door.Snapshot(ctx)
	case devices:
		last.Devices, err = s.door.Devices(ctx, call.Query)
	case sessions:
		last.Sessions, err = s.door.Sessions(ctx, call.Query)
	case stage:
		last.Stage, err = s.door.Stage(ctx, call.Stage)
	case backup:
		err = s.door.Backup(ctx, out)
	case preview:
		var command door.Command
		command, err = call.command()
		if err == nil {
			last.Question, err = s.door.Preview(ctx, command)
		}
	case do:
		var command door.Command
		command, err = call.command()
		if err == nil {
			report, stop := out.relayProgress()
			defer stop()
			last.Result, err = s.door.Do(ctx, command, report)
		}
	default:
		err = errOtherVersion
	}
	return last, err
}

// reply sends one call's frames. As a writer it sends chunks.
type reply struct{ conn net.Conn }

func (r reply) send(f frame) error {
	_ = r.conn.SetWriteDeadline(time.Now().Add(stallLimit))
	return json.NewEncoder(r.conn).Encode(f)
}

func (r reply) Write(data []byte) (written int, err error) {
	for chunk := range slices.Chunk(data, chunkBytes) {
		if err := r.send(frame{Chunk: chunk}); err != nil {
			return written, err
		}
		written += len(chunk)
	}
	return written, nil
}

// relayProgress keeps only the newest report, so that a stalled guest never holds up the node.
func (r reply) relayProgress() (report func(door.Progress), stop func()) {
	newest := make(chan door.Progress, 1)
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for {
			select {
			case progress := <-newest:
				_ = r.send(frame{Progress: &progress})
			case <-stopping:
				return
			}
		}
	}()
	report = func(progress door.Progress) {
		for {
			select {
			case newest <- progress:
				return
			default:
			}
			select {
			case <-newest:
			default:
			}
		}
	}
	return report, func() {
		close(stopping)
		<-stopped
	}
}
