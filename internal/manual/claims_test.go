package manual

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"

	"spexpay/internal/testenv"
)

var (
	namedTestPattern    = regexp.MustCompile("`((?:Test|Benchmark)[A-Z]\\w+)`")
	declaredTestPattern = regexp.MustCompile(`(?m)^func ((?:Test|Benchmark)\w+)\(`)
)

// The page on security names a test for each claim, so a test that is renamed or removed must be noticed.
func TestEveryTestThatAPageNamesExists(t *testing.T) {
	checkout := os.DirFS(testenv.Root())
	declared := map[string]bool{}
	err := fs.WalkDir(checkout, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, "_test.go") {
			if name == ".git" && entry.IsDir() || name == ".ci" {
				return fs.SkipDir
			}
			return err
		}
		source, err := fs.ReadFile(checkout, name)
		for _, match := range declaredTestPattern.FindAllSubmatch(source, -1) {
			declared[string(match[1])] = true
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for name, page := range pages(t) {
		for _, match := range namedTestPattern.FindAllStringSubmatch(page, -1) {
			if !declared[match[1]] {
				t.Errorf("%s names %s, which does not exist", name, match[1])
			}
		}
	}
}
