// Package layers holds the architecture's import rules, as tests.
package layers

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"spexpay/internal/testenv"
)

// layers are from the top down. A package is in the one that is its longest prefix.
var layers = []string{
	".", "internal/cli", "internal/sshd", "internal/consoletest", "tui",
	"internal/node",
	"internal/attach", "internal/metrics",
	"internal/operate", "internal/demo", "internal/alert", "internal/report",
	"internal/invite", "internal/upkeep", "internal/inquiry", "internal/checkup",
	"internal/founding", "internal/ledger", "internal/parties", "internal/home",
	"internal",
	"roles", "roles/internal", "roles/protocol", "chain", "wallet", "contracts",
	"crypto/credential", "crypto/bbs", "crypto/hashchain", "crypto/curve", "crypto/internal",
	"internal/textfile",
}

// behindTheDoor are the packages that may touch a party. A front end may not.
var behindTheDoor = []string{
	"internal/node", "internal/operate", "internal/demo", "internal/alert", "internal/report",
	"internal/founding", "internal/ledger", "internal/parties", "internal/roletest",
	"internal/invite", "internal/upkeep", "internal/inquiry", "internal/checkup",
}

func within(pkg, prefix string) bool { return pkg == prefix || strings.HasPrefix(pkg, prefix+"/") }

func depth(pkg string) int {
	found, longest := -1, 0
	for i, layer := range layers {
		if within(pkg, layer) && len(layer) > longest {
			found, longest = i, len(layer)
		}
	}
	return found
}

// broken says which rule an import breaks, if any.
func broken(from, imported string) string {
	to, ours := strings.CutPrefix(imported, "spexpay/")
	isParty := func(pkg string) bool { return depth(pkg) == depth("roles") }
	switch {
	case strings.Contains(imported, "bls12-381") && from != "crypto/curve":
		return "only crypto/curve imports the curve library"
	case imported == "C":
		return "there is no cgo"
	case within(from, "crypto") && slices.ContainsFunc([]string{"os", "net", "io/fs"}, func(p string) bool { return within(imported, p) }):
		return "crypto does no I/O"
	case within(imported, "go.etcd.io/bbolt") && from != "wallet":
		return "only wallet opens the keystore"
	case !ours:
		return ""
	case depth(to) < depth(from):
		return "imports point down only"
	case isParty(from) && isParty(to):
		return "no party imports another"
	case isParty(to) && !slices.Contains(behindTheDoor, from):
		return "a front end reaches the parties only through the door"
	case within(from, "tui") && slices.Contains(behindTheDoor, to):
		return "the console knows only the door"
	case from == "internal/report" && to == "wallet":
		return "reports read the parties' books, and hold no table"
	}
	return ""
}

func TestImportsFollowTheArchitecture(t *testing.T) {
	root, checked := os.DirFS(testenv.Root()), 0
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (strings.HasPrefix(name, ".c") || name == ".git" || entry.Name() == "testdata") {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		source, _ := fs.ReadFile(root, name)
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
		if err != nil {
			return err
		}
		if depth(path.Dir(name)) < 0 {
			t.Errorf("%s is in no layer", name)
		}
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			checked++
			if broken(path.Dir(name), imported) != "" {
				t.Errorf("%s imports %s, but %s", name, imported, broken(path.Dir(name), imported))
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatal(checked, err)
	}
}

func TestTheRulesBite(t *testing.T) {
	for from, imported := range map[string]string{
		"roles/device": "spexpay/roles/issuer", "chain": "spexpay/roles/protocol", "tui": "spexpay/internal/node",
		"internal/operate": "spexpay/internal/node", "internal/report": "spexpay/internal/alert", "tui/panes": "spexpay/internal/operate",
		"internal/metrics": "spexpay/roles/issuer", "crypto/bbs": "github.com/kilic/bls12-381", "crypto/curve": "os",
	} {
		if broken(from, imported) == "" {
			t.Errorf("%s may import %s", from, imported)
		}
	}
}
