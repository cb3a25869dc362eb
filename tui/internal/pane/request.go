package pane

import (
	"context"
	"time"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
)

// Request is what a pane or a dialog asks of the shell. Nil asks nothing. The shell carries it out
// before it reads the next key, so keys typed ahead reach the dialog that an earlier key opened.
type Request interface{ request() }

type (
	// Open lays a dialog over the pane.
	Open struct{ Dialog Dialog }
	// Close takes a dialog away.
	Close struct{ Dialog Dialog }
	// GoTo turns to a pane, or to the ledger if the operator may not see it. Seek names a row to select.
	GoTo struct {
		Pane ID
		Seek string
	}
	// Reread has the shell call the pane's Read again.
	Reread struct{}
	// Follow makes a device the subject.
	Follow Subject
	// Submit runs a command, after any question that the home asks about it.
	Submit struct {
		Title   string
		Command door.Command
		// Form stays open until the command has succeeded.
		Form     Form
		Warnings []string
	}
	// Say puts a line at the foot of the screen. An empty one clears it.
	Say string
	// Refuse says why a key did nothing.
	Refuse string
	// Copy sends a text to the terminal's clipboard.
	Copy struct{ Name, Text string }
	// Prompt lets the operator type a line in the footer. Changed hears of each edit.
	Prompt struct {
		Lead, Placeholder string
		Changed           func(*Scene, string) Request
	}
	// Press acts as a key does.
	Press string
	// Later runs beside the console. Its message goes to the pane and to every dialog.
	Later tea.Cmd
	// Work uses the door beside the console, with the spinner turning. Its message goes to a pane.
	Work struct {
		For   Pane
		Title string
		Do    func(context.Context, door.Door, func(door.Progress)) tea.Msg
	}
	// After sends a pane a message once some time has passed.
	After struct {
		For   Pane
		Delay time.Duration
		Msg   tea.Msg
	}
	// All is several requests, in order.
	All []Request
)

// Form is a dialog that waits for its command's outcome.
type Form interface {
	Dialog
	// Reopen lets the operator edit again, with the problem if there was one.
	Reopen(problem string)
}

func (Open) request()   {}
func (Close) request()  {}
func (GoTo) request()   {}
func (Reread) request() {}
func (Follow) request() {}
func (Submit) request() {}
func (Say) request()    {}
func (Refuse) request() {}
func (Copy) request()   {}
func (Prompt) request() {}
func (Press) request()  {}
func (Later) request()  {}
func (Work) request()   {}
func (After) request()  {}
func (All) request()    {}
