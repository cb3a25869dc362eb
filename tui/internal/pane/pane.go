// Package pane is the contract between the console's shell and what it shows. A pane owns its
// state. It is given a Scene and an area, and it answers with Requests. It never sees the shell.
package pane

import (
	"context"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/roles/protocol"
	"spexpay/tui/internal/draw"
)

// Pane is one tab of the console.
type Pane interface {
	// Tab says where the pane stands among the others.
	Tab() Tab
	// Bindings are its own keys. They come before the shell's.
	Bindings() []Binding
	// Read returns what it wants from the home besides the snapshot, or nil.
	Read(*Scene) Read
	// Update takes a message: one of this package's, the answer to a Read, or a click.
	Update(*Scene, tea.Msg) Request
	// Selection is what a command would act on.
	Selection() Selection
	Draw(*Scene, draw.Area)
}

// Read asks the home for something. It runs beside the console, so it must not touch the pane.
// An answer equal to the one before it draws no new frame.
type Read func(context.Context, door.Door) (tea.Msg, error)

// Dialog lies over the pane, and takes all input.
type Dialog interface {
	Update(*Scene, tea.Msg) Request
	// Keys are shown in the footer.
	Keys() []key.Binding
	Draw(*Scene, draw.Area)
}

// Selection is a pane's selected row.
type Selection struct {
	// Key is empty when nothing is selected.
	Key string
	// ID is what y copies, and IDName what to call it.
	ID, IDName string

	Device  *door.Device
	Session *door.Session
	Zone    *protocol.Occupancy
	Refusal *door.Refusal

	// Waiting means that the rows are about to be replaced, so a key that acts on one must wait.
	Waiting bool
	// Moved means that the operator has picked a row that is not known yet.
	Moved bool
}

// The messages that the shell sends a pane.
type (
	// Shown says that the console has turned to the pane.
	Shown struct{}
	// Changed says that the scene has a new snapshot.
	Changed struct{}
	// Seek asks the pane to select a row, wherever it is. Picked counts it as the operator's own choice.
	Seek struct {
		Key    string
		Picked bool
	}
)
