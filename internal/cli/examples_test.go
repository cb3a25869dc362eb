package cli

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"spexpay/internal/testenv"
)

var (
	// mention is a command line, from "spexpay" to the end of its line, code span or shell command.
	mention = regexp.MustCompile("(?m)(?:^[ \t]*(?:\\$ )?|`|\\| |\\$\\()spexpay ([^`|;&#>)\n]*)")
	flagIn  = regexp.MustCompile(`(?:^|[ \[])--([a-z][a-z-]*)`)
	word    = regexp.MustCompile(`^[a-z][a-z-]*$`)
	quoted  = regexp.MustCompile(`"[^"]*"|'[^']*'`)
)

// unknownIn names the first command or flag in a line that the program lacks.
func unknownIn(line string) error {
	line = quoted.ReplaceAllString(line, "TEXT")
	root := (&app{stdout: io.Discard, stderr: io.Discard}).commands()
	cmd, rest, _ := root.Find(strings.Fields(line))
	if cmd.HasSubCommands() && len(rest) > 0 && word.MatchString(rest[0]) && rest[0] != "help" {
		return fmt.Errorf("`%s` has no command %s", cmd.CommandPath(), rest[0])
	}
	cmd.InitDefaultHelpFlag()
	cmd.InitDefaultVersionFlag()
	for _, flag := range flagIn.FindAllStringSubmatch(line, -1) {
		if cmd.Flag(flag[1]) == nil {
			return fmt.Errorf("`%s` has no flag --%s", cmd.CommandPath(), flag[1])
		}
	}
	return nil
}

func TestTheDocsNameOnlyCommandsAndFlagsThatExist(t *testing.T) {
	checkout, checked := os.DirFS(testenv.Root()), map[string]bool{}
	for _, pattern := range []string{"README.md", "docs/*.md", "docs/*/*.md"} {
		pages, _ := fs.Glob(checkout, pattern)
		for _, page := range pages {
			text, err := fs.ReadFile(checkout, page)
			must(t, err)
			for _, found := range mention.FindAllStringSubmatch(string(text), -1) {
				if checked[found[1]] {
					continue
				}
				checked[found[1]] = true
				if err := unknownIn(found[1]); err != nil {
					t.Errorf("%s: %v", page, err)
				}
			}
		}
	}
	if len(checked) == 0 || unknownIn("device fly") == nil || unknownIn("device list --fly") == nil {
		t.Error("the check does not bite")
	}
}

// needsExample is true of a command that takes more than the name of a device or session.
func needsExample(cmd *cobra.Command) bool {
	arguments := strings.TrimSpace(strings.TrimPrefix(cmd.Use, cmd.Name()))
	if arguments != "" && arguments != "DEVICE" && arguments != "SESSION" {
		return true
	}
	flags := strings.Count(cmd.LocalNonPersistentFlags().FlagUsages(), "\n")
	if cmd.Flag("all") != nil {
		flags--
	}
	return flags > 1
}

func TestHelpGivesAnExampleWhereOneIsNeeded(t *testing.T) {
	for name, cmd := range runnable() {
		if cmd.Example == "" {
			if needsExample(cmd) {
				t.Errorf("`%s --help` needs an example", name)
			}
			continue
		}
		if !strings.Contains(cmd.Example, name) {
			t.Errorf("the example of `%s` does not show it", name)
		}
		for _, found := range mention.FindAllStringSubmatch(cmd.Example, -1) {
			if err := unknownIn(found[1]); err != nil {
				t.Errorf("the example of `%s`: %v", name, err)
			}
		}
	}
}
