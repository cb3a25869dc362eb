package compat

import (
	"bytes"
	"fmt"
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

var buildCurrent = sync.OnceValues(func() (version, error) { return build(testenv.Root(), "current") })

var buildRelease = sync.OnceValues(func() (version, error) {
	tree, archive := filepath.Join(scratch, "source"), filepath.Join(scratch, "source.tar")
	if err := os.Mkdir(tree, 0o700); err != nil {
		return version{}, err
	}
	if _, err := output(testenv.Root(), "git", "archive", "--output", archive, releaseCommit); err != nil {
		return version{}, err
	}
	if _, err := output(tree, "tar", "-xf", archive); err != nil {
		return version{}, err
	}
	return build(tree, "release")
})

func build(tree, name string) (version, error) {
	built := version{tree, filepath.Join(scratch, name)}
	_, err := output(tree, "go", "build", "-race=false", "-buildvcs=false", "-o", built.binary, ".")
	return built, err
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
