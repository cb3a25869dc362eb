package testenv

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Generated fails unless a page holds text between the comments <!-- name --> and <!-- end name -->.
// With SPEXPAY_UPDATE set, it writes the text there.
func Generated(t testing.TB, page, name, text string) {
	t.Helper()
	path := filepath.Join(Root(), page)
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	opening, closing := "<!-- "+name+" -->\n", "<!-- end "+name+" -->\n"
	before, rest, _ := strings.Cut(string(content), opening)
	_, after, found := strings.Cut(rest, closing)
	if !found {
		t.Fatalf("%s has no part named %s", page, name)
	}
	want := before + opening + text + closing + after
	switch {
	case want == string(content):
	case os.Getenv("SPEXPAY_UPDATE") == "":
		t.Errorf("%s differs from the declarations: run this test again with SPEXPAY_UPDATE=1", page)
	default:
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}
