package main

import (
	"bytes"
	"debug/elf"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/testenv"
)

func TestTheSameFilesGiveTheSameArchive(t *testing.T) {
	packAt := func(modified time.Time) []byte {
		file := &fstest.MapFile{Data: []byte("text"), ModTime: modified}
		archive, err := pack(fstest.MapFS{"README.md": file, "LICENSE": file, "docs/pi.md": file, "go.mod": file}, "top", []byte("binary"))
		if err != nil {
			t.Fatal(err)
		}
		return archive
	}
	archive := packAt(time.Unix(1, 0))
	if !bytes.Equal(archive, packAt(time.Unix(2, 0))) {
		t.Error("the archive depends on file times")
	}
	list := exec.Command(testenv.Program(t, "tar"), "tzf", "-")
	list.Stdin = bytes.NewReader(archive)
	if names, err := list.Output(); err != nil || string(names) != "top/spexpay\ntop/README.md\ntop/LICENSE\ntop/docs/pi.md\n" {
		t.Errorf("tar lists %q: %v", names, err)
	}
}

func TestBadArgumentsAreRefusedBeforeAnyBuild(t *testing.T) {
	if err := release(".", t.TempDir(), "v1", []string{"linux_mips"}); err == nil || !strings.Contains(err.Error(), "linux_armv7") {
		t.Errorf("an unknown target: %v", err)
	}
	if err := release(".", t.TempDir(), "../v1", nil); err == nil || !strings.Contains(err.Error(), "file name") {
		t.Errorf("a version with a slash: %v", err)
	}
}

// slow guards the tests that compile the whole program again.
func slow(t *testing.T) {
	if os.Getenv("CI") == "" && os.Getenv("SPEXPAY_RELEASE_TESTS") == "" {
		t.Skip("compiles the whole program again: set SPEXPAY_RELEASE_TESTS=1")
	}
	testenv.Long(t)
}

func run(t *testing.T, dir string, command ...string) string {
	t.Helper()
	process := exec.Command(command[0], command[1:]...)
	var stderr bytes.Buffer
	process.Dir, process.Stderr = dir, &stderr
	output, err := process.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", process, err, &stderr)
	}
	return string(output)
}

func runDemo(t *testing.T, program ...string) {
	t.Helper()
	var report struct{ Sessions []door.Session }
	output := run(t, t.TempDir(), append(program, "demo", "--devices", "1", "--beats", "12", "--json")...)
	if err := json.Unmarshal([]byte(output), &report); err != nil || len(report.Sessions) != 1 {
		t.Fatalf("%v in %s", err, output)
	}
	if s := report.Sessions[0]; s.State != door.Closed || s.Paid == 0 || s.Paid != 12*s.UnitPrice || s.Paid+s.Refunded != s.Deposit {
		t.Errorf("the day did not settle: %+v", s)
	}
}

func TestARMArchivesRunUnderQEMU(t *testing.T) {
	slow(t)
	for target, emulator := range map[string]string{"linux_arm64": "qemu-aarch64", "linux_armv7": "qemu-arm"} {
		t.Run(target, func(t *testing.T) {
			qemu, out, folder := testenv.Program(t, emulator), t.TempDir(), "spexpay_v0.0.0-test_"+target
			if err := release(testenv.Root(), out, "v0.0.0-test", []string{target}); err != nil {
				t.Fatal(err)
			}
			run(t, out, testenv.Program(t, "sha256sum"), "--check", "SHA256SUMS")
			run(t, out, testenv.Program(t, "tar"), "xzf", folder+".tar.gz")
			binary := filepath.Join(out, folder, "spexpay")
			image, err := elf.Open(binary)
			if err != nil {
				t.Fatal(err)
			}
			defer image.Close()
			if image.Section(".interp") != nil {
				t.Error("the binary is not static")
			}
			if version := run(t, out, qemu, binary, "version"); !strings.Contains(version, "v0.0.0-test") {
				t.Errorf("version: %s", version)
			}
			runDemo(t, qemu, binary)
		})
	}
}

func TestInstallsFromAFreshClone(t *testing.T) {
	slow(t)
	clone, bin := filepath.Join(t.TempDir(), "clone"), t.TempDir()
	run(t, "", testenv.Program(t, "git"), "clone", "--quiet", testenv.Root(), clone)
	t.Setenv("GOBIN", bin)
	run(t, clone, "go", "install", ".")
	if err := os.RemoveAll(clone); err != nil {
		t.Fatal(err)
	}
	runDemo(t, filepath.Join(bin, "spexpay"))
}
