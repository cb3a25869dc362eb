package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
	"spexpay/internal/inventory"
)

func (a *app) importCommand() *cobra.Command {
	var order door.Import
	cmd := command("import FILE...", "Add the devices in JSON, CSV, TSV or xlsx files, all or nothing", func(ctx context.Context, names []string) error {
		size := 0
		for _, name := range names {
			content, err := a.read(ctx, name, inventory.MaxFileBytes)
			if err != nil {
				return err
			}
			if size += len(content); size > inventory.MaxFileBytes {
				return fmt.Errorf("one import takes at most %d MiB: import the files from %s on separately", inventory.MaxFileBytes>>20, describeFile(name))
			}
			order.Files = append(order.Files, door.File{Name: describeFile(name), Data: content})
		}
		return a.do(ctx, order, a.printImport)
	})
	cmd.Flags().BoolVar(&order.SkipInvalid, "skip-invalid", false, "import the good rows, even if some are bad")
	cmd.Flags().BoolVar(&order.DryRun, "dry-run", false, "check the files, and change nothing")
	return cmd
}

func (a *app) printImport(result door.Result) error {
	report := result.Import
	if len(report.IgnoredColumns) > 0 {
		a.note("Ignored columns: %s", listed(report.IgnoredColumns))
	}
	for _, warning := range report.Warnings {
		a.note("warning: %s", describeProblem(warning))
	}
	for _, problem := range report.Problems {
		a.note("%s", describeProblem(problem))
	}
	return a.print(report, func(p *page) { p.line("%s", result.Summary) })
}

func describeProblem(problem inventory.Problem) string {
	place := problem.File
	if problem.Row > 0 {
		place += fmt.Sprintf(", row %d", problem.Row)
	}
	if problem.Column != "" {
		place += ", column " + problem.Column
	}
	return place + ": " + problem.Message
}
