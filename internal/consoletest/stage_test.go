package consoletest

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unicode"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/node"
	"spexpay/roles/protocol"
	"spexpay/tui"
)

const left, right = "\x1b[D", "\x1b[C"

var (
	projector = tui.Size{Width: 160, Height: 45}
	// overSSH draws 30 frames a second, which is enough to see each frame of the stage's motion.
	overSSH = tui.Options{Remote: true}
)

// bubble runs a test on a clock that moves only while the home and the console are idle.
func bubble(t *testing.T, test func(*testing.T)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		t.Cleanup(func() { rest(2 * time.Second) }) // LevelDB leaves a goroutine for a second after it closes
		test(t)
	})
}

func rest(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// run lets the home's parties act by themselves, until the test ends.
func (h *home) run() {
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- h.Run(ctx) }()
	h.t.Cleanup(func() {
		stop()
		must(h.t, <-stopped)
	})
}

// withTwin is a home in which atrium has no license yet, and a device of its kind is on air.
func withTwin(t *testing.T) *home {
	h := newHome(t, node.InitOptions{})
	h.add("atrium", "twin")
	twin := door.Pick{One: "twin"}
	h.do(door.SetClock{Paused: true}, door.License{Devices: twin}, door.Start{Devices: twin})
	return h
}

var sumPattern = regexp.MustCompile(`issuer (\d)\.(\d\d) \+ escrow (\d)\.(\d\d) \+ band manager (\d)\.(\d\d) = 3\.00 SPX`)

// watch presses keys, and returns each frame until the stage is at rest on some texts. Every frame
// must name the five parties, and its money must add up.
func (term *terminal) watch(keys string, texts ...string) (frames []string) {
	term.t.Helper()
	term.press(keys)
	term.see(texts[0])
	for range 100 {
		rest(20 * time.Millisecond)
		frames = append(frames, term.screen())
	}
	frames = slices.Compact(frames)
	for _, frame := range frames {
		picture := strings.SplitN(frame, "\n", 3)[2] // the header names three of them
		if err := missing(picture, []string{" Regulator ", " Issuer ", " Device ", " Band manager ", " Escrow "}); err != nil {
			term.t.Fatalf("%v:\n%s", err, frame)
		}
		sum, figures := 0, sumPattern.FindStringSubmatch(frame)
		for i := 1; i < len(figures); i += 2 {
			var cents int
			_, _ = fmt.Sscanf(figures[i]+figures[i+1], "%d", &cents)
			sum += cents
		}
		if sum != 300 {
			term.t.Fatalf("the money adds up to %d cents:\n%s", sum, frame)
		}
	}
	if err := missing(term.screen(), texts); err != nil {
		term.t.Fatalf("%v:\n%s", err, term.screen())
	}
	return frames
}

// box is the text in a party's box.
func box(screen, party string) string {
	lines := strings.Split(screen, "\n")
	top := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "╭ "+party) })
	before, after, _ := strings.Cut(lines[top], "╭ "+party)
	rest, _, _ := strings.Cut(after, "╮")
	from := len([]rune(before))
	to := from + len([]rune("╭ "+party+rest))
	var inside []string
	for _, line := range lines[top+1:] {
		if []rune(line)[from] != '│' {
			break
		}
		inside = append(inside, string([]rune(line)[from+1:to]))
	}
	return words(strings.Join(inside, "\n"))
}

func holds(t *testing.T, screen, party string, texts ...string) {
	t.Helper()
	if err := missing(box(screen, party), texts); err != nil {
		t.Errorf("%s: %v:\n%s", party, err, screen)
	}
}

func (h *home) sessionsOf(name string) []door.Session {
	return slices.DeleteFunc(h.sessions(), func(s door.Session) bool { return s.Device != name })
}

func TestTheStageTellsTheStoryAndASecondDay(t *testing.T) {
	bubble(t, func(t *testing.T) {
		h := withTwin(t)
		term := attachWith(t, h.Door(door.Owner()), small, overSSH)
		term.see("atrium")
		term.watch("0", "Five parties", "no record", "Press n to begin")
		var screens []string
		for i, step := range [][]string{
			{"license 80 B", "✓ licensed", "s)"},
			{"root 32 B", "ticket 80 B", "issuer 0.00 + escrow 3.00", "gas)"},
			{"proof 608 B", "without saying who it is", "1 ░░░░"},
			{"link 32 B", "owed 0.01 SPX", "2 ░░░░"},
			{"owed 0.02 SPX", "3 ░░░░"},
			{"owed 0.03 SPX", "4 ░░░░"},
			{"claim 420 B", "escrow 2.97 + band manager 0.03", "gas)"},
			{"expired", "2.97 SPX locked"},
			{"issuer 2.97 + escrow 0.00 + band manager 0.03", "closed", "gas)", "✓ no alerts"},
		} {
			frames := term.watch("n", append([]string{fmt.Sprintf("Step %d of 9", i+1)}, step...)...)
			if sendsSomething := i != 7; sendsSomething && len(frames) < 5 {
				t.Errorf("step %d moved in %d frames", i+1, len(frames))
			}
			for _, frame := range frames {
				seeNo(t, box(frame, "Band manager")+box(frame, "Escrow"), "atrium", "SERIAL")
			}
			screens = append(screens, term.screen())
		}
		first := h.sessionsOf("atrium")[0]
		if link := "3 " + first.LastLink.String()[2:6]; !strings.Contains(screens[5], link) {
			t.Errorf("the chain does not end in the real %s:\n%s", link, screens[5])
		}
		seeNo(t, box(screens[1], "Band manager")+box(screens[8], "Regulator"), first.ID.Short())

		term.watch(strings.Repeat(left, 6), "Step 3 of 9", "looking back by 6")
		if then, now := box(screens[2], "Band manager"), box(term.screen(), "Band manager"); then != now {
			t.Errorf("step 3 showed %q, and in looking back %q", then, now)
		}
		term.watch(right, "Step 4 of 9")

		term.watch("nn", "cannot connect them", "crowd of 2")
		second := h.sessionsOf("atrium")[0]
		holds(t, term.screen(), "Device", "atrium", first.ID.Short(), second.ID.Short(), "crowd of 2")
		holds(t, term.screen(), "Band manager", "name unknown", first.ID.Short(), second.ID.Short(), "linked? unknown")

		term.watch("r", "The radio visitor-1", "no record", "no session")
		term.watch("n", "Step 1 of 9", "who visitor-1 is")
	})
}

func TestDrillsBounceOnTheStage(t *testing.T) {
	bubble(t, func(t *testing.T) {
		h := withTwin(t)
		term := attachWith(t, h.Door(door.Owner()), small, overSSH)
		term.see("atrium")
		term.watch("0nnnn", "Step 4 of 9")
		for _, drill := range [][]string{
			{"forge", "link 2 does not hash to link 1", "━✗", "✗ refused"},
			{"drop", "credited 3 beats", "owed 0.04 SPX"},
			{"replay beat", "it bought nothing", "✗ no credit"},
			{"replay presentation", "its nonce has been used", "proof 608 B"},
			{"mix", "mixes two devices' credentials", "✗ refused"},
			{"much", "does not hash to the last one claimed", "✗━"},
			{"twice", "already been claimed", "band manager 0.04"},
			{"early", "only after a final claim or its expiry", "close 324 B"},
		} {
			term.watch("D"+drill[0]+enter, drill[1:]...)
		}
		was := h.sessionsOf("atrium")[0].Channel
		frames := term.watch("i", "an incumbent has "+was.String(), "▲ incumbent")
		now := h.sessionsOf("atrium")[0].Channel
		if now.Overlaps(was) || !strings.Contains(strings.Join(frames, ""), "✗ refused") {
			t.Errorf("the device went from %s to %s, or its heartbeat did not bounce", was, now)
		}
		holds(t, term.screen(), "Device", now.String())
	})
}

func TestTheStageOnPlainTerminals(t *testing.T) {
	bubble(t, func(t *testing.T) {
		h := newHome(t, node.InitOptions{})
		h.add(awkwardNames[:2]...)
		for _, size := range []tui.Size{small, projector} {
			options := tui.Options{Remote: true, NoMotion: true, ASCII: true, Environ: []string{"NO_COLOR=1"}}
			term := attachWith(t, h.Door(door.Owner()), size, options)
			term.see("unlicensed")
			if frames := term.watch("0jnnn", "proof 608 B", "=====>", "<====="); len(frames) > 1 {
				t.Errorf("with motion off, the stage drew %d frames", len(frames))
			}
			must(t, term.broken())
			written := term.written()
			if colorPattern.MatchString(written) || strings.ContainsFunc(written, func(r rune) bool { return r > unicode.MaxASCII }) {
				t.Errorf("the stage wrote color, or more than ASCII:\n%s", term.screen())
			}
			if strings.Contains(written, "\x1b]0;taken") {
				t.Error("a name acted on the terminal")
			}
			h.do(door.RemoveDevice{Device: h.sessions()[0].Device})
		}
	})
}

func (term *terminal) written() string {
	term.mu.Lock()
	defer term.mu.Unlock()
	return term.received.String()
}

func TestTheStageFollowsLiveAndRestsInSilence(t *testing.T) {
	bubble(t, func(t *testing.T) {
		h := newHome(t, node.InitOptions{RealClock: true, Passphrase: []byte("a passphrase for a test")})
		h.add("harbor", "ridge")
		h.run()
		h.do(door.License{Devices: everyOne}, door.Start{Devices: everyOne})
		rest(time.Minute)
		as := func(role door.Role) *terminal {
			term := attachWith(t, h.Door(door.Operator{Name: "guest", Role: role, ReadOnly: true}), small, overSSH)
			term.see("read-only")
			return term
		}
		ridge := h.sessionsOf("ridge")[0]
		admin, seller, issuer := as(door.Admin), as(door.BandManager), as(door.Issuer)
		admin.watch("0/ridge"+enter, "following ridge", ridge.ID.Short())
		seller.watch("0/"+ridge.ID.Short()+enter, "following session "+ridge.ID.Short(), "owed 0.01 SPX")
		issuer.watch("0j", "following ridge")
		for _, party := range []string{"Regulator", "Issuer", "Device"} {
			holds(t, seller.screen(), party, "out of view")
		}
		holds(t, issuer.screen(), "Band manager", "out of view")
		holds(t, issuer.screen(), "Issuer", "ridge", ridge.ID.Short())

		before := seller.written() + admin.written()
		rest(90 * time.Second)
		if sent := len(seller.written()+admin.written()) - len(before); sent > 0 {
			t.Errorf("two stages at rest sent %d bytes", sent)
		}
		rest(3 * time.Minute)
		admin.watch("", "Beat 2", "link 32 B")
		h.do(door.Claim{Sessions: everyOne})
		seller.watch("", "The claim", "band manager 0.02")
		issuer.watch("", "The claim", "escrow 2.98")

		h.do(door.AddIncumbent{Zone: ridge.Zone, Channel: ridge.Channel, For: time.Hour})
		seller.watch("", "an incumbent has "+ridge.Channel.String(), "✗ stop")
		rest(time.Minute)
		admin.watch("", "had to leave "+ridge.Channel.String())

		seller.press("n")
		seller.see("works on the demo clock only")
		seeNo(t, seller.written(), "ridge", "harbor", "SERIAL", "TESTFCCID")
		asked, err := h.Door(door.Operator{Name: "guest", Role: door.BandManager}).
			Stage(t.Context(), door.StageQuery{Device: protocol.DeviceKey("TESTFCCID/SERIAL-1")})
		must(t, err)
		seeNo(t, fmt.Sprintf("%+v", *asked.BandManager), "ridge", "harbor", "SERIAL")
	})
}

func TestAFreshDeviceGetsTheMoneyBackAndTakesTheLastOnesPlace(t *testing.T) {
	t.Parallel()
	h := newHome(t, node.InitOptions{})
	accounts := func() (issuer, bandManager door.Account) {
		snapshot, err := h.Door(door.Owner()).Snapshot(t.Context())
		must(t, err)
		return snapshot.Ledger.Accounts[1], snapshot.Ledger.Accounts[2]
	}
	issuer, bandManager := accounts()
	h.do(door.Send{Tokens: issuer.Tokens - chain.SPX, To: bandManager.Address, As: door.Issuer})
	h.do(door.FreshDevice{}, door.Next{}, door.Next{}, door.FreshDevice{}, door.FreshDevice{})
	page, err := h.Door(door.Owner()).Devices(t.Context(), door.Query{})
	must(t, err)
	_, bandManager = accounts()
	if bandManager.Tokens > 0 || page.Total != 1 || page.Rows[0].Name != "visitor-3" {
		t.Errorf("the band manager keeps %s, and the fleet is %+v", bandManager.Tokens, page.Rows)
	}
}
