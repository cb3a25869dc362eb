// Package cli is the spexpay command line. A command reads its input, gives one
// order at the home's door and prints the answer; it holds no protocol rule and
// checks no right. The same commands run for an operator over SSH.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"spexpay/internal/inert"
	"spexpay/internal/sshd"
)

// The exit statuses.
const (
	done       = 0
	failed     = 1
	wrongUsage = 2
)

// app is one run of the program.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	// remote is the operator's session, or nil on the host.
	remote *sshd.Session

	home           string
	passphraseFile string
	json           bool

	stdinTaken bool
	passphrase []byte // once it has been read
}

// Main runs the process's command line and returns its exit status.
func Main() int {
	stops := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		stops = append(stops, syscall.SIGHUP)
	}
	ctx, release := signal.NotifyContext(context.Background(), stops...)
	defer release()
	context.AfterFunc(ctx, release) // a second signal ends the process at once
	// A closed pipe must fail a write, not kill the home's owner.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	a := &app{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}
	return a.run(ctx, os.Args[1:])
}

// runRemote is the program that the SSH host offers.
func runRemote(ctx context.Context, session sshd.Session) int {
	a := &app{stdin: session.Stdin, stdout: session.Stdout, stderr: session.Stderr, remote: &session}
	return a.run(ctx, session.Args)
}

func (a *app) run(ctx context.Context, args []string) int {
	root := a.commands()
	root.SetArgs(append([]string{}, args...)) // nil would mean the process's own
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return done
	}
	if _, ran := errors.AsType[failure](err); !ran {
		a.complain(err.Error())
		a.note("See `%s --help`.", cmd.CommandPath())
		return wrongUsage
	}
	switch {
	case errors.Is(err, syscall.EPIPE) && errors.Is(err, errOutput): // the reader has seen enough
	case errors.Is(err, context.Canceled) && ctx.Err() != nil:
		a.complain("interrupted. What was already sent stays sent: see `spexpay status`")
	default:
		a.complain(err.Error())
	}
	return failed
}

// complain indents all lines but the first, so that quoted text cannot pass for a message of its own.
func (a *app) complain(message string) {
	lead := "spexpay: "
	for line := range strings.SplitSeq(strings.TrimSpace(message), "\n") {
		fmt.Fprintln(a.stderr, lead+inert.Line(line))
		lead = "  "
	}
}

// failure is an error from a command that was rightly typed. Any other is wrong usage.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

// misuse is wrong usage that only the running command can see.
type misuse struct{ error }

func misusef(format string, args ...any) error { return misuse{fmt.Errorf(format, args...)} }

// runner is the body of a command.
type runner func(ctx context.Context, args []string) error

// command makes a command. Its arguments are those that use names after the first word.
func command(use, short string, run runner) *cobra.Command {
	return &cobra.Command{
		Use: use, Short: short, Args: argumentsOfUse,
		RunE: func(cmd *cobra.Command, args []string) error {
			err := run(cmd.Context(), args)
			if _, misused := errors.AsType[misuse](err); err == nil || misused {
				return err
			}
			return failure{err}
		},
	}
}
