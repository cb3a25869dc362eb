package cli

import (
	"context"
	"strings"

	"spexpay/internal/door"
)

// fitJoin reads the invitation from standard input, where the argument says so.
func fitJoin(o *order) {
	give := o.give
	o.give = func(ctx context.Context, command door.Command) error {
		join := command.(door.Join)
		if join.Invitation == standardStream {
			content, err := o.app.read(ctx, standardStream, maxSmallFile)
			if err != nil {
				return err
			}
			join.Invitation = string(content)
		}
		join.Invitation = strings.TrimSpace(join.Invitation)
		return give(ctx, join)
	}
}
