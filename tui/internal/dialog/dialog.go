// Package dialog holds what lies over a pane: sheets to read, questions, the alerts, the help and
// the list of actions.
package dialog

import (
	"charm.land/bubbles/v2/key"
	"charm.land/bubbles/v2/viewport"
	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
)

// Margins is the width that a dialog's border and padding take.
const Margins = 4

// Frame is the middle of an area, with room for a border around so many lines.
func Frame(within draw.Area, width, lines int) draw.Area {
	return within.Middle(min(width, within.Width), min(lines+2, within.Height))
}

// Box lays a dialog's border over an area, and returns what lies inside it.
func Box(within draw.Area, width, lines int, tone draw.Tone, title string) draw.Area {
	return Frame(within, width, lines).Box(tone, (tone | draw.Bold).Text(title)).Inset(1)
}

// Legend is an entry of the footer that stands for several keys, such as the arrows.
func Legend(keys, label string) key.Binding {
	return pane.Hint(label, keys)
}

// The keys that scroll or move in any dialog.
var (
	scrollKeys = viewport.KeyMap{
		Down: pane.Keys("down", "j"), PageDown: pane.Keys("pgdown", "ctrl+d", "ctrl+f", "space"),
		Up: pane.Keys("up", "k"), PageUp: pane.Keys("pgup", "ctrl+u", "ctrl+b"),
	}
	firstKey = pane.Keys("home", "g")
	lastKey  = pane.Keys("end", "G")
)

// moved is where a moving key takes a selection between 0 and last.
func moved(msg tea.Msg, at, page, last int) int {
	switch {
	case pane.Pressed(msg, scrollKeys.Down):
		at++
	case pane.Pressed(msg, scrollKeys.Up):
		at--
	case pane.Pressed(msg, scrollKeys.PageDown):
		at += page
	case pane.Pressed(msg, scrollKeys.PageUp):
		at -= page
	case pane.Pressed(msg, firstKey):
		at = 0
	case pane.Pressed(msg, lastKey):
		at = last
	}
	return max(min(at, last), 0)
}
