package compat

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"spexpay/internal/testenv"
)

const releaseCommit = "5f99608"

// version is a source tree, and the program built from it.
type version struct{ tree, binary string }

// scratch holds both versions for all the tests.
var scratch string

func TestMain(m *testing.M) {
	var err error
	scratch, err = os.MkdirTemp("", "compat")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

var buildCurrent = sync.OnceValues(func() (version, error) {
	return build(testenv.Root(), filepath.Join(scratch, "current"))
})

// buildRelease keeps the release in the user's cache folder. Go's build cache goes by a source's path,
// so in a fresh folder every run would compile and link it again.
var buildRelease = sync.OnceValues(func() (version, error) {
	cache, err := os.UserCacheDir()
	if err != nil || os.MkdirAll(cache, 0o700) != nil {
		cache = scratch
	}
	tree := filepath.Join(cache, "spexpay-release-"+releaseCommit)
	if err := unpackRelease(tree); err != nil {
		return version{}, err
	}
	return build(tree, filepath.Join(tree, "spexpay"))
})

// unpackRelease makes the folder whole or not at all, unless it is there already.
func unpackRelease(tree string) error {
	if _, err := os.Stat(tree); err == nil {
		return nil
	}
	partial, err := os.MkdirTemp(filepath.Dir(tree), "spexpay-unpacking")
	if err != nil {
		return err
	}
	defer os.RemoveAll(partial)
	archive := filepath.Join(scratch, "release.tar")
	if _, err := output(testenv.Root(), "git", "archive", "--output", archive, releaseCommit); err != nil {
		return err
	}
	if _, err := output(partial, "tar", "-xf", archive); err != nil {
		return err
	}
	err = os.Rename(partial, tree)
	if errors.Is(err, fs.ErrExist) {
		return nil // another run was quicker
	}
	return err
}

// build leaves out the debugging tables, which take a quarter of the linker's time.
func build(tree, binary string) (version, error) {
	_, err := output(tree, "go", "build", "-race=false", "-buildvcs=false", "-ldflags=-s -w", "-o", binary, ".")
	return version{tree, binary}, err
}

func current(t *testing.T) version {
	t.Helper()
	testenv.Long(t)
	testenv.Program(t, "go")
	built, err := buildCurrent()
	must(t, err)
	return built
}

func release(t *testing.T) version {
	t.Helper()
	testenv.Long(t)
	for _, program := range []string{"go", "git", "tar"} {
		testenv.Program(t, program)
	}
	if _, err := output(testenv.Root(), "git", "cat-file", "-e", releaseCommit+"^{commit}"); err != nil {
		testenv.Missing(t, "the git history back to commit "+releaseCommit)
	}
	built, err := buildRelease()
	must(t, err)
	return built
}

// output runs a program in a folder. Its error holds what the program complained of.
func output(dir, program string, args ...string) ([]byte, error) {
	var complaint bytes.Buffer
	command := exec.Command(program, args...)
	command.Dir, command.Stderr = dir, &complaint
	printed, err := command.Output()
	if err != nil {
		return printed, fmt.Errorf("%s %q: %w\n%s", filepath.Base(program), args, err, &complaint)
	}
	return printed, nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
