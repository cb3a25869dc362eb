package cli

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
	"spexpay/internal/node"
)

func (a *app) backupCommand() *cobra.Command {
	var replace bool
	cmd := command("backup FILE", "Copy the home into one file, even while it runs",
		func(ctx context.Context, args []string) error {
			name := args[0]
			if name == standardStream && a.isTerminal(a.stdout) {
				return misusef("a backup is not text: send standard output to a file")
			}
			err := a.write(name, replace, func(w io.Writer) error {
				return a.atDoor(ctx, func(home door.Door) error { return home.Backup(ctx, w) })
			})
			if err != nil {
				return err
			}
			return a.printSaved(name, "The home is backed up. "+
				"The backup holds its keys, so keep it as safe as the home.")
		})
	cmd.Example = "  spexpay backup home.backup"
	cmd.Flags().BoolVar(&replace, "force", false, "replace FILE if it exists")
	return cmd
}

func (a *app) restoreCommand() *cobra.Command {
	cmd := command("restore FILE", "Make a home from a backup, and catch up from the chain",
		func(ctx context.Context, args []string) error {
			options, err := a.nodeOptions(ctx, noLog())
			if err != nil {
				return err
			}
			backup, err := a.open(args[0])
			if err != nil {
				return err
			}
			defer backup.Close()
			summary, err := node.Restore(ctx, options, backup)
			if err != nil {
				return err
			}
			return a.printResult(door.Result{Summary: summary})
		})
	cmd.Example = "  spexpay restore home.backup --home new-home"
	return hostOnly(cmd)
}
