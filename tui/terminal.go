package tui

import (
	"bytes"
	"context"
	"io"
	"os"
	"sync"

	tea "charm.land/bubbletea/v2"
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
