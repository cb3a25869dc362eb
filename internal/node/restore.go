package node

import (
	"context"
	"fmt"
	"io"

	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/internal/words"
)

// Restore makes a home from a backup, and catches up from the chain. Whatever it
// replaces moves to a folder in the home.
func Restore(ctx context.Context, options Options, backup io.Reader) (summary string, _ error) {
	restored, summary, err := home.Restore(ctx, options.Home, backup, options.Passphrase)
	if err != nil && summary == "" {
		return "", err
	}
	var n *Node
	if err == nil {
		n, err = start(ctx, restored, options)
	}
	if err != nil {
		return "", fmt.Errorf("%s, but it does not open: %w", summary, err)
	}
	if n.chain.Client != nil {
		summary += "; " + n.finishCatchingUp(ctx)
	}
	return summary, n.Close()
}

// heedRestore runs before a restored home serves anyone.
func (n *Node) heedRestore() error {
	if !n.home.Record.Restored {
		return nil
	}
	if n.parties.BandManager != nil {
		if err := n.parties.BandManager.Restored(); err != nil {
			return err
		}
	}
	n.home.Record.Restored = false
	n.events.Add(door.Event{Text: "the home was restored from a backup"})
	return n.home.SaveRecord()
}

// finishCatchingUp reads on for longer than Open does, and says how far it came.
func (n *Node) finishCatchingUp(ctx context.Context) string {
	if err := n.books.Observe(ctx); err != nil {
		return "it will catch up once it can read the chain: " + words.FirstLine(err)
	}
	if n.parties.Issuer != nil && n.parties.Devices != nil {
		// For a session that it has lost, a device answers the proposal again, and then gets its ticket.
		for range 2 {
			n.parties.TellDevices()
			_, _ = n.parties.Devices.Sync(ctx) // a running home tries again
		}
	}
	n.books.Read(ctx)
	return fmt.Sprintf("it has caught up to block %d", n.books.Head().Confirmed)
}
