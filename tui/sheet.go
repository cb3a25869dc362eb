package tui

import (
	"fmt"

	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/draw"
)

// dialogMargins is the width that a dialog's border and padding take.
const dialogMargins = 4

// dialogFrame clears the middle of an area for a dialog with so many lines.
func dialogFrame(within draw.Area, width, lines int) draw.Area {
	frame := within.Middle(min(width, within.Width), min(lines+2, within.Height))
	frame.Clear()
	return frame
}

// dialogBox draws a dialog's border, and returns what lies inside it.
func dialogBox(within draw.Area, width, lines int, tone draw.Tone, title string) draw.Area {
	return dialogFrame(within, width, lines).Box(tone, (tone | draw.Bold).Text(title)).Inset(1)
}

// sheet is a dialog to read.
type sheet struct {
	title string
	lines func(width int) []draw.Text
	wide  bool
	// copyable is what y copies, and copyName what to call it.
	copyable, copyName string

	copied           bool
	top, shown, last int
}

// once keeps lines that change with the width alone.
func once(lines func(width int) []draw.Text) func(width int) []draw.Text {
	var kept []draw.Text
	keptWidth := 0
	return func(width int) []draw.Text {
		if width != keptWidth {
			kept, keptWidth = lines(width), width
		}
		return kept
	}
}

// scrolled is where a moving key takes a position between 0 and last.
func scrolled(key string, at, page, last int) int {
	switch key {
	case "down", "j":
		at++
	case "up", "k":
		at--
	case "pgdown", "ctrl+d", "ctrl+f", "space":
		at += page
	case "pgup", "ctrl+u", "ctrl+b":
		at -= page
	case "home", "g":
		at = 0
	case "end", "G":
		at = last
	}
	return max(min(at, last), 0)
}

func (s *sheet) hints() (hints []hint) {
	if s.last > 0 {
		hints = append(hints, hint{"↑↓", "scroll"})
	}
	if s.copyable != "" {
		hints = append(hints, hint{"y", "copy " + s.copyName})
	}
	return append(hints, hint{"esc", "close"})
}

func (s *sheet) update(m *model, input tea.Msg) tea.Cmd {
	switch key := keyName(input); key {
	case "esc", "q", "enter", "?":
		m.dismiss(s)
	case "y":
		if s.copyable != "" {
			s.copied = true
			return m.copyText(s.copyName, s.copyable)
		}
	default:
		s.top = scrolled(key, s.top, s.shown-1, s.last)
	}
	return nil
}

func (s *sheet) draw(_ *model, within draw.Area) {
	width := min(within.Width, 92)
	if s.wide {
		width = min(within.Width, 140)
	}
	lines := s.lines(width - dialogMargins)
	frame := dialogFrame(within, width, len(lines))
	inside := frame.Box(draw.Accent, keycap(s.title)).Inset(1)
	s.shown, s.last = inside.Height, max(len(lines)-inside.Height, 0)
	s.top = min(s.top, s.last)
	inside.Lines(lines[s.top:min(s.top+s.shown, len(lines))]...)
	frame.Scrollbar(s.top, s.shown, len(lines))
	switch {
	case s.copied:
		frame.Caption(draw.Good.Text("✓ sent to the clipboard"))
	case s.last > 0:
		frame.Caption(dim(fmt.Sprintf("%d–%d of %d lines", s.top+1, s.top+s.shown, len(lines))))
	}
}
