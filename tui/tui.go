// Package tui is the operator's console. It draws a home's snapshots and turns
// keys into commands. It holds no protocol rule and checks no right: the door does both.
//
// This package is the shell: the terminal, the reads of the home, the commands under way, and what
// stands around a pane. The rest is in its internal folder:
//
//	pane     the interface between the shell and what it shows
//	panes/*  one package for each view
//	list     a pane made of a table and panels
//	panel    the boxes that panes share
//	dialog   sheets, questions, the help and the list of actions
//	form     a dialog that gathers a command's values
//	report   results that take more than one line
//	show     amounts, times and states in words
//	draw     inert text on a Lip Gloss canvas
package tui

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
)

// Options say which terminal a console runs on.
type Options struct {
	// Input carries the keys. A terminal is put in raw mode. If Input is no file, one
	// read may outlast Run, until the caller closes it.
	Input  io.Reader
	Output io.Writer
	// Environ is the terminal's environment, which decides colors and character set.
	Environ []string
	// ASCII keeps every byte written within ASCII, whatever Environ says.
	ASCII bool
	// NoMouse leaves the mouse to the terminal, so that it can select text.
	NoMouse bool
	// NoMotion has the stage show where each message ends up, and not its way there.
	NoMotion bool
	// Tour opens on the stage, and plays its tour until a key is pressed.
	Tour bool
	// ReadFile reads a file that the operator names. If it is nil, forms take pasted content instead.
	ReadFile func(path string) ([]byte, error)
	// WriteFile saves a command's file under a name that the operator gives. If it is nil, the file
	// can only be copied to the clipboard.
	WriteFile func(path string, content []byte) error
	// Sizes gives the window's size, first at the start and then at each change.
	// If it is nil, Output's terminal is asked.
	Sizes <-chan Size
	// Remote draws less often, and leaves the process's signals alone.
	Remote bool
}

// Size is a window's size in cells.
type Size struct{ Width, Height int }

var errHomeStopped = errors.New("the home has stopped: start it again, then open the console")

// Run shows the console until the operator quits, the input ends or ctx ends. It
// returns an error if the home stops first.
func Run(ctx context.Context, home door.Door, options Options) error {
	var background sync.WaitGroup
	defer background.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	sizes := options.Sizes
	if sizes == nil {
		sizes = watchTerminal(ctx, &background, options)
	}
	var size Size
	select {
	case size = <-sizes:
		size = size.bounded()
	case <-ctx.Done():
		return nil
	}
	keys, err := openKeyboard(options)
	if err != nil {
		return fmt.Errorf("cannot read keys from this terminal: %w", err)
	}
	defer keys.close()

	console := newModel(newBackend(ctx, home), options, size)
	console.keyboard, console.actions = keys, home.Actions()
	defer console.home.close()
	program := tea.NewProgram(console, programOptions(ctx, options, size)...)
	keys.forward(ctx, program)
	background.Go(func() { forwardSizes(ctx, sizes, program) })

	_, err = program.Run()
	asked := ctx.Err() != nil || errors.Is(err, tea.ErrInterrupted)
	stop()
	switch {
	case asked:
		return nil
	case err != nil:
		return fmt.Errorf("the console stopped: %w", err)
	}
	return console.fatal
}

func programOptions(ctx context.Context, options Options, size Size) []tea.ProgramOption {
	const localFPS, remoteFPS = 120, 30
	all := []tea.ProgramOption{
		tea.WithContext(ctx),
		tea.WithInput(nil),
		tea.WithOutput(screen{options.Output}),
		tea.WithEnvironment(append([]string{}, options.Environ...)), // nil would mean the process's own
		tea.WithColorProfile(environment(options.Environ).colors()),
		tea.WithWindowSize(size.Width, size.Height),
	}
	if options.Remote {
		return append(all, tea.WithFPS(remoteFPS), tea.WithoutSignalHandler())
	}
	return append(all, tea.WithFPS(localFPS))
}
