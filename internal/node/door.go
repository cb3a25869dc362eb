package node

import (
	"context"
	"crypto/ed25519"
	"io"

	"golang.org/x/crypto/ssh"

	"spexpay/internal/changes"
	"spexpay/internal/door"
	"spexpay/internal/operate"
	"spexpay/internal/operators"
	"spexpay/internal/report"
)

// Door returns the home as an operator may see and drive it.
func (n *Node) Door(operator door.Operator) door.Door {
	access := n.operators.AccessOf(operator)
	return entrance{access: access, reader: n.reports.For(access), desk: n.desk, changes: &n.changes}
}

// entrance sends one operator's reading to the reports, and their commands to the desk.
type entrance struct {
	access  operators.Access
	reader  report.Reader
	desk    *operate.Desk
	changes *changes.Feed
}

func (entrance) Actions() []door.Action { return operate.Actions() }

func (e entrance) Snapshot(context.Context) (door.Snapshot, error) {
	snapshot, err := e.reader.Snapshot()
	if err != nil {
		return door.Snapshot{}, err
	}
	snapshot.Verbs = e.desk.Verbs(e.access)
	return snapshot, nil
}

func (e entrance) Devices(ctx context.Context, query door.Query) (door.Page[door.Device], error) {
	return e.reader.Devices(ctx, query)
}

func (e entrance) Sessions(ctx context.Context, query door.Query) (door.Page[door.Session], error) {
	return e.reader.Sessions(ctx, query)
}

func (e entrance) Stage(ctx context.Context, query door.StageQuery) (door.Stage, error) {
	return e.reader.Stage(ctx, query)
}

func (e entrance) Changes(ctx context.Context) <-chan struct{} { return e.changes.Watch(ctx) }

func (e entrance) Preview(ctx context.Context, command door.Command) (string, error) {
	return e.desk.Preview(ctx, e.access, command)
}

func (e entrance) Do(ctx context.Context, command door.Command, progress func(door.Progress)) (door.Result, error) {
	return e.desk.Do(ctx, e.access, command, progress)
}

func (e entrance) Backup(ctx context.Context, w io.Writer) error {
	return e.desk.Backup(ctx, e.access, w)
}

// OperatorFor returns whose SSH key this is.
func (n *Node) OperatorFor(key ssh.PublicKey) (door.Operator, bool) { return n.operators.WithKey(key) }

// HasOperators reports whether anyone could log in.
func (n *Node) HasOperators() bool { return len(n.operators.List()) > 0 }

// HostKey is the home's own SSH key.
func (n *Node) HostKey() (ed25519.PrivateKey, error) { return n.home.HostKey(), nil }
