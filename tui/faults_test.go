package tui

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"spexpay/internal/alert"
	"spexpay/internal/door"
)

func TestKeysWorkWhileTheHomeIsSlow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		home := newFakeHome(1000)
		c := open(t, home)
		c.press("2")
		home.change(func() { home.delay = time.Hour })
		c.press(strings.Repeat("j", 40))
		c.see("▸ "+home.sessions[40].ID.Short(), "41 of 1,000")
		c.press("?")
		c.see("Page down")
		c.press(esc)
		c.wait(10 * time.Second)
		c.see("STALE Figures are 10s old: the home does not answer")
		home.change(func() {
			if home.mostAtATime > 1 {
				t.Errorf("%d reads were under way at once", home.mostAtATime)
			}
		})
	})
}

func TestAKeyActsOnTheRowItWasMeantFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		home := newFakeHome(1000)
		c := open(t, home)
		c.press("2")
		home.change(func() { home.delay = time.Second })
		c.press("Gz")
		c.wait(3 * time.Second)
		c.did(door.Suspend{Sessions: door.Pick{One: home.sessions[999].RowKey()}})
	})
}

func TestSelectionStaysOnItsRow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		home := newFakeHome(500)
		c := open(t, home)
		c.press("2", "jjj")
		selected := "▸ " + home.sessions[3].ID.Short()
		c.see(selected, "4 of 500")
		home.change(func() { slices.Reverse(home.sessions) })
		c.wait(time.Second)
		c.see(selected, "497 of 500")
	})
}

func TestStaleFiguresSayTheirAge(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		home := newFakeHome(3)
		c := open(t, home)
		home.change(func() {
			home.snapshot.Chain = door.Chain{Kind: door.Outside, AsOf: noon.Add(-20 * time.Minute), Stale: true, Problem: "connection refused"}
		})
		c.wait(time.Second)
		c.see("STALE Figures from the chain are 20m old: connection refused")
		home.change(func() { home.failure, home.snapshot.Chain.Stale = errors.New("the socket broke"), false })
		c.wait(2 * time.Second)
		c.see("old: the socket broke", "mast-00")
		home.change(func() { home.failure = nil })
		c.wait(2 * time.Second)
		c.seeNo("STALE")
	})
}

func TestSlowWorkShowsProgressAndALongFailureCanBeRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		home := newFakeHome(3)
		home.do = func(_ door.Command, report func(door.Progress)) (door.Result, error) {
			report(door.Progress{Doing: "sending", Done: 1, Total: 4})
			time.Sleep(time.Second)
			var causes []error
			for i := range 40 {
				causes = append(causes, fmt.Errorf("cause %d\x1b[2J %s end %[1]d", i, strings.Repeat("word ", 20)))
			}
			return door.Result{}, errors.Join(causes...)
		}
		c := open(t, home)
		c.press("2", "C")
		c.see("Claim all sessions…", "25% sending")
		c.wait(time.Second)
		c.see("✗ cause 0", "end 0")
		c.press("G")
		c.see("✗ cause 39", "end 39")
	})
}

func TestAFormKeepsItsValuesWhenRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		home := newFakeHome(3)
		home.do = func(door.Command, func(door.Progress)) (door.Result, error) {
			return door.Result{}, errors.New("no gas")
		}
		c := open(t, home)
		c.press("4m", "1.2345678"+enter+enter)
		c.see("✗ Amount:", "1.2345678")
		c.did()
		c.press("\x7f" + enter + enter)
		c.did(door.Mint{Amount: 1_234_567})
		c.see("✗ no gas", "1.234567")
	})
}

func TestAnIdleConsoleWritesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		home := newFakeHome(12)
		home.snapshot.Clock = door.Clock{Now: noon}
		c := open(t, home)
		before := len(c.output())
		c.wait(time.Minute)
		home.change(func() {
			if written := len(c.output()) - before; written > 0 || home.snapshots > 62 {
				t.Errorf("an idle minute took %d bytes and %d snapshots", written, home.snapshots)
			}
		})
	})
}

func TestTimeAloneRedrawsRarelyAndAChangeAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		home := newFakeHome(12)
		home.snapshot.Clock = door.Clock{Now: noon}
		c := open(t, home)
		after := func(change func()) {
			home.change(change)
			c.wait(time.Second)
		}
		c.see("lease left 3m")
		after(func() { home.snapshot.Clock.Now = noon.Add(time.Second) })
		c.see("lease left 3m")
		after(func() { home.devices[1].State = door.Withdrawn })
		c.see("withdrawn", "lease left 2m 59s")
		after(func() { home.snapshot.Clock.Now = noon.Add(5 * time.Second) })
		c.see("lease left 2m 55s")
		c.press("y")
		c.see("clipboard")
		c.wait(20 * time.Second)
		c.seeNo("clipboard")
	})
}

func TestAClaimedWindowIsBounded(t *testing.T) {
	for size, corner := range map[Size]int{{0, 0}: leastSize.Width, {65535, 65535}: greatestSize.Width} {
		synctest.Test(t, func(t *testing.T) {
			c := start(t, newFakeHome(3), size, Options{})
			if line := strings.Split(c.screen(), "\n")[0]; len([]rune(strings.TrimRight(line, " "))) != corner-1 {
				t.Errorf("at %v the header is %q", size, line)
			}
		})
	}
}

func TestRunEnds(t *testing.T) {
	for name, test := range map[string]struct {
		cause func(*console)
		want  error
	}{
		"with q":           {func(c *console) { c.press("q") }, nil},
		"with the input":   {func(c *console) { _ = c.keys.Close() }, nil},
		"with the context": {func(c *console) { c.stop() }, nil},
		"with the home":    {func(c *console) { close(c.home.changes) }, errHomeStopped},
	} {
		bubble(t, name, func(t *testing.T) {
			c := open(t, newFakeHome(3))
			test.cause(c)
			if err := <-c.stopped; !errors.Is(err, test.want) {
				t.Errorf("Run returned %v, want %v", err, test.want)
			}
		})
	}
}

// No real home is brought to every state at once, so a fake one is.
func TestEveryStateAndAlertFitsEveryPage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		home := newFakeHome(6)
		for i, state := range []door.SessionState{door.Stopping, door.LeaseExpired, door.Late, door.Relinquished} {
			home.sessions[i].State, home.sessions[i].Since = state, noon.Add(-2*time.Minute)
		}
		kinds := alert.Kinds()
		for _, kind := range kinds {
			home.snapshot.Alerts = append(home.snapshot.Alerts, door.Alert{
				ID: string(kind.Name), Kind: kind.Name, Severity: door.Critical, Message: "about " + string(kind.Name), Since: noon,
			})
		}
		c := open(t, home)
		c.press("2")
		c.see("CRITICAL about "+string(kinds[0].Name), "told to stop", "lease ran out", "late 2m", "CLAIM BY")
		c.press("a", "G")
		c.see("about " + string(kinds[len(kinds)-1].Name))
		c.press(esc)
		for _, size := range []Size{leastSize, {110, 32}, {170, 24}} {
			c.resize(size)
			for _, keys := range []string{"1", "\t", "\t", "2", "\t", "\t", "\t", "3", "\t", "4"} {
				c.press(keys)
				c.see(fmt.Sprint(len(kinds), " alerts"), "q quit", "▸ ")
			}
		}
	})
}
