package node

import (
	"context"
	"errors"

	"spexpay/internal/door"
)

// VerifyEvidence checks a dispute's evidence with no home.
func VerifyEvidence(_ context.Context, _, _ []byte, _ []string) ([]door.Finding, error) {
	return nil, errors.ErrUnsupported
}

func (c *call) audit(door.Audit) (door.Result, error) { return door.Result{}, errors.ErrUnsupported }

func (c *call) evidence(door.Evidence) (door.Result, error) {
	return door.Result{}, errors.ErrUnsupported
}

func (c *call) verifyEvidence(door.VerifyEvidence) (door.Result, error) {
	return door.Result{}, errors.ErrUnsupported
}
