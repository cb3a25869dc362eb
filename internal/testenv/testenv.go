// Package testenv finds what some tests need beyond Go. A test that lacks it
// skips with a message, or fails when CI is set.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// packageDir is where `go test` starts a test. It is noted early, since a test may leave it.
var packageDir, _ = os.Getwd()

// Root is the checkout's top folder.
func Root() string {
	dir := packageDir
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		dir = filepath.Dir(dir)
	}
	return packageDir
}

// Missing ends a test that cannot run on this machine.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("CI needs %s", what)
	}
	t.Skipf("needs %s", what)
}

// Long skips a test under -short, which is how the race detector runs. It is for tests whose
// time goes into one goroutine's work or into other processes, where the detector finds nothing.
func Long(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("takes long: run it without -short")
	}
}

// Shared returns the path of outside test data, which lies beside the checkout.
func Shared(t testing.TB, path string) string {
	t.Helper()
	return existing(t, filepath.Join(Root(), "..", "shared", path), "the outside test data "+path)
}

// NodeModules returns the folder of the pinned npm packages.
func NodeModules(t testing.TB) string {
	t.Helper()
	Program(t, "node")
	return existing(t, filepath.Join(Root(), ".ci", "tools", "node_modules"),
		"the npm tools: run `npm ci --prefix .ci/tools`")
}

// Program returns the path of a program. The pinned Foundry binaries come before PATH.
func Program(t testing.TB, name string) string {
	t.Helper()
	build := name + "-" + runtime.GOOS + "-" + runtime.GOARCH
	pinned := filepath.Join(Root(), ".ci", "tools", "node_modules", "@foundry-rs", build, "bin", name)
	for _, candidate := range []string{pinned, name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(t, "the program "+name)
	return ""
}

func existing(t testing.TB, path, what string) string {
	t.Helper()
	if _, err := os.Stat(path); err != nil {
		Missing(t, what)
	}
	return path
}
