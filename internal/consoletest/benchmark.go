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
	return attachWith(t, home, size, tui.Options{})
}

func attachWith(t testing.TB, home door.Door, size tui.Size, options tui.Options) *terminal {
	term, detach := attachBriefly(t, home, size, options)
	t.Cleanup(detach)
	return term
}

func attachBriefly(t testing.TB, home door.Door, size tui.Size, options tui.Options) (_ *terminal, detach func()) {
	input, keys := io.Pipe()
	term := newTerminal(t, size, color.Black, keys)
	sizes, stopped := make(chan tui.Size, 1), make(chan error)
	sizes <- size
	ctx, stop := context.WithCancel(context.WithoutCancel(t.Context()))
	options.Input, options.Output, options.Sizes = input, term, sizes
	options.Environ = append([]string{"TERM=xterm-256color"}, options.Environ...)
	go func() { stopped <- tui.Run(ctx, home, options) }()
	return term, func() {
		stop()
		if err := errors.Join(keys.Close(), <-stopped); err != nil {
			t.Error(err)
		}
	}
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
		c = (caption{found[1], row, found[3] != ""})
		if !passes(c) {
			return fmt.Errorf("the list stays at %q", found[0])
		}
		return nil
	})
	return c
}

// Keys is how long one kind of key took each time, from its press until the emulator showed the answer.
type Keys struct {
	Name  string
	Times []time.Duration
}

// TimeKeys moves, filters and sorts in the band manager's list of sessions at 120×40. No filter or sort
// comes twice, so no earlier answer serves. The home needs two sessions or more.
func TimeKeys(t testing.TB, home door.Door) []Keys {
	const moves, filters = 100, 10
	page, err := home.Sessions(t.Context(), door.Query{As: door.BandManager, Limit: filters})
	if err != nil || page.Total < 2 {
		t.Fatalf("the band manager has %d sessions: %v", page.Total, err)
	}
	term, detach := attachBriefly(t, home, tui.Size{Width: 120, Height: 40}, tui.Options{})
	defer detach()
	term.press("2")
	var onOverview bool
	term.await(func(screen string) error {
		onOverview = strings.Contains(screen, "[Overview]")
		if !onOverview && !strings.Contains(screen, "CLAIM BY") {
			return errors.New("the band manager's view does not open")
		}
		return nil
	})
	if onOverview {
		term.press("\t")
	}
	term.see("CLAIM BY", "1 of")
	anyCaption := func(caption) bool { return true }
	move, filter, sort := Keys{Name: "move"}, Keys{Name: "filter"}, Keys{Name: "sort"}

	for range moves {
		from, key := term.awaitCaption(anyCaption), "j"
		if from.row == page.Total {
			key = "g"
		}
		move.Times = append(move.Times, term.time(key, func(c caption) bool { return c.row != from.row }))
	}
	for _, row := range page.Rows {
		term.press("/")
		filter.Times = append(filter.Times, term.time(paste(row.ID.Short()), func(c caption) bool { return c.filtered }))
		term.press("\r")
		term.press("/")
		term.awaitCaption(func(c caption) bool { return !c.filtered })
		term.press("\r")
	}
	for first := term.awaitCaption(anyCaption); ; {
		from := term.awaitCaption(anyCaption)
		took := term.time("s", func(c caption) bool { return c.sort != from.sort })
		if term.awaitCaption(anyCaption).sort == first.sort {
			return []Keys{move, filter, sort}
		}
		sort.Times = append(sort.Times, took)
	}
}

// Benchmark reports TimeKeys.
func Benchmark(b *testing.B, home door.Door) {
	b.ReportMetric(0, "ns/op") // it would count what is done between two keys
	for _, keys := range TimeKeys(b, home) {
		slices.Sort(keys.Times)
		b.ReportMetric(keys.Times[len(keys.Times)/2].Seconds()*1000, keys.Name+"-median-ms")
		b.ReportMetric(keys.Times[len(keys.Times)-1].Seconds()*1000, keys.Name+"-slowest-ms")
	}
}

func (term *terminal) time(keys string, answered func(caption) bool) time.Duration {
	pressed := time.Now()
	term.press(keys)
	term.awaitCaption(answered)
	return time.Since(pressed)
}

func paste(text string) string { return "\x1b[200~" + text + "\x1b[201~" }
