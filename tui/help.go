package tui

import (
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/draw"
)

// showHelp lists the keys that work on this page, its own first.
func (m *model) showHelp() tea.Cmd {
	here := m.page().view.String() + ": " + m.page().tab
	lines := map[string][]draw.Text{}
	for _, b := range m.bindings {
		if len(b.keys) == 0 || !b.worksOn(m.at) || !m.has(&b) {
			continue
		}
		section := b.group
		if len(b.on) > 0 {
			section = here
		}
		names := strings.NewReplacer("pgdown", "pgdn", "down", "↓", "left", "←", "right", "→", "ctrl+", "^", "shift+", "s-").Replace(strings.Join(b.keys, " "))
		names = strings.Replace(names, " up", " ↑", 1)
		lines[section] = append(lines[section], phrase(keycap(names).Right(7), plain(b.title)))
	}
	section := func(name string) []draw.Text {
		if len(lines[name]) == 0 {
			return nil
		}
		return slices.Concat([]draw.Text{strong(name)}, lines[name], []draw.Text{nil})
	}
	left := slices.Concat(section(here), section("Presenting"))
	right := section("Moving")
	if len(left) < len(right) {
		left = append(left, section("General")...)
	} else {
		right = append(right, section("General")...)
	}
	about := dim(m.page().view.about())
	return m.open(&sheet{title: "Keys", lines: func(width int) []draw.Text {
		both := make([]draw.Text, max(len(left), len(right))-1)
		for i := range both {
			if i < len(left) {
				both[i] = left[i]
			}
			if i < len(right) {
				both[i] = draw.Join(both[i].Left(width/2+2), right[i])
			}
		}
		return slices.Concat(about.Wrap(width), []draw.Text{nil}, both, []draw.Text{nil, beatsLegend()})
	}})
}
