// Package door is the vocabulary of the one way into a running home: snapshots
// out, commands in. The node implements it and checks every right; the console,
// the commands, SSH and metrics only use it.
//
// Text in these types may come from users or other parties. Whoever draws it makes it inert.
package door

import (
	"context"
	"errors"
	"io"
)

// Door is a home as one operator may see and drive it. What it returns is shared:
// callers must not change it.
type Door interface {
	// Actions describes every command, whether or not this operator may give it.
	Actions() []Action
	// Snapshot returns all but the long lists. It waits for neither chain nor disk.
	Snapshot(ctx context.Context) (Snapshot, error)
	// Devices returns a page of the fleet.
	Devices(ctx context.Context, query Query) (Page[Device], error)
	// Sessions returns a page of sessions.
	Sessions(ctx context.Context, query Query) (Page[Session], error)
	// Stage returns what each party knows of one device and its session.
	Stage(ctx context.Context, query StageQuery) (Stage, error)
	// Changes signals that a new snapshot may differ. Signals merge, so a slow
	// reader holds nobody up. The channel closes when ctx ends or the home stops.
	Changes(ctx context.Context) <-chan struct{}
	// Preview returns the question to ask before a command, naming any amount,
	// or "" if it needs none. It changes nothing.
	Preview(ctx context.Context, command Command) (string, error)
	// Do runs a command and waits for its transactions. progress may be nil. A
	// result may come with an error, such as an import's bad rows.
	Do(ctx context.Context, command Command, progress func(Progress)) (Result, error)
	// Backup writes a copy of the home.
	Backup(ctx context.Context, w io.Writer) error
}

// ErrForbidden is behind every refusal for want of a right.
var ErrForbidden = errors.New("not allowed")

// Role is a party that a home runs, or what an operator may act as.
type Role string

// Admin is an operator's role only, and covers all the others.
const (
	Admin       Role = "admin"
	Regulator   Role = "regulator"
	Issuer      Role = "issuer"
	BandManager Role = "band-manager"
	DeviceRole  Role = "device"
)

// Parties lists the roles that a home can run.
func Parties() []Role { return []Role{Regulator, Issuer, BandManager, DeviceRole} }

// Spenders lists the parties that have an account on the chain.
func Spenders() []Role { return []Role{Regulator, Issuer, BandManager} }

// Operator is a person at a door.
type Operator struct {
	Name     string `json:"name"`
	Role     Role   `json:"role"`
	ReadOnly bool   `json:"read_only"`
	// Fingerprint is that of the operator's SSH key, and empty for the home's owner.
	Fingerprint string `json:"fingerprint,omitempty"`
}

// Owner is whoever can read the home's files.
func Owner() Operator { return Operator{Name: "local", Role: Admin} }

// Progress is how far a slow command has come. Total is 0 when it is not known.
type Progress struct {
	Doing string `json:"doing"`
	Done  int    `json:"done"`
	Total int    `json:"total"`
}
