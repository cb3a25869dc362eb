package attach

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"sync/atomic"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/operate"
)

const helloTimeout = 3 * time.Second

// Client is the door of a home that another process owns.
type Client struct {
	home     string
	owner    Owner
	presence net.Conn
	left     atomic.Bool
}

var _ door.Door = (*Client)(nil)

// Dial attaches to a home's owner, which then stays for this client until Close.
// It fails with ErrNoAnswer rather than wait.
func Dial(ctx context.Context, home string) (*Client, error) {
	conn, err := connect(ctx, home)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNoAnswer, err)
	}
	_ = conn.SetDeadline(time.Now().Add(helloTimeout))
	var welcome frame
	err = json.NewEncoder(conn).Encode(request{Method: hello})
	if err == nil {
		err = json.NewDecoder(conn).Decode(&welcome)
	}
	if err != nil {
		conn.Close()
		return nil, ErrNoAnswer
	}
	return &Client{home: home, owner: welcome.Owner, presence: conn}, nil
}

// Actions needs no call, since the owner refuses a command that it knows differently.
func (*Client) Actions() []door.Action { return operate.Actions() }

// Owner says what kind of process answers.
func (c *Client) Owner() Owner { return c.owner }

// OwnerLeft reports whether the owner has stopped, or has sent its consoles away in order to.
func (c *Client) OwnerLeft() bool { return c.left.Load() }

// Close lets the owner leave.
func (c *Client) Close() error { return c.presence.Close() }

// call returns the last frame, and hands those before it to each.
func (c *Client) call(ctx context.Context, call request, each func(frame) error) (frame, error) {
	conn, err := connect(ctx, c.home)
	if err != nil {
		return frame{}, c.lost(ctx)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	if err := json.NewEncoder(conn).Encode(call); err != nil {
		return frame{}, c.lost(ctx)
	}
	for frames := json.NewDecoder(conn); ; {
		var next frame
		switch err := frames.Decode(&next); {
		case err != nil:
			return frame{}, c.lost(ctx)
		case next.Failure != nil:
			return next, next.Failure
		case next.Last:
			return next, nil
		case each != nil:
			if err := each(next); err != nil {
				return frame{}, err
			}
		}
	}
}

func (c *Client) lost(ctx context.Context) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	c.left.Store(true)
	return fmt.Errorf("%w: see what was done with `spexpay status`, then try again", ErrOwnerLeft)
}

// Snapshot implements door.Door.
func (c *Client) Snapshot(ctx context.Context) (door.Snapshot, error) {
	last, err := c.call(ctx, request{Method: snapshot}, nil)
	return last.Snapshot, err
}

// Devices implements door.Door.
func (c *Client) Devices(ctx context.Context, query door.Query) (door.Page[door.Device], error) {
	last, err := c.call(ctx, request{Method: devices, Query: query}, nil)
	return last.Devices, err
}

// Sessions implements door.Door.
func (c *Client) Sessions(ctx context.Context, query door.Query) (door.Page[door.Session], error) {
	last, err := c.call(ctx, request{Method: sessions, Query: query}, nil)
	return last.Sessions, err
}

// Stage implements door.Door.
func (c *Client) Stage(ctx context.Context, query door.StageQuery) (door.Stage, error) {
	last, err := c.call(ctx, request{Method: stage, Stage: query}, nil)
	return last.Stage, err
}

// Changes implements door.Door. It signals once as soon as the owner is watching,
// so that a change just before is not missed.
func (c *Client) Changes(ctx context.Context) <-chan struct{} {
	signals := make(chan struct{}, 1)
	go func() {
		defer close(signals)
		_, _ = c.call(ctx, request{Method: changes}, func(frame) error {
			select {
			case signals <- struct{}{}:
			default:
			}
			return nil
		})
	}()
	return signals
}

// Preview implements door.Door.
func (c *Client) Preview(ctx context.Context, command door.Command) (string, error) {
	call, err := commandRequest(preview, command)
	if err != nil {
		return "", err
	}
	last, err := c.call(ctx, call, nil)
	return last.Question, err
}

// Do implements door.Door.
func (c *Client) Do(ctx context.Context, command door.Command, progress func(door.Progress)) (door.Result, error) {
	call, err := commandRequest(do, command)
	if err != nil {
		return door.Result{}, err
	}
	last, err := c.call(ctx, call, func(f frame) error {
		if progress != nil && f.Progress != nil {
			progress(*f.Progress)
		}
		return nil
	})
	return last.Result, err
}

// Backup implements door.Door.
func (c *Client) Backup(ctx context.Context, w io.Writer) error {
	_, err := c.call(ctx, request{Method: backup}, func(f frame) error {
		_, err := w.Write(f.Chunk)
		return err
	})
	return err
}
