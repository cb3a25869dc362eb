package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"spexpay/internal/operate"
	"spexpay/internal/parse"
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
	flags.Var(typed(&a.home, "DIR", parse.NonEmpty), "home",
		"the home's folder (default $SPEXPAY_HOME, or ~/.local/share/spexpay)")
	flags.Var(typed(&a.passphraseFile, "FILE", parse.NonEmpty), "passphrase-file",
		"read the home's passphrase from a file, and not from the terminal")
	flags.BoolVar(&a.json, "json", false, "print the result as JSON")

	for _, section := range sections {
		root.AddGroup(&cobra.Group{ID: section.title, Title: section.title + ":"})
	}
	for _, action := range operate.Actions() {
		place(root, string(action.Verb), a.declaredCommand(action))
	}
	for name, cmd := range a.ownCommands() {
		place(root, name, cmd)
	}
	root.AddCommand(a.versionCommand())

	root.InitDefaultCompletionCmd()
	shells, _, _ := root.Find([]string{"completion"})
	hostOnly(needsSubcommand(shells))
	if a.remote == nil { // cobra keeps these for the life of the process
		completeChoices(root)
	}
	return root
}

// ownCommands are those that give no order at the door: they read, or work on the host.
func (a *app) ownCommands() map[string]*cobra.Command {
	devices, sessions := a.deviceListing(), a.sessionListing()
	return map[string]*cobra.Command{
		"device list": a.deviceListCommand(),
		"device show": devices.showCommand("show DEVICE",
			"Show a device's state: what it may transmit on, and until when"),
		"session list": a.sessionListCommand(),
		"session show": sessions.showCommand("show SESSION", "Show one session"),
		"offer show":   a.offerShowCommand(),
		"init":         a.initCommand(),
		"serve":        a.serveCommand(),
		"status":       a.statusCommand(),
		"backup":       a.backupCommand(),
		"restore":      a.restoreCommand(),
		"demo":         a.demoCommand(),
		"bench":        a.benchCommand(),
	}
}

// section is a heading of the help and of the reference page, over the first words of its commands.
type section struct {
	title string
	words []string
}

var sections = []section{
	{"Try it", []string{"demo", "next", "drill", "clock", "bench"}},
	{"Use spectrum", []string{"device", "session", "audit"}},
	{"Run the band", []string{"offer", "incumbent", "regulator", "invite", "join"}},
	{"Keep a home", []string{
		"init", "serve", "status", "events", "alert", "operator", "backup", "restore", "check",
		"account", "passphrase", "chain",
	}},
}

// groups describes the first words that are no command themselves.
var groups = map[string]string{
	"clock":      "Move, pause and speed up the demo clock",
	"device":     "Add, change, license and run devices",
	"session":    "Take sessions from deposit to refund",
	"offer":      "Show, set and accept a band manager's offer",
	"incumbent":  "Declare, list and remove incumbents",
	"regulator":  "Admit issuers, mint tokens and fund accounts",
	"invite":     "Invite a party in another home, and list or cancel invitations",
	"alert":      "Acknowledge, silence and explain alerts, and test paging",
	"operator":   "Decide who may come in over SSH",
	"account":    "Export a party's account, or send its money",
	"passphrase": "Change the home's passphrase",
	"chain":      "Change where the home reaches its chain",
}

// place puts a command of one or two words into the tree.
func place(root *cobra.Command, name string, cmd *cobra.Command) {
	first, _, twoWords := strings.Cut(name, " ")
	if !twoWords {
		for _, section := range sections {
			if slices.Contains(section.words, first) {
				cmd.GroupID = section.title
			}
		}
		root.AddCommand(cmd)
		return
	}
	parent, _, _ := root.Find([]string{first})
	if parent == root {
		parent = needsSubcommand(&cobra.Command{Use: first, Short: groups[first]})
		place(root, first, parent)
	}
	parent.AddCommand(cmd)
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
		return fmt.Errorf("`%s` has no command %.40q: did you mean %s?",
			cmd.CommandPath(), args[0], strings.Join(near, " or "))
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
		return failure{fmt.Errorf("`%s` does not run over SSH: run it on the host, or on your own machine",
			cmd.CommandPath())}
	}
	for _, name := range []string{"home", "passphrase-file", "network", "rpc"} {
		if cmd.Flags().Changed(name) {
			return failure{fmt.Errorf("--%s does not work over SSH, where commands use the home that is served: "+
				"leave it out", name)}
		}
	}
	return nil
}
