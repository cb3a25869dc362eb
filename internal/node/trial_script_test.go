package node

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"spexpay/internal/testenv"
)

func TestTheFourPartiesScriptRunsFromLicenseToRefund(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	binary, scratch := filepath.Join(t.TempDir(), "spexpay"), t.TempDir()
	build := exec.CommandContext(t.Context(), testenv.Program(t, "go"), "build", "-race=false", "-o", binary, ".")
	build.Dir = testenv.Root()
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	script := exec.CommandContext(t.Context(), testenv.Program(t, "sh"), filepath.Join(testenv.Root(), "docs", "four-parties.sh"))
	script.Cancel = func() error { return script.Process.Signal(syscall.SIGTERM) }
	script.Dir, script.Env = scratch, append(os.Environ(), "SPEXPAY="+binary, "TMPDIR="+scratch)
	output, err := script.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}

	lines := bytes.Split(bytes.TrimSpace(output), []byte("\n"))
	var beats, deposit, paid, refunded int
	_, err = fmt.Sscanf(string(lines[len(lines)-1]), "From license to refund: %d beats; of a deposit of %d base units, %d paid and %d refunded.", &beats, &deposit, &paid, &refunded)
	if err != nil || beats < 5 || paid != beats*10_000 || refunded == 0 || paid+refunded != deposit {
		t.Errorf("%v\n%s", err, output)
	}
	if left, err := os.ReadDir(scratch); err != nil || len(left) > 0 {
		t.Errorf("it left %v behind: %v", left, err)
	}
}
