package sshd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"charm.land/ssh"
	"github.com/anmitsu/go-shlex"
	gossh "golang.org/x/crypto/ssh"

	"spexpay/internal/door"
	"spexpay/tui"
)

const (
	maxVariables     = 32
	maxVariableBytes = 1 << 10
	maxWindowCells   = 1<<16 - 1 // fits an int on every machine; the console clamps further
)

// Program runs one session and returns its exit status. It must end when ctx does.
type Program func(ctx context.Context, session Session) int

// Session is one run of the program for an operator.
type Session struct {
	Door           door.Door
	Args           []string
	Environ        []string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// Sizes is nil without a terminal. Otherwise it gives the window's size, and each later one.
	Sizes <-chan tui.Size
}

// channel is a session channel as the library sees it. The library would keep
// every variable, accept an agent, block on a window change and tell a session
// nothing of its own end, so its requests pass through here first.
type channel struct {
	gossh.NewChannel
	ssh.Context
	life  context.Context
	sizes chan tui.Size
}

func (s *Server) openSession(server *ssh.Server, conn *gossh.ServerConn, offered gossh.NewChannel, ctx ssh.Context) {
	release, ok := s.reserveSession(connectionOf(ctx))
	if !ok {
		_ = offered.Reject(gossh.ResourceShortage,
			fmt.Sprintf("you have %d sessions open already: close one", maxSessions))
		return
	}
	defer release()
	life, end := context.WithCancel(connectionOf(ctx).life)
	defer end()
	c := &channel{NewChannel: offered, Context: ctx, life: life, sizes: make(chan tui.Size, 1)}
	ssh.DefaultSessionHandler(server, conn, c, c)
}

func (c *channel) Accept() (gossh.Channel, <-chan *gossh.Request, error) {
	accepted, requests, err := c.NewChannel.Accept()
	if err != nil {
		return nil, nil, err
	}
	screened := make(chan *gossh.Request)
	go func() {
		defer close(screened)
		variables := 0
		for request := range requests {
			allowed := false
			switch request.Type {
			case "shell", "exec":
				allowed = true
			case "env":
				variables++
				allowed = variables <= maxVariables && len(request.Payload) <= maxVariableBytes
			case "pty-req":
				var terminal struct {
					Name   string
					Window []byte `ssh:"rest"`
				}
				allowed = gossh.Unmarshal(request.Payload, &terminal) == nil && c.resize(terminal.Window)
			case "window-change":
				c.resize(request.Payload)
			}
			if !allowed {
				request.Type = "refused" // the library says no, in the order of the requests
			}
			screened <- request
		}
	}()
	return accepted, screened, nil
}

// resize keeps only the newest size, so that a stalled console blocks nothing.
func (c *channel) resize(payload []byte) bool {
	var window struct {
		Width, Height uint32
		Rest          []byte `ssh:"rest"`
	}
	if gossh.Unmarshal(payload, &window) != nil {
		return false
	}
	select {
	case <-c.sizes:
	default:
	}
	c.sizes <- tui.Size{Width: int(min(window.Width, maxWindowCells)), Height: int(min(window.Height, maxWindowCells))}
	return true
}

func (s *Server) runProgram(raw ssh.Session) {
	s.programs.RLock()
	defer s.programs.RUnlock()
	c, client := raw.Context().(*channel), connectionOf(raw.Context())
	status := 1
	defer func() {
		if cause := recover(); cause != nil {
			s.log.Error("ssh session panicked", "operator", client.operator.Name, "panic", fmt.Sprint(cause), "stack",
				string(debug.Stack()))
			fmt.Fprintln(raw.Stderr(), "spexpay: internal error: the host's log has the details")
		}
		if cause := context.Cause(c.life); errors.Is(cause, errRemoved) || errors.Is(cause, errStopping) {
			fmt.Fprintln(raw.Stderr(), "spexpay:", cause)
			status = max(status, 1)
		}
		_ = raw.Exit(status)
	}()

	if !s.admitted(client) {
		client.end(errRemoved)
	}
	if c.life.Err() != nil {
		return
	}
	args, err := shlex.Split(raw.RawCommand(), true)
	if err != nil {
		fmt.Fprintln(raw.Stderr(), "spexpay: the command has an unfinished quote or escape: "+
			"ssh needs a second layer of quotes")
		status = 2
		return
	}
	session := Session{
		Door: s.host.Door(client.operator), Args: args, Environ: raw.Environ(), Stdin: raw, Stdout: raw,
		Stderr: raw.Stderr(),
	}
	if terminal, _, ok := raw.Pty(); ok {
		session.Sizes = c.sizes
		session.Environ = append(session.Environ, "TERM="+terminal.Term)
	}
	status = s.program(c.life, session)
}
