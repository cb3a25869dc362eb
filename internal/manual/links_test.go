package manual

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"spexpay/internal/testenv"
)

// pages returns the README and every page under docs, by path.
func pages(t *testing.T) map[string]string {
	checkout := os.DirFS(testenv.Root())
	found := map[string]string{}
	for _, pattern := range []string{"README.md", "docs/*.md", "docs/*/*.md"} {
		names, _ := fs.Glob(checkout, pattern)
		for _, name := range names {
			text, err := fs.ReadFile(checkout, name)
			if err != nil {
				t.Fatal(err)
			}
			found[name] = string(text)
		}
	}
	return found
}

var (
	linkPattern    = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	headingPattern = regexp.MustCompile(`(?m)^#+ (.*)$`)
	codePattern    = regexp.MustCompile("(?ms)^ *```.*?^ *```$")
	notInAnchor    = regexp.MustCompile(`[^\w -]`)
)

func anchors(page string) (names []string) {
	for _, heading := range headingPattern.FindAllStringSubmatch(codePattern.ReplaceAllString(page, ""), -1) {
		words := notInAnchor.ReplaceAllString(strings.ToLower(heading[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	all := pages(t)
	linked := map[string]bool{"README.md": true}
	for name, page := range all {
		for _, link := range linkPattern.FindAllStringSubmatch(codePattern.ReplaceAllString(page, ""), -1) {
			if strings.Contains(link[1], "://") {
				continue
			}
			file, anchor, _ := strings.Cut(link[1], "#")
			target := name
			if file != "" {
				target = path.Join(path.Dir(name), file)
			}
			linked[target] = linked[target] || name == "README.md"
			if _, err := fs.Stat(os.DirFS(testenv.Root()), target); err != nil {
				t.Errorf("%s links to %s, which is missing", name, link[1])
			} else if anchor != "" && !slices.Contains(anchors(all[target]), anchor) {
				t.Errorf("%s links to %s, which has no such heading", name, link[1])
			}
		}
	}
	for name := range all {
		if !linked[name] {
			t.Errorf("the README does not lead to %s", name)
		}
	}
}
