package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"spexpay/internal/testenv"
)

func TestAKilledUpdateChangesEveryDeviceOrNone(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	const devices, kills = 4000, 6
	h := newHome(t)
	h.run("init")
	file := filepath.Join(t.TempDir(), "fleet.csv")
	moveAllTo := func(zone string) []string {
		var rows strings.Builder
		for i := range devices {
			fmt.Fprintf(&rows, "%d,F,A,%s\n", i, zone)
		}
		must(t, os.WriteFile(file, []byte("Serial,FCC ID,Category,Zone\n"+rows.String()), 0o600))
		return []string{"device", "import", "--update", file}
	}
	h.run(moveAllTo("EM00")...)
	began := time.Now()
	h.run(moveAllTo("EM01")...)
	whole := time.Since(began)

	for kill := range kills {
		zone := fmt.Sprintf("FM1%d", kill)
		update := h.command(moveAllTo(zone)...)
		must(t, update.Start())
		// The write comes late in the command, so the kills are spread over its second half.
		time.Sleep(whole/2 + whole/2*time.Duration(kill)/kills)
		_ = update.Process.Kill() // it may have finished
		finished := update.Wait() == nil
		listed := h.run("device", "list", "--csv")
		moved := strings.Count(listed, zone)
		if strings.Count(listed, "\n") != devices+1 || moved != devices && (moved > 0 || finished) {
			t.Fatalf("kill %d left %d of %d devices moved", kill, moved, devices)
		}
	}
	h.run("check")
}
