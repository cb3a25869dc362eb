package home

import (
	"os"
	"strings"
	"testing"

	"spexpay/internal/config"
)

func TestAFolderThatOthersUseIsNotMadeAHome(t *testing.T) {
	users, shared := t.TempDir(), t.TempDir()
	t.Setenv("HOME", users)
	for dir, mode := range map[string]os.FileMode{users: 0o755, shared: 0o777 | os.ModeSticky} {
		must(t, os.Chmod(dir, mode))
		if _, err := Begin(dir, nil, config.Default()); err == nil || !strings.Contains(err.Error(), "a folder inside it") {
			t.Errorf("mode %s: %v", mode, err)
		}
		if info, _ := os.Stat(dir); info.Mode().Perm() != mode.Perm() {
			t.Errorf("mode %s became %s", mode, info.Mode())
		}
	}
	must(t, os.Chmod(users, 0o700)) // as a service account's is
	h, err := Begin(users, nil, config.Default())
	must(t, err)
	must(t, h.Close())
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
