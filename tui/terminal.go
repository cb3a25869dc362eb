package tui

import (
	"bytes"
	"context"
	"io"
	"os"
	"sync"

	tea "charm.land/bubbletea/v2"
	uv "github.com/charmbracelet/ultraviolet"
	"github.com/muesli/cancelreader"
	"golang.org/x/term"
)

// The console is complete at the least size. Past the greatest it draws no more,
// as memory grows with the area and a client may claim any size.
var (
	leastSize    = Size{80, 24}
	greatestSize = Size{320, 100}
)

// bounded makes a reported size one that can be drawn. A serial line reports 0×0.
func (s Size) bounded() Size {
	if s.Width <= 0 || s.Height <= 0 {
		return leastSize
	}
	return Size{min(s.Width, greatestSize.Width), min(s.Height, greatestSize.Height)}
}

// screen hides the terminal from Bubble Tea, which would believe its size and
// watch signals for it. Bubble Tea then expects a line feed to return the carriage.
type screen struct{ out io.Writer }

func (s screen) Write(p []byte) (int, error) {
	if _, err := s.out.Write(bytes.ReplaceAll(p, []byte("\n"), []byte("\r\n"))); err != nil {
		return 0, err
	}
	return len(p), nil
}

// watchTerminal reports the size of the output's terminal, now and when it changes.
func watchTerminal(ctx context.Context, background *sync.WaitGroup, options Options) <-chan Size {
	sizes := make(chan Size, 1)
	file, ok := options.Output.(*os.File)
	if !ok {
		sizes <- Size{}
		return sizes
	}
	resized, release := make(chan os.Signal, 1), func() {}
	if !options.Remote {
		release = notifyResize(resized)
	}
	background.Go(func() {
		defer release()
		for {
			width, height, _ := term.GetSize(int(file.Fd())) // zeros if it is no terminal
			select {
			case sizes <- Size{width, height}:
			case <-ctx.Done():
				return
			}
			select {
			case <-resized:
			case <-ctx.Done():
				return
			}
		}
	})
	return sizes
}

func forwardSizes(ctx context.Context, sizes <-chan Size, program *tea.Program) {
	for {
		select {
		case size, open := <-sizes:
			if !open {
				return
			}
			program.Send(tea.WindowSizeMsg(size.bounded()))
		case <-ctx.Done():
			return
		}
	}
}

// keyboard reads the input in Bubble Tea's place, whose own reader blocks for
// ever on a key that arrives as the program ends.
type keyboard struct {
	reader   cancelreader.CancelReader
	termType string
	restore  func()
	done     chan struct{}
}

func openKeyboard(options Options) (*keyboard, error) {
	k := &keyboard{termType: environment(options.Environ).get("TERM"), restore: func() {}, done: make(chan struct{})}
	var err error
	k.reader, err = uv.NewCancelReader(options.Input)
	if err != nil {
		return nil, err
	}
	if file, ok := options.Input.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		cooked, err := term.MakeRaw(int(file.Fd()))
		if err != nil {
			_ = k.reader.Close()
			return nil, err
		}
		k.restore = func() { _ = term.Restore(int(file.Fd()), cooked) }
	}
	return k, nil
}

// forward sends the program each key, and ends it when there are no more.
func (k *keyboard) forward(ctx context.Context, program *tea.Program) {
	events := make(chan uv.Event)
	go func() {
		defer close(events)
		// Any end means that the operator has gone.
		_ = uv.NewTerminalReader(k.reader, k.termType).StreamEvents(ctx, events)
	}()
	go func() {
		defer close(k.done)
		for event := range events {
			// A size that comes in with the keys would get past bounded.
			if _, resize := event.(uv.WindowSizeEvent); !resize {
				program.Send(event)
			}
		}
		program.Send(tea.QuitMsg{})
	}()
}

func (k *keyboard) close() {
	if k.reader.Cancel() {
		<-k.done
	}
	_ = k.reader.Close()
	k.restore()
}
