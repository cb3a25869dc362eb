// Command release builds the static archives and their checksums.
//
//	go run ./internal/release [-out DIR] [-version VERSION] [TARGET...]
package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// targets holds each archive's build environment.
var targets = map[string][]string{
	"linux_amd64":  {"GOOS=linux", "GOARCH=amd64", "GOAMD64=v1"},
	"linux_arm64":  {"GOOS=linux", "GOARCH=arm64", "GOARM64=v8.0"},
	"linux_armv7":  {"GOOS=linux", "GOARCH=arm", "GOARM=7"},
	"darwin_amd64": {"GOOS=darwin", "GOARCH=amd64", "GOAMD64=v1"},
	"darwin_arm64": {"GOOS=darwin", "GOARCH=arm64", "GOARM64=v8.0"},
}

var plainVersion = regexp.MustCompile(`^[\w.+-]+$`)

func main() {
	out := flag.String("out", "dist", "the folder for the archives")
	version := flag.String("version", "", "the version to stamp (default: what git describes)")
	flag.Parse()
	if err := release(".", *out, *version, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

// release builds the named targets of the checkout at root, or all of them.
func release(root, out, version string, names []string) error {
	known := slices.Sorted(maps.Keys(targets))
	if len(names) == 0 {
		names = known
	}
	for _, name := range names {
		if targets[name] == nil {
			return fmt.Errorf("unknown target %q: choose from %s", name, strings.Join(known, ", "))
		}
	}
	if version == "" {
		described, err := exec.Command("git", "-C", root, "describe", "--tags", "--always", "--dirty").Output()
		if err != nil {
			return fmt.Errorf("git cannot name this version (%w): give -version", err)
		}
		version = strings.TrimSpace(string(described))
	}
	if !plainVersion.MatchString(version) {
		return fmt.Errorf("the version %q cannot be part of a file name: give -version", version)
	}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}

	var sums []byte
	for _, name := range names {
		binary, err := build(root, version, targets[name])
		if err != nil {
			return fmt.Errorf("build %s: %w", name, err)
		}
		folder := "spexpay_" + version + "_" + name
		archive, err := pack(os.DirFS(root), folder, binary)
		if err != nil {
			return err
		}
		path := filepath.Join(out, folder+".tar.gz")
		if err := os.WriteFile(path, archive, 0o644); err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), filepath.Base(path))
		fmt.Println(path)
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums, 0o644)
}

func build(root, version string, environment []string) ([]byte, error) {
	scratch, err := os.MkdirTemp("", "spexpay-release-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	binary := filepath.Join(scratch, "spexpay")
	compiler := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w -X spexpay/internal/cli.version="+version,
		"-o", binary, ".")
	compiler.Dir = root
	compiler.Env = slices.Concat(os.Environ(), environment, []string{"CGO_ENABLED=0"})
	compiler.Stderr = os.Stderr
	if err := compiler.Run(); err != nil {
		return nil, err
	}
	return os.ReadFile(binary)
}
