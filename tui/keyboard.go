package tui

import (
	"context"
	"os"

	tea "charm.land/bubbletea/v2"
	uv "github.com/charmbracelet/ultraviolet"
	"github.com/muesli/cancelreader"
	"golang.org/x/term"
)

// keyboard reads the input in Bubble Tea's place, whose own reader blocks for
// ever on a key that arrives as the program ends.
type keyboard struct {
	reader   cancelreader.CancelReader
	termType string
	done     chan struct{}
	// terminal is the input, if that is one, and cooked is the mode that it was found in.
	terminal *os.File
	cooked   *term.State
}

func openKeyboard(options Options) (*keyboard, error) {
	reader, err := uv.NewCancelReader(options.Input)
	if err != nil {
		return nil, err
	}
	k := &keyboard{reader: reader, termType: environment(options.Environ).get("TERM"), done: make(chan struct{})}
	if file, ok := options.Input.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		k.terminal = file
	}
	if err := k.makeRaw(); err != nil {
		_ = reader.Close()
		return nil, err
	}
	return k, nil
}

func (k *keyboard) isTerminal() bool { return k.terminal != nil }

func (k *keyboard) makeRaw() (err error) {
	if k.isTerminal() {
		k.cooked, err = term.MakeRaw(int(k.terminal.Fd()))
	}
	return err
}

func (k *keyboard) restore() {
	if k.cooked != nil {
		_ = term.Restore(int(k.terminal.Fd()), k.cooked)
	}
}

// forward sends the program each key, and ends it when there are no more.
func (k *keyboard) forward(ctx context.Context, program *tea.Program) {
	// The queue lets each key be timed as it comes, however long a frame takes to draw.
	const queued = 1024
	events, queue := make(chan uv.Event), make(chan tea.Msg, queued)
	go func() {
		defer close(events)
		// Any end means that the operator has gone.
		_ = uv.NewTerminalReader(k.reader, k.termType).StreamEvents(ctx, events)
	}()
	go func() {
		defer close(queue)
		last := &keystroke{}
		for event := range events {
			backlog := len(queue) > queued/2
			switch event := event.(type) {
			case uv.WindowSizeEvent: // a size that comes in with the keys would get past bounded
			case uv.KeyPressEvent:
				last = last.after(tea.KeyPressMsg(event), backlog)
				queue <- last
			case uv.PasteEvent:
				last = last.after(tea.PasteMsg(event), backlog)
				queue <- last
			default:
				queue <- event
			}
		}
	}()
	go func() {
		defer close(k.done)
		for msg := range queue {
			program.Send(msg)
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
