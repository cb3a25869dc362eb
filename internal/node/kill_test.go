package node

import (
	"bufio"
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/internal/chaintest"
	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/internal/testenv"
)

// Short days put openings, claims and closes within reach of every kill.
const killSettings = `
[offer]
beat = "1s"
[[plan]]
period = "5s"
limit = 20
[claims]
threshold = "0.02 SPX"
`

func TestKilledAtRandomMomentsAFleetLosesNothing(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	kills := 25
	if os.Getenv("CI") != "" {
		kills = 200
	}
	victim := filepath.Join(t.TempDir(), "victim")
	if output, err := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-s", "-o", victim, "./testdata/victim").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	t.Run("embedded", func(t *testing.T) {
		t.Parallel()
		killAgainAndAgain(newHome(t, InitOptions{RealClock: true, Passphrase: []byte("short-lived")}), victim, kills, 1, func(time.Time) {})
	})
	t.Run("anvil", func(t *testing.T) {
		t.Parallel()
		anvil := chaintest.StartAnvil(t, chaintest.AnvilOptions{Interval: 200 * time.Millisecond})
		killAgainAndAgain(newHome(t, onAnvil(anvil, 2, anvil.URL)), victim, kills, 2, anvil.MineAt)
	})
}

func killAgainAndAgain(h *testHome, victim string, kills int, seed uint64, mineAt func(time.Time)) {
	const devices = 4
	t := h.t
	h.withoutPassphrase()
	h.useSettings(killSettings)
	h.startFleet(devices)
	must(t, h.Close())

	random, acknowledged := rand.New(rand.NewPCG(seed, 0)), map[hashchain.SessionID]uint32{}
	var startUp time.Duration
	var early, late int
	// A slow machine gets more kills, until they have met two days of service.
	for ; late < kills || len(acknowledged) < 2*devices && late < 10*kills; late++ {
		startUp = runAndKill(t, victim, h.home.Dir, true, time.Duration(random.Int64N(int64(400*time.Millisecond))), acknowledged)
		if random.IntN(5) == 0 {
			runAndKill(t, victim, h.home.Dir, false, time.Duration(random.Int64N(int64(startUp))), acknowledged)
			early++
		}
	}

	// The rest of the day passes on a rigged clock, up to and past every expiry.
	rigged := clock.NewDemo(time.Now().Add(time.Second))
	h.options.Rig.Clock = rigged
	h.reopen()
	h.do(door.Stop{Devices: all})
	for _, leap := range []time.Duration{20 * time.Second, 2 * time.Hour} {
		rigged.MoveTo(h.now().Add(leap))
		for range 12 {
			rigged.MoveTo(h.now().Add(5 * time.Second))
			mineAt(h.now())
			h.wakeChain()
			h.Step(t.Context())
		}
	}
	lines, beats := h.settledOnce(), uint32(0)
	for id, index := range acknowledged {
		if beats += index; lines[id].beats < index {
			t.Errorf("session %s: beat %d was acknowledged, and %d were paid", id.Short(), index, lines[id].beats)
		}
	}
	h.balanced()
	t.Logf("seed %d: %d kills while running and %d while starting; %d deposits, %d sessions served, %d beats acknowledged and paid",
		seed, late, early, len(lines), len(acknowledged), beats)
	if len(acknowledged) < 2*devices {
		t.Error("the fleet hardly ran")
	}
}

// runAndKill sends SIGKILL a while after the victim starts, or after it is ready. It
// returns how long the victim took to be ready.
func runAndKill(t testing.TB, victim, home string, onceReady bool, after time.Duration, acknowledged map[hashchain.SessionID]uint32) (startUp time.Duration) {
	t.Helper()
	var complaints bytes.Buffer
	process := exec.CommandContext(t.Context(), victim, home)
	process.Stderr = &complaints
	output, err := process.StdoutPipe()
	must(t, err)
	_, err = process.StdinPipe()
	must(t, err)
	must(t, process.Start())
	began := time.Now()
	timer := time.AfterFunc(time.Minute, func() { _ = process.Process.Kill() })
	defer timer.Stop()
	if !onceReady {
		timer.Reset(after)
	}
	for lines := bufio.NewScanner(output); lines.Scan(); {
		var text string
		var id hashchain.SessionID
		var index uint32
		if lines.Text() == "ready" {
			if startUp = time.Since(began); onceReady {
				timer.Reset(after)
			}
		} else if _, err := fmt.Sscanf(lines.Text(), "beat %s %d", &text, &index); err != nil || id.UnmarshalText([]byte(text)) != nil {
			t.Fatalf("the victim said %q", lines.Text())
		} else if index > acknowledged[id] {
			acknowledged[id] = index
		}
	}
	if err := process.Wait(); process.ProcessState.Exited() || complaints.Len() > 0 || onceReady && startUp == 0 {
		t.Fatalf("a restart failed: %v: %s", err, &complaints)
	}
	return startUp
}
