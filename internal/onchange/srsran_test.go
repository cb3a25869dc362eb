//go:build unix

package onchange

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
)

// standInGNB notes the channel number that it is started on, and that it is stopped.
const standInGNB = `trap 'echo stopped >>gnb.log; exit' TERM
grep -o 'dl_arfcn.*' "$2" >>gnb.log
while :; do sleep 0.05; done`

func TestTheSrsRANExampleFollowsTheLease(t *testing.T) {
	testenv.Long(t)
	python, dir := testenv.Program(t, "python3"), t.TempDir()
	script := filepath.Join(testenv.Root(), "docs", "srsran.py")
	tell := func(name string, channel protocol.Channel, lease time.Duration) {
		t.Helper()
		row := door.Device{Profile: protocol.Profile{Name: name}, State: door.Waiting}
		if lease != 0 {
			row.State, row.Channel, row.NRARFCN = door.Live, channel, door.NRARFCN(channel)
			row.LeaseEnds = time.Now().Add(lease).In(time.FixedZone("", -5*60*60))
		}
		hook := Hook{Dir: dir}
		if err := hook.tellRadio(t.Context(), []string{python, script, "write", "mast", "cell.yml"}, row); err != nil {
			t.Fatal(err)
		}
	}
	var want string
	expect := func(lines ...string) {
		t.Helper()
		want += strings.Join(lines, "\n") + "\n"
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
			got, _ := os.ReadFile(filepath.Join(dir, "gnb.log"))
			if string(got) == want {
				return
			}
			if !strings.HasPrefix(want, string(got)) || time.Now().After(deadline) {
				t.Fatalf("the gNB did:\n%swant:\n%s", got, want)
			}
		}
	}

	runner := exec.Command(python, script, "run", "cell.yml", "sh", "-c", standInGNB, "gnb")
	runner.Dir = dir
	if err := runner.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = runner.Process.Signal(syscall.SIGTERM)
		_ = runner.Wait()
	})

	low, high := protocol.Channel{Low: 3550, High: 3560}, protocol.Channel{Low: 3690, High: 3700}
	tell("mast", low, time.Hour)
	expect("dl_arfcn: 637000")
	tell("another", high, time.Hour)
	tell("mast", low, 2*time.Hour) // a new lease restarts nothing
	tell("mast", high, time.Hour)
	expect("stopped", "dl_arfcn: 646334")
	tell("mast", high, 0)
	expect("stopped")
	tell("mast", low, time.Hour)
	expect("dl_arfcn: 637000")
	tell("mast", low, -time.Second) // as a home leaves it that has died
	expect("stopped")
}
