package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const about = `SpexPay sells spectrum by the five minutes, and the band manager who sells it
never learns which radio is paying.

With no command it opens the console, and makes a demo home if there is none.
Press n there to take a device from license to refund.`

// commands builds the whole tree.
func (a *app) commands() *cobra.Command {
	root := a.consoleCommand()
	root.Long, root.Version = about, buildVersion()
	root.Args = noSuchCommand
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(plainFlagError)
	root.SetHelpCommand(helpCommand())
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error { return a.checkPlace(cmd) }

	flags := root.PersistentFlags()
	flags.Var(typed(&a.home, "DIR", nonEmpty), "home", "the home's folder (default $SPEXPAY_HOME, or ~/.local/share/spexpay)")
	flags.Var(typed(&a.passphraseFile, "FILE", nonEmpty), "passphrase-file", "read the home's passphrase from a file, and not from the terminal")
	flags.BoolVar(&a.json, "json", false, "print the result as JSON")

	section := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
		for _, cmd := range commands {
			cmd.GroupID = title
			root.AddCommand(cmd)
		}
	}
	section("Try it", a.demoCommand(), a.nextCommand(), a.drillCommand(), a.clockCommands(), a.benchCommand())
	section("Use spectrum", a.deviceCommands(), a.sessionCommands(), a.auditCommands())
	section("Run the band", a.offerCommands(), a.incumbentCommands(), a.regulatorCommands(), a.inviteCommands(), a.joinCommand())
	section("Keep a home", a.initCommand(), a.serveCommand(), a.statusCommand(), a.eventsCommand(), a.alertCommands(),
		a.operatorCommands(), a.backupCommand(), a.restoreCommand(), a.checkCommand(), a.accountCommands(), a.passphraseCommands(), a.chainCommands())
	root.AddCommand(a.versionCommand())

	root.InitDefaultCompletionCmd()
	shells, _, _ := root.Find([]string{"completion"})
	hostOnly(needsSubcommand(shells))
	if a.remote == nil { // cobra keeps these for the life of the process
		completeChoices(root)
	}
	return root
}

// group holds commands, and does nothing itself.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short}
	cmd.AddCommand(commands...)
	return needsSubcommand(cmd)
}

// needsSubcommand makes a missing or unknown one wrong usage, where cobra would print help and succeed.
func needsSubcommand(cmd *cobra.Command) *cobra.Command {
	cmd.Args = noSuchCommand
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		var names []string
		for _, sub := range cmd.Commands() {
			names = append(names, sub.Name())
		}
		return fmt.Errorf("`%s` needs one of: %s", cmd.CommandPath(), strings.Join(names, ", "))
	}
	return cmd
}

func noSuchCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	cmd.SuggestionsMinimumDistance = 2
	if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
		return fmt.Errorf("`%s` has no command %.40q: did you mean %s?", cmd.CommandPath(), args[0], strings.Join(near, " or "))
	}
	return fmt.Errorf("`%s` has no command %.40q", cmd.CommandPath(), args[0])
}

// helpCommand stands in for cobra's, which succeeds on an unknown topic.
func helpCommand() *cobra.Command {
	return &cobra.Command{
		Use: "help [COMMAND...]", Short: "Explain a command",
		RunE: func(cmd *cobra.Command, args []string) error {
			topic, rest, _ := cmd.Root().Find(args)
			if err := noSuchCommand(topic, rest); err != nil {
				return err
			}
			topic.InitDefaultHelpFlag()
			return topic.Help()
		},
	}
}

// plainFlagError leaves out the typed value, which may be a secret in the wrong place.
func plainFlagError(_ *cobra.Command, err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return fmt.Errorf("--%s: %w", invalid.GetFlag().Name, invalid.Unwrap())
	}
	return err
}

const hostOnlyMark = "host only"

// hostOnly marks a command that works on the host itself, and not through a door.
func hostOnly(cmd *cobra.Command) *cobra.Command {
	cmd.Annotations = map[string]string{hostOnlyMark: ""}
	return cmd
}

func isHostOnly(cmd *cobra.Command) bool {
	_, marked := cmd.Annotations[hostOnlyMark]
	return marked || cmd.Name() == cobra.ShellCompRequestCmd || cmd.HasParent() && isHostOnly(cmd.Parent())
}

// checkPlace refuses over SSH all that would reach past the operator's door.
func (a *app) checkPlace(cmd *cobra.Command) error {
	if a.remote == nil {
		return nil
	}
	if isHostOnly(cmd) {
		return failure{fmt.Errorf("`%s` does not run over SSH: run it on the host, or on your own machine", cmd.CommandPath())}
	}
	for _, name := range []string{"home", "passphrase-file", "network", "rpc"} {
		if cmd.Flags().Changed(name) {
			return failure{fmt.Errorf("--%s does not work over SSH, where commands use the home that is served: leave it out", name)}
		}
	}
	return nil
}
