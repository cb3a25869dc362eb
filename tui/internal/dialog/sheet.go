package dialog

import (
	"charm.land/bubbles/v2/key"
	"charm.land/bubbles/v2/viewport"
	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// Sheet is a dialog to read.
type Sheet struct {
	Title string
	// Lines is called again when the width changes, and for every frame if the sheet is Live.
	Lines      func(scene *pane.Scene, width int) []draw.Text
	Live, Wide bool
	// Copy is what y copies.
	Copy pane.Copy
	// Save, if set, is what s asks for.
	Save pane.Request

	// render stands in for Lines where a Bubbles component makes the content.
	render func(theme *draw.Theme, width int) []string
	pager  viewport.Model
	theme  *draw.Theme
	copied bool
}

// Text makes a sheet's Lines from lines that need no scene.
func Text(lines func(width int) []draw.Text) func(*pane.Scene, int) []draw.Text {
	return func(_ *pane.Scene, width int) []draw.Text { return lines(width) }
}

var closeSheet = pane.Hint("close", "esc", "q", "enter", "?")

func (s *Sheet) copyKey() key.Binding {
	binding := pane.Hint("copy "+s.Copy.Name, "y")
	binding.SetEnabled(s.Copy.Text != "")
	return binding
}

func (s *Sheet) saveKey() key.Binding {
	binding := pane.Hint("save", "s")
	binding.SetEnabled(s.Save != nil)
	return binding
}

func (s *Sheet) scrolls() bool { return s.pager.TotalLineCount() > s.pager.Height() }

// Keys implements pane.Dialog.
func (s *Sheet) Keys() []key.Binding {
	scroll := Legend("↑↓", "scroll")
	scroll.SetEnabled(s.scrolls())
	return []key.Binding{scroll, s.saveKey(), s.copyKey(), closeSheet}
}

// Update implements pane.Dialog.
func (s *Sheet) Update(_ *pane.Scene, msg tea.Msg) pane.Request {
	switch {
	case pane.Pressed(msg, closeSheet):
		return pane.Close{Dialog: s}
	case pane.Pressed(msg, s.copyKey()):
		s.copied = true
		return s.Copy
	case pane.Pressed(msg, s.saveKey()):
		return s.Save
	case s.theme == nil: // it has not been drawn, so there is nothing to scroll
	case pane.Pressed(msg, firstKey):
		s.pager.GotoTop()
	case pane.Pressed(msg, lastKey):
		s.pager.GotoBottom()
	default:
		s.pager, _ = s.pager.Update(msg)
	}
	return nil
}

func (s *Sheet) content(scene *pane.Scene, width int) (lines []string) {
	if s.render != nil {
		return s.render(s.theme, width)
	}
	for _, line := range s.Lines(scene, width) {
		lines = append(lines, s.theme.Render(line.Cut(width)))
	}
	return lines
}

// Draw implements pane.Dialog.
func (s *Sheet) Draw(scene *pane.Scene, within draw.Area) {
	width := min(within.Width, 92)
	if s.Wide {
		width = min(within.Width, 140)
	}
	if s.theme == nil {
		s.pager = viewport.New()
		s.pager.KeyMap = scrollKeys
	}
	if s.Live || s.theme != within.Theme() || s.pager.Width() != width-Margins {
		s.theme = within.Theme()
		s.pager.SetWidth(width - Margins)
		s.pager.SetContentLines(s.content(scene, width-Margins))
	}
	all := s.pager.TotalLineCount()
	frame := Frame(within, width, max(all, 1))
	inside := frame.Box(draw.Accent, show.Keycap(s.Title)).Inset(1)
	s.pager.SetHeight(inside.Height)
	s.pager.SetYOffset(s.pager.YOffset()) // a taller window leaves less to scroll
	inside.Paint(s.pager.View())

	top := s.pager.YOffset()
	frame.Scrollbar(top, inside.Height, all)
	switch {
	case s.copied:
		frame.Caption(draw.Good.Text("✓ sent to the clipboard"))
	case s.scrolls():
		frame.Caption(draw.Dim.Textf("%d–%d of %d lines", top+1, top+inside.Height, all))
	}
}
