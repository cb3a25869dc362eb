package tui

import (
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/charmbracelet/x/ansi"

	"spexpay/internal/door"
)

// trickle sends a text in pieces with a pause between them, as a slow link or a careful terminal does.
func (c *console) trickle(text string, piece int, pause time.Duration) {
	for len(text) > 0 {
		n := min(piece, len(text))
		_, _ = io.WriteString(c.keys, text[:n])
		text = text[n:]
		c.wait(pause)
	}
	c.wait(time.Second)
}

func TestAPasteThatIsNotBracketedConfirmsNothing(t *testing.T) {
	pastes := []string{"Try this\r", "Ty\r", "T\t\r", "Thy\r\n", "Today, only\ttoday\ryy"}
	answers := []string{"yes", "y\r", "\t\r", "l\r", "okay", "yy"}
	for _, pace := range []struct {
		piece int
		pause time.Duration
	}{{1000, 0}, {1, time.Millisecond}, {1, 30 * time.Millisecond}, {2, 125 * time.Millisecond}} {
		synctest.Test(t, func(t *testing.T) {
			home := newFakeHome(3)
			home.question = "Really?"
			c := open(t, home)
			c.press("2")
			for _, text := range pastes {
				if len(text)%pace.piece == 1 {
					text += " " // a piece of one key is a key
				}
				c.trickle(text, pace.piece, pace.pause)
				c.see("Really?", "[ No ]")
				c.press(esc)
			}
			c.press("T")
			for _, text := range answers {
				c.trickle(text, max(pace.piece, 4), pace.pause)
				c.see("Pasted text is no answer", "[ No ]")
			}
			c.did()
			c.press("y")
			c.did(door.Terminate{Sessions: door.Pick{One: home.sessions[0].RowKey()}})
		})
	}
}

func TestAnAnswerGivenAsSoonAsTheQuestionShowsCounts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		home := newFakeHome(3)
		home.question = "Really?"
		c := open(t, home)
		_, _ = io.WriteString(c.keys, "2C")
		for !strings.Contains(c.screen(), "Really?") {
			c.wait(time.Millisecond)
		}
		c.press("y")
		c.did(door.Claim{Sessions: door.Pick{All: true}})
	})
}

func TestTheMouseCanBeTurnedOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		captured := func(c *console) bool {
			written := c.output()
			return strings.LastIndex(written, ansi.SetModeMouseButtonEvent) >
				strings.LastIndex(written, ansi.ResetModeMouseButtonEvent)
		}
		c := start(t, newFakeHome(3), leastSize, Options{Environ: []string{"SPEXPAY_NO_MOUSE=1"}})
		for _, want := range []bool{false, true, false} {
			if captured(c) != want {
				t.Fatalf("the mouse is captured: %v, want %v", !want, want)
			}
			c.press("M")
		}
	})
}

func TestARemoteConsoleIsNotSuspended(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := open(t, newFakeHome(3))
		c.press("\x1a")
		c.see("own terminal can be suspended")
	})
}
