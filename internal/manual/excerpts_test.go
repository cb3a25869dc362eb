package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"spexpay/internal/testenv"
)

// excerptPattern matches a Go file's name, and the block of Go that follows it.
var excerptPattern = regexp.MustCompile("(?s)`(internal/[\\w/]+\\.go)`.*?```go\n(.*?)```")

func TestTheWorkedExampleIsTheRealCode(t *testing.T) {
	evenlySpaced := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	excerpts := excerptPattern.FindAllStringSubmatch(pages(t)["docs/contributing.md"], -1)
	if len(excerpts) != 3 {
		t.Fatalf("found %d excerpts, and a command takes three files", len(excerpts))
	}
	for _, excerpt := range excerpts {
		source, err := os.ReadFile(filepath.Join(testenv.Root(), excerpt[1]))
		if err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(evenlySpaced(string(source)), evenlySpaced(excerpt[2])) {
			t.Errorf("%s no longer holds:\n%s", excerpt[1], excerpt[2])
		}
	}
}
