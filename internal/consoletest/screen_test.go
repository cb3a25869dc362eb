package consoletest

import (
	"regexp"
	"strings"
	"testing"
	"unicode"

	"spexpay/internal/door"
	"spexpay/tui"
)

// awkwardNames would move the cursor, retitle the window, or throw a column out.
var awkwardNames = []string{"a\x1b[2J\x1b]0;taken\a\u009b31m", "北京基站一号很长很长很长的名字", "mast 📡👩‍👩‍👧 🇺🇸 ❤️", "e\u0301\u202egnp"}

// tour visits every tab, and ends on the first of each view.
func tour(term *terminal) {
	term.t.Helper()
	for _, stop := range [][]string{
		{"1", "[Fleet]", "Plans", "1 of 4"}, {"\t", "[Sessions]", "REFUND", "Escrow 3.00 SPX"}, {"\t", "[Regulator]", "Contracts", "1 of 4"}, {"\t", "[Fleet]"},
		{"2", "CLAIM BY", "3/300", "Heartbeat chain", "owed 0.03 SPX"}, {"\t", "[Band]", "Zone FM17"}, {"\t", "[Earnings]", "0.12 SPX"},
		{"\t", "Nothing has been refused"}, {"\t", "[Overview]", "4 of 4 on air"}, {"\t", "CLAIM BY"},
		{"3", "Credential A", "Credential B", "lease left", "latest"}, {"\t", "[Sessions of", "1 of 1"}, {"\t", "[Devices]"},
		{"4", "the books balance", "escrow 12.00 SPX", "final"},
	} {
		term.shows(stop[0], stop[1:]...)
	}
}

func TestEveryTabThroughResizes(t *testing.T) {
	t.Parallel()
	p := launch(t, onAir(t, awkwardNames...).leave(), tiny, dark)
	p.see("Too small")
	for _, size := range []tui.Size{small, large, medium} {
		p.resize(size)
		p.shows("")
		tour(p.terminal)
	}
	p.shows("1", "北京基站一号", "mast 📡", "taken")

	p.resize(tiny)
	p.see("Too small: 20×5, needs 80×24")
	p.ignores("n2Cy ")
	p.resize(small)
	p.shows("", "[Fleet]", "paused", "spent 0.00 SPX")

	written := p.quit()
	for _, live := range []string{"\x1b]0;taken", "\u009b", "\u202e", "\u200d"} {
		if strings.Contains(written, live) {
			t.Errorf("a name's %q reached the terminal", live)
		}
	}
}

var colorPattern = regexp.MustCompile(`\x1b\[(?:\d+;)*(?:[349]\d|10\d)(?:[;:][\d;:]*)?m`)

func TestPlainTerminals(t *testing.T) {
	t.Parallel()
	path := onAir(t, awkwardNames...).leave()
	visit := func(colors palette, environ ...string) string {
		p := launch(t, path, small, colors, environ...)
		p.shows("", "DEMO")
		tour(p.terminal)
		return p.quit()
	}
	if written := visit(light, "TERM=xterm", "COLORTERM="); !colorPattern.MatchString(written) || regexp.MustCompile(`[34]8[;:][25][;:]`).MatchString(written) {
		t.Error("a terminal of 16 colors got none, or more")
	}
	if found := colorPattern.FindString(visit(dark, "NO_COLOR=1")); found != "" {
		t.Errorf("with NO_COLOR, the console wrote %q", found)
	}
	if at := strings.IndexFunc(visit(dark, "SPEXPAY_ASCII=1"), func(r rune) bool { return r > unicode.MaxASCII }); at >= 0 {
		t.Errorf("in ASCII mode, byte %d is not ASCII", at)
	}
}

func TestOperatorsGetTheirOwnViewsAndActions(t *testing.T) {
	t.Parallel()
	h := onAir(t, "harbor", "ridge")
	as := func(role door.Role, readOnly bool) *terminal {
		return attach(t, h.Door(door.Operator{Name: "on-call", Role: role, ReadOnly: readOnly}), medium)
	}

	term := as(door.BandManager, false)
	term.shows("", "[Overview]", "2 of 2 on air")
	seeNo(t, term.shows("\t", "2 Band manager", "c claim", "1 of 2"), "1 Issuer", "3 Device", "next step")
	term.shows("1", "There is no Issuer view here")
	term.shows("p", "may not do that")
	term.press(":")
	seeNo(t, term.see("Declare an incumbent"), "Mint", "License", "Revoke", "plans")
	term.shows(esc+"/harbor"+enter, "Nothing matches")
	term.press(esc + "e")
	term.see("Events up to")
	term.shows(esc+"4", "[Transactions]")
	term.mu.Lock()
	seeNo(t, term.received.String(), "ridge", "SERIAL", "TESTFCCID")
	term.mu.Unlock()

	term = as(door.Issuer, false)
	seeNo(t, term.shows("", "[Fleet]", "harbor"), "2 Band manager", "3 Device", "Regulator", "T stop")
	term = as(door.Regulator, false)
	seeNo(t, term.shows("", "[Regulator]", "w withdraw"), "Fleet", "Sessions", "2 Band manager")
	term = as(door.DeviceRole, false)
	seeNo(t, term.shows("", "[Devices]", "b beat", "spent 0.03 SPX"), "1 Issuer", "2 Band manager", "owed")

	term = as(door.Admin, true)
	seeNo(t, term.shows("2", "read-only", "CLAIM BY", "1 of 2"), "c claim", "i incumbent", "next step")
	term.shows("c", "You are a read-only operator")
}
