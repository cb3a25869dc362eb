package consoletest

import (
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/node"
)

func TestFirstRunOpensOnTheSampleFleet(t *testing.T) {
	t.Parallel()
	p := launch(t, filepath.Join(t.TempDir(), "home"), small, dark)
	p.shows("", "DEMO", "11 on air", "▸ atrium FM17 ○ unlicensed", "Press n to take atrium one step on")
	p.shows("n", "[Regulator]", "licensed atrium")
	p.press("jp")
	p.see("Privacy: depot", "day 2:", "name both depot · not seen · not seen")
	p.shows(esc)
	p.quit()
}

func TestNAloneGoesFromLicenseToRefund(t *testing.T) {
	t.Parallel()
	h := newHome(t, node.InitOptions{})
	h.add("atrium")
	h.do(door.SetClock{Paused: true})
	path := h.leave()

	p := launch(t, path, small, dark)
	p.shows("", "○ unlicensed")
	// Each line of narration stands beside the figures that bear it out.
	for _, step := range [][]string{
		{"licensed atrium", "[Regulator]", "1 licensed", "✓ until", "● license ── ○ deposit"},
		{"locked 3.00 SPX and signed", "gas)", "Escrow 3.00 SPX", "○ open", "● deposit ── ○ grant"},
		{"proved both credentials", "✓ Credential A", "✓ Credential B", "✓ Grant", "● grant ── ○ beats"},
		{"Link 1 was verified", "● on air", "owed 0.01 SPX"},
		{"Link 2 was verified", "owed 0.02 SPX"},
		{"Link 3 was verified", "owed 0.03 SPX", "Press n to claim 0.03 SPX"},
		{"cashed link 3 for 0.03 SPX", "CLAIM BY", "claimed 0.03 SPX", "paid 0.03 SPX owed 0.00 SPX", "● claim ── ○ refund"},
		{"2.97 SPX is unspent", "refundable 2.97 SPX"},
		{"2.97 SPX refunded", "✓ closed", "locked 0.00 SPX", "refunded 2.97 SPX", "● refund"},
	} {
		p.shows("n", step...)
	}

	pages := func() (screens []string) {
		for _, stop := range [][]string{{"2", "CLAIM BY", "✓ closed"}, {"3", "○ idle", "refunded 2.97 SPX"}, {"4", "the books balance", "9,999.97 SPX"}} {
			lines := strings.Split(p.shows(stop[0], stop[1:]...), "\n")
			screens = append(screens, strings.Join(lines[:small.Height-4], "\n")) // less the narration
		}
		return screens
	}
	before := pages()
	p.quit()
	p = launch(t, path, small, dark)
	p.shows("", "DEMO")
	for i, after := range pages() {
		if after != before[i] {
			t.Errorf("before a restart:\n%s\nafter it:\n%s", before[i], after)
		}
	}
	p.press("e")
	p.see("local: The issuer closed it")
}

func TestSpendingAsksFirst(t *testing.T) {
	t.Parallel()
	h := onAir(t, "harbor", "ridge")
	term := attach(t, h.Door(door.Owner()), small)
	for _, ask := range [][]string{
		{"3b", "Pay 0.01 SPX"}, {"t", "3.00 SPX"}, {"1R", "3.00 SPX"}, {"w", "Withdraw the license of harbor"},
		{"4m12.5" + enter + enter, "Mint 12.50 SPX"}, {"2c", "Claim 0.03 SPX"}, {"C", "Claim 0.06 SPX"}, {"T", "claim 0.03 SPX"},
	} {
		term.press(ask[0])
		term.see(ask[1], "[ No ]")
		term.press(enter)
		term.see("Nothing was done")
		term.shows(esc)
	}
	for _, s := range h.sessions() {
		if s.State != door.OnAir || s.Beats != 3 || s.Paid != 0 {
			t.Errorf("with every answer no, a session became %+v", s)
		}
	}
	term.press("c")
	term.see("[ No ]")
	term.shows("y", "claimed 0.03 SPX", "paid 0.03 SPX")
}

func TestListHabits(t *testing.T) {
	t.Parallel()
	h := onAir(t, "harbor", "ridge", "school")
	term := attach(t, h.Door(door.Owner()), small)
	click := func(x, y int) string { return fmt.Sprintf("\x1b[<0;%d;%dM\x1b[<0;%[1]d;%[2]dm", x+1, y+1) }
	const wheelDown = "\x1b[<65;10;6M"

	term.shows("G", "▸ school", "3 of 3")
	term.shows("\x1b[A", "▸ ridge")
	term.shows(click(10, 4), "▸ harbor")
	term.shows(wheelDown+wheelDown, "▸ school")
	term.shows("S", "▸ school", "1 of 3")
	term.shows("/RID"+enter, "▸ ridge", "1 of 1 (3 in all)")
	term.shows(esc, "▸ ridge", "2 of 3")
	term.press(enter)
	term.see("serial SERIAL-1")
	term.shows("y"+esc, "clipboard")
	term.await(func(string) error {
		term.mu.Lock()
		defer term.mu.Unlock()
		return missing(term.received.String(), []string{"\x1b]52;c;" + base64.StdEncoding.EncodeToString([]byte("SERIAL-1"))})
	})
	term.shows(click(25, 0), "CLAIM BY")
	term.shows(":suspend"+enter, "told to stop", "r resume")
}

func TestDrillsAndAlerts(t *testing.T) {
	t.Parallel()
	h := onAir(t, "harbor", "ridge")
	term := attach(t, h.Door(door.Owner()), small)
	for _, drill := range [][]string{
		{"drop", "credited 3 beats"}, {"replay a beat", "bought nothing"}, {"forge", "does not hash"}, {"presentation", "nonce"},
		{"mix", "credentials"}, {"too much", "unpaid beats"}, {"twice", "Second claim"}, {"early", "Early close"},
	} {
		term.shows("D"+drill[0]+enter, "The rules held.", drill[1], "CLAIM BY")
	}

	term.shows("4>27h"+enter, "WARNING", "due for a refund")
	term.press("a")
	term.see("refund_due:issuer", "session close --all")
	term.press("x")
	term.see("✓ seen by local")
	screen := term.shows(enter, "[Sessions]", "x close")
	if !regexp.MustCompile(`▸ \w+ .* due`).MatchString(screen) {
		t.Errorf("the alert led to no session that is due:\n%s", screen)
	}
	term.press("X")
	term.see("take back")
	term.shows("y", "✓ no alerts", "locked 0.00 SPX")
}

func TestAHomeShowsOnlyItsRoles(t *testing.T) {
	t.Parallel()
	passphrase := []byte("a long test passphrase")
	h := newHome(t, node.InitOptions{Roles: []door.Role{door.Regulator, door.BandManager}, Passphrase: passphrase})
	term := attach(t, h.Door(door.Owner()), large)
	seeNo(t, term.shows("", "[Overview]", "unreachable"), "selling")
	seeNo(t, term.shows("\t", "2 Band manager", "No sessions yet"), "3 Device", "DEMO", "next step")
	seeNo(t, term.shows("1", "[Regulator]", "No licenses yet"), "Fleet")
	seeNo(t, term.shows("4", "the books balance", "Earnings"), "Plans")

	network, err := os.ReadFile(filepath.Join(h.path, "network.json"))
	must(t, err)
	h = newHome(t, node.InitOptions{Roles: []door.Role{door.DeviceRole}, Join: network, Passphrase: passphrase})
	term = attach(t, h.Door(door.Owner()), large)
	seeNo(t, term.shows("", "3 Device", "No devices run here yet"), "1 Issuer", "2 Band manager", "DEMO", "next step")
	term.shows("n", "demo clock only")
	term.shows("dmast"+enter+"FCC1"+enter+"SN1"+enter+" "+enter+" "+enter+"FM17\x13", "▸ mast FM17 ○ unlicensed")
	term.shows("4", "follows no chain")
}

func BenchmarkKeys(b *testing.B) {
	h := newHome(b, node.InitOptions{Sample: true})
	h.do(door.AdvanceClock{By: time.Hour})
	Benchmark(b, h.Door(door.Owner()))
}
