package cli

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
)

func (a *app) eventsCommand() *cobra.Command {
	return command("events", "Show the latest events, and who caused them", func(ctx context.Context, _ []string) error {
		return a.withSnapshot(ctx, func(snapshot door.Snapshot) error {
			events := slices.Clone(snapshot.Events)
			slices.Reverse(events)
			return a.print(events, func(p *page) {
				list(p, row{"TIME", "PARTY", "OPERATOR", "EVENT"}, events, func(e door.Event) row {
					return row{moment(e.Time), e.Role, e.Operator, e.Text}
				})
			})
		})
	})
}
