package consoletest

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/node"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
	"spexpay/tui"
)

var update = flag.Bool("update", false, "write docs/console.svg")

// TestPicture shows the sample fleet in the afternoon, as the story reaches its claim.
func TestPicture(t *testing.T) {
	if !*update {
		t.Skip("writes docs/console.svg when given -update")
	}
	h := newHome(t, node.InitOptions{Sample: true})
	h.do(door.SetClock{Paused: true}, door.AdvanceClock{By: 13*time.Hour + 40*time.Minute},
		door.AddIncumbent{Zone: "FM17", Channel: protocol.Channel{Low: 3595, High: 3625}, For: 2 * time.Hour})
	p := launch(t, h.leave(), tui.Size{Width: 112, Height: 38}, dark)
	p.shows("", "atrium")
	p.shows("nnnnnnn", "● claim ── ○ refund", "Press n", "paid 0.03 SPX")
	// On to a session with a longer chain. Their order is random.
	if strings.Contains(p.shows("g", " 1 of "), "paid 0.03 SPX") {
		p.shows("j", " 2 of ")
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	must(t, os.WriteFile(filepath.Join(testenv.Root(), "docs", "console.svg"), []byte(svg(p.emulator, dark)), 0o644))
}
