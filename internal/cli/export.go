package cli

import (
	"context"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
)

// deviceListCommand adds --csv, which keeps the list's filter and order.
func (a *app) deviceListCommand() *cobra.Command {
	var query door.Query
	cmd := a.deviceListing().listCommand("List the fleet", &query, door.ByName, door.ByZone, door.ByState)
	asCSV := cmd.Flags().Bool("csv", false, "write a fleet file that imports again unchanged")
	cmd.Example = "  spexpay device list --csv > fleet.csv"
	printList := cmd.RunE
	printCSV := command(cmd.Use, cmd.Short, func(ctx context.Context, _ []string) error {
		if a.json {
			return misusef("give --csv or --json, not both")
		}
		return a.do(ctx, door.ExportDevices{Query: query}, func(result door.Result) error {
			return a.emit(result.File)
		})
	}).RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *asCSV {
			return printCSV(cmd, args)
		}
		return printList(cmd, args)
	}
	return cmd
}

func fitExportDevices(o *order) {
	name := standardStream
	replace := o.Flags().Bool("force", false, "replace FILE if it exists")
	o.Use += " [FILE]"
	o.check = func(args []string) error {
		if len(args) > 0 {
			name = args[0]
		}
		return o.app.checkTarget(name, *replace)
	}
	o.show = func(result door.Result) error { return o.app.save(name, *replace, result.File, result.Summary) }
}
