package consoletest

import (
	"context"
	"errors"
	"fmt"
	"image/color"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"spexpay/internal/door"
	"spexpay/tui"
)

// attach runs a console on a door in this process, until the test ends.
func attach(t testing.TB, home door.Door, size tui.Size) *terminal {
	input, keys := io.Pipe()
	term := newTerminal(t, size, color.Black, keys)
	sizes, stopped := make(chan tui.Size, 1), make(chan error)
	sizes <- size
	ctx, stop := context.WithCancel(context.WithoutCancel(t.Context()))
	go func() {
		stopped <- tui.Run(ctx, home, tui.Options{Input: input, Output: term, Sizes: sizes, Environ: []string{"TERM=xterm-256color"}})
	}()
	t.Cleanup(func() {
		stop()
		if err := errors.Join(keys.Close(), <-stopped); err != nil {
			t.Error(err)
		}
	})
	return term
}

// The list's caption changes in the same frame as its rows.
var captionPattern = regexp.MustCompile(`(?:by (\w+) . · )?([\d,]+) of [\d,]+( \([\d,]+ in all\))? ─╯`)

type caption struct {
	sort     string
	row      int
	filtered bool
}

func (term *terminal) awaitCaption(passes func(caption) bool) (c caption) {
	term.t.Helper()
	term.await(func(screen string) error {
		found := captionPattern.FindStringSubmatch(screen)
		if found == nil {
			return errors.New("the list has no rows")
		}
		row, _ := strconv.Atoi(strings.ReplaceAll(found[2], ",", ""))
		if c = (caption{found[1], row, found[3] != ""}); !passes(c) {
			return fmt.Errorf("the list stays at %q", found[0])
		}
		return nil
	})
	return c
}

// Benchmark times a key, from its press until the emulator shows the answer, in the
// band manager's list of sessions at 120×40. The home needs two sessions or more.
func Benchmark(b *testing.B, home door.Door) {
	page, err := home.Sessions(b.Context(), door.Query{As: door.BandManager, Limit: 1000})
	if err != nil || page.Total < 2 {
		b.Fatalf("the band manager has %d sessions: %v", page.Total, err)
	}
	timed := func(name string, round func(term *terminal, i int) time.Duration) {
		b.Run(name, func(b *testing.B) {
			term := attach(b, home, tui.Size{Width: 120, Height: 40})
			term.press("2")
			term.see("CLAIM BY", "1 of")
			var times []time.Duration
			for b.Loop() {
				times = append(times, round(term, len(times)))
			}
			slices.Sort(times)
			b.ReportMetric(0, "ns/op") // it would count what is done between two keys
			b.ReportMetric(times[len(times)/2].Seconds()*1000, "median-ms")
			b.ReportMetric(times[len(times)*99/100].Seconds()*1000, "p99-ms")
		})
	}
	timed("move", func(term *terminal, _ int) time.Duration {
		from := term.awaitCaption(func(caption) bool { return true })
		key := "j"
		if from.row == page.Total {
			key = "g"
		}
		return term.time(key, func(c caption) bool { return c.row != from.row })
	})
	timed("filter", func(term *terminal, i int) time.Duration {
		term.press("/")
		term.awaitCaption(func(c caption) bool { return !c.filtered })
		// A new text each time, so that no earlier answer serves.
		took := term.time(paste(page.Rows[i%len(page.Rows)].ID.Short()), func(c caption) bool { return c.filtered })
		term.press("\r")
		return took
	})
	timed("sort", func(term *terminal, _ int) time.Duration {
		from := term.awaitCaption(func(caption) bool { return true })
		return term.time("s", func(c caption) bool { return c.sort != from.sort })
	})
}

func (term *terminal) time(keys string, answered func(caption) bool) time.Duration {
	pressed := time.Now()
	term.press(keys)
	term.awaitCaption(answered)
	return time.Since(pressed)
}

func paste(text string) string { return "\x1b[200~" + text + "\x1b[201~" }
