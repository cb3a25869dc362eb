package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"spexpay/internal/door"
	"spexpay/internal/parse"
	"spexpay/internal/words"
)

// argumentsOfUse holds arguments to the usage line, where [NAME] is optional and NAME... repeats.
func argumentsOfUse(cmd *cobra.Command, args []string) error {
	names := strings.Fields(cmd.Use)[1:]
	switch {
	case len(args) < len(names) && !strings.HasPrefix(names[len(args)], "["):
		return fmt.Errorf("`%s` needs %s", cmd.CommandPath(), strings.TrimSuffix(names[len(args)], "..."))
	case len(names) == 0 && len(args) > 0 && cmd.HasSubCommands():
		return noSuchCommand(cmd, args)
	case len(names) == 0 && len(args) > 0:
		return fmt.Errorf("`%s` takes only flags", cmd.CommandPath())
	case len(args) > len(names) && !strings.HasSuffix(cmd.Use, "..."):
		return fmt.Errorf("`%s` takes only %s: put quotes round a value that holds blanks",
			cmd.CommandPath(), strings.Join(names, " "))
	case slices.ContainsFunc(args, func(arg string) bool { return strings.TrimSpace(arg) == "" }):
		return errors.New("an argument is empty: is a variable unset?")
	}
	return nil
}

// orAll lets --all stand in for a command's first argument, and returns what was picked once the command runs.
func orAll(cmd *cobra.Command) *door.Pick {
	pick := new(door.Pick)
	cmd.Flags().BoolVar(&pick.All, "all", false,
		"in place of "+strings.Fields(cmd.Use)[1]+": all to which the step applies")
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		names := strings.Fields(cmd.Use)[1:]
		switch {
		case pick.All && len(args) >= len(names):
			return fmt.Errorf("give %s or --all, not both", names[0])
		case pick.All:
			return argumentsOfUse(cmd, append([]string{"--all"}, args...))
		case len(args) == 0:
			return fmt.Errorf("`%s` needs %s, or --all", cmd.CommandPath(), names[0])
		}
		pick.One = args[0]
		return argumentsOfUse(cmd, args)
	}
	return pick
}

// value is a flag's value.
type value struct {
	set     func(string) error
	kind    string // its name in the help
	choices []string
}

func (v value) Set(text string) error { return v.set(text) }
func (v value) Type() string          { return v.kind }
func (value) String() string          { return "" }

// typed is a flag that read turns into its target.
func typed[T any](target *T, kind string, read func(string) (T, error)) value {
	return value{kind: kind, set: func(text string) (err error) {
		*target, err = read(text)
		return err
	}}
}

// repeated is a flag that may be given several times.
func repeated[T any](target *[]T, kind string, read func(string) (T, error)) value {
	return value{kind: kind, set: func(text string) error {
		next, err := read(text)
		*target = append(*target, next)
		return err
	}}
}

// choice is a flag that takes one of a few words.
func choice[T ~string](target *T, kind string, choices ...T) value {
	v := typed(target, kind, parse.OneOf(choices...))
	v.choices = words.Strings(choices)
	return v
}

func require(cmd *cobra.Command, flags ...string) {
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		for _, name := range flags {
			if flag := cmd.Flag(name); !flag.Changed {
				return fmt.Errorf("`%s` needs --%s %s: %s", cmd.CommandPath(), name, flag.Value.Type(), flag.Usage)
			}
		}
		return nil
	}
}

// completeChoices offers each choice flag's words to the shell, and files only where one is wanted.
func completeChoices(cmd *cobra.Command) {
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		if v, ok := flag.Value.(value); ok && v.kind != "DIR" && !strings.HasSuffix(v.kind, "FILE") {
			_ = cmd.RegisterFlagCompletionFunc(flag.Name,
				cobra.FixedCompletions(v.choices, cobra.ShellCompDirectiveNoFileComp))
		}
	})
	if cmd.ValidArgs == nil && cmd.ValidArgsFunction == nil && !strings.Contains(cmd.Use, "FILE") {
		cmd.ValidArgsFunction = cobra.NoFileCompletions
	}
	for _, sub := range cmd.Commands() {
		completeChoices(sub)
	}
}
