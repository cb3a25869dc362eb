package cli

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"spexpay/internal/door"
	"spexpay/internal/operate"
	"spexpay/internal/testenv"
	"spexpay/internal/words"
)

func TestTheReferenceIsMadeFromTheTree(t *testing.T) {
	commands := runnable()
	listed := map[string]bool{"version": true, "completion": true} // the page has these in its text
	for _, section := range sections {
		table := "| command | what it does | who, besides an admin |\n| --- | --- | --- |\n"
		for _, name := range namesIn(section, commands) {
			listed[name] = true
			table += referenceRow(name, commands[name])
		}
		testenv.Generated(t, "docs/commands.md", strings.ToLower(section.title), table)
	}
	for name, cmd := range commands {
		if !listed[name] || cmd.Parent().Short == "" {
			t.Errorf("`%s` needs its first word in sections, and in groups", name)
		}
	}
}

// namesIn keeps the order of the declarations, and puts the command line's own commands last.
func namesIn(section section, commands map[string]*cobra.Command) (names []string) {
	var ordered []string
	for _, action := range operate.Actions() {
		ordered = append(ordered, string(action.Verb))
	}
	ordered = append(ordered, slices.Sorted(maps.Keys(commands))...)
	for _, word := range section.words {
		for _, name := range ordered {
			if strings.Fields(name)[0] == word && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

func referenceRow(name string, cmd *cobra.Command) string {
	usage := name + strings.TrimPrefix(cmd.Use, cmd.Name())
	does, who := cmd.Short+".", ""
	var needed []string
	for _, action := range operate.Actions() {
		if string(action.Verb) != name {
			continue
		}
		does, who = strings.TrimSpace(does+" "+action.Details), describeRights(action.Rights)
		for _, param := range action.Draft().Params {
			if param.Required {
				needed = append(needed, param.Name)
			}
		}
	}
	if isHostOnly(cmd) {
		who = "not over SSH"
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if cmd.Root().PersistentFlags().Lookup(flag.Name) != nil { // the page lists these once
			return
		}
		text := "--" + flag.Name
		if flag.NoOptDefVal == "" {
			text += " " + flag.Value.Type()
		}
		if !slices.Contains(needed, flag.Name) {
			text = "[" + text + "]"
		}
		usage += " " + text
	})
	return fmt.Sprintf("| `%s` | %s | %s |\n", strings.ReplaceAll(usage, "|", `\|`), does, who)
}

func describeRights(rights door.Rights) string {
	who := words.Strings(rights.Parties)
	if rights.Anyone {
		who = append(who, "anyone")
	}
	if rights.Reads {
		who = append(who, "read-only too")
	}
	return strings.Join(who, ", ")
}
