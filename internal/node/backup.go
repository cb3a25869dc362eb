package node

import (
	"context"
	"errors"
	"io"

	"spexpay/internal/door"
)

func (e entrance) Backup(context.Context, io.Writer) error { return errors.ErrUnsupported }

// Restore makes a home from a backup.
func Restore(context.Context, Options, io.Reader) (summary string, err error) {
	return "", errors.ErrUnsupported
}

func (c *call) check(door.Check) (door.Result, error) { return door.Result{}, errors.ErrUnsupported }
