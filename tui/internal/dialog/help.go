package dialog

import (
	"fmt"
	"strings"

	"charm.land/bubbles/v2/help"
	"charm.land/bubbles/v2/key"
	"charm.land/lipgloss/v2"

	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// KeyHelp is Bubbles' help in the console's styles.
func KeyHelp(theme *draw.Theme) help.Model {
	keycap := theme.Style(draw.Accent | draw.Bold)
	return help.Model{
		ShortSeparator: "  ",
		Styles:         help.Styles{ShortKey: keycap, ShortDesc: theme.Style(draw.Dim), FullKey: keycap},
	}
}

var keyNames = strings.NewReplacer(
	"pgdown", "pgdn", "pgup", "pgup", "down", "↓", "up", "↑", "left", "←", "right", "→", "ctrl+", "^", "shift+", "s-")

// Help lists the keys that work on the pane in front, its own first.
func Help(scene *pane.Scene, bindings []pane.Binding) *Sheet {
	here := scene.Tab.View.Name + ": " + scene.Tab.Name
	sections := map[string][]key.Binding{}
	for _, b := range bindings {
		if len(b.Key.Keys()) == 0 || !b.WorksOn(scene.Tab.ID) || !b.Useful(scene) {
			continue
		}
		section := b.Group
		if len(b.On) > 0 {
			section = here
		}
		b.Key.SetHelp(fmt.Sprintf("%7s", keyNames.Replace(strings.Join(b.Key.Keys(), " "))), b.Title)
		sections[section] = append(sections[section], b.Key)
	}
	about := show.Dim(scene.Tab.View.About)

	return &Sheet{Title: "Keys", render: func(theme *draw.Theme, width int) (lines []string) {
		column := func(names ...string) string {
			var blocks []string
			for _, name := range names {
				if keys := sections[name]; len(keys) > 0 {
					listed := KeyHelp(theme).FullHelpView([][]key.Binding{keys})
					blocks = append(blocks, theme.Render(show.Strong(name))+"\n"+listed)
				}
			}
			return strings.Join(blocks, "\n\n")
		}
		left, right := column(here, "Presenting"), column("Moving", "General")
		if lipgloss.Height(left) < lipgloss.Height(column("Moving")) {
			left, right = column(here, "Presenting", "General"), column("Moving")
		}
		both := lipgloss.JoinHorizontal(lipgloss.Top, lipgloss.PlaceHorizontal(width/2+2, lipgloss.Left, left), right)

		for _, line := range about.Wrap(width) {
			lines = append(lines, theme.Render(line))
		}
		return append(lines, "", both, "", theme.Render(show.BeatsLegend()))
	}}
}
