package cli

import (
	"context"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
	"spexpay/internal/parse"
)

// The commands here work on the demo clock only.

func (a *app) clockCommands() *cobra.Command {
	advance := command("advance DURATION", "Move the demo clock, and run all that falls due", func(ctx context.Context, args []string) error {
		by, err := argument(args[0], parse.Duration)
		if err != nil {
			return err
		}
		return a.do(ctx, door.AdvanceClock{By: by}, a.printResult)
	})
	advance.Example = "  spexpay clock advance 26h"

	var order door.SetClock
	set := command("set", "Run the demo clock, or pause it", func(ctx context.Context, _ []string) error {
		return a.do(ctx, order, a.printResult)
	})
	set.Flags().Var(typed(&order.Speed, "N", positive), "speed", "how many of its seconds pass in a real one")
	set.Flags().BoolVar(&order.Paused, "paused", false, "pause it; without this flag it runs")
	return group("clock", "Move, pause and speed up the demo clock", advance, set)
}

func (a *app) nextCommand() *cobra.Command {
	return command("next DEVICE", "Perform a device's next step, as n does in the console", func(ctx context.Context, args []string) error {
		return a.do(ctx, door.Next{Device: args[0]}, func(result door.Result) error {
			return a.print(result, func(p *page) {
				p.line("%s", result.Summary)
				if result.Upcoming != "" {
					p.line("Next: %s", result.Upcoming)
				}
			})
		})
	})
}

func (a *app) drillCommand() *cobra.Command {
	cmd := command("drill DRILL [SESSION]", "Misbehave through the real code, and show the real answer", func(ctx context.Context, args []string) error {
		drill, err := argument(args[0], oneOf(door.Drills()...))
		if err != nil {
			return err
		}
		order := door.RunDrill{Drill: drill}
		if len(args) > 1 {
			order.Session = args[1]
		}
		return a.do(ctx, order, a.printResult)
	})
	cmd.ValidArgs = words(door.Drills())
	cmd.Long = cmd.Short + ". It succeeds when the guard holds.\n\nDRILL is one of " + listed(door.Drills()) + "."
	return cmd
}
