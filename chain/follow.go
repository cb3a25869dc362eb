package chain

import (
	"context"

	"spexpay/chain/internal/eth"
)

// Progress is one stretch of the escrow's events. Store the cursor in the same
// database transaction as whatever the events change.
type Progress struct {
	Events []Event
	Cursor Cursor
	// Reorged says that the old cursor's block is gone. Forget the events of all
	// blocks after Since: Events starts again from there.
	Reorged  bool
	Since    uint64
	CaughtUp bool
	// Skipped says that Skim has passed over blocks without their events.
	Skipped bool
}

// Follow reads on from a cursor towards head.Confirmed, a bounded stretch at a time.
// It gives each event once and misses none, or else fails.
func (c *Client) Follow(ctx context.Context, cursor Cursor, head Head) (Progress, error) {
	return c.follow(ctx, cursor, head, true)
}

// Skim is Follow for a reader that takes events as hints and reads states too. It takes three
// requests where Follow may take dozens. It repeats the events of the last few blocks before the
// cursor, in case a node's logs lagged, and passes over blocks whose logs no node keeps, or
// which would take thousands of requests.
func (c *Client) Skim(ctx context.Context, cursor Cursor, head Head) (Progress, error) {
	if poll := pollOf(ctx); poll != nil {
		return poll.skim(ctx, c, cursor, head)
	}
	return c.follow(ctx, cursor, head, false)
}

func (c *Client) follow(ctx context.Context, cursor Cursor, head Head, exact bool) (Progress, error) {
	read, err := c.reader.Follow(ctx, eth.Cursor(cursor), eth.Head(head), exact)
	if err != nil {
		return Progress{Cursor: cursor}, err
	}
	events, err := c.decode(read.Logs)
	if err != nil {
		return Progress{Cursor: cursor}, err
	}
	return Progress{
		Events: events, Cursor: Cursor(read.Cursor), Reorged: read.Reorged, Since: read.Since,
		CaughtUp: read.CaughtUp, Skipped: read.Skipped,
	}, nil
}
