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

// VerifyEvidence checks a dispute's evidence with no home.
func VerifyEvidence(_ context.Context, _, _ []byte, _ []string) ([]door.Finding, error) {
	return nil, errors.ErrUnsupported
}
