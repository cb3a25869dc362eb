package dialog

import (
	"cmp"
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// Palette is the searchable list of all that the operator may do, or of one group.
type Palette struct {
	bindings   []pane.Binding
	group      string
	choose     func(pane.Binding) pane.Request
	search     *Editor
	index, top int
}

// NewPalette lists bindings. An empty group means all of them.
func NewPalette(bindings []pane.Binding, group string, choose func(pane.Binding) pane.Request) *Palette {
	listed := slices.DeleteFunc(slices.Clone(bindings), func(b pane.Binding) bool {
		return b.Unlisted || group != "" && b.Group != group
	})
	return &Palette{bindings: listed, group: group, choose: choose, search: NewEditor("")}
}

// entry is a click on a line of the list.
type entry int

var (
	chooseKey    = pane.Hint("do it", "enter")
	closePalette = pane.Hint("close", "esc")
	// Letters are for the search.
	paletteMoves = pane.Keys("up", "down", "pgup", "pgdown")
)

// matches puts first the titles that hold the words, and among them the pane's own actions.
func (p *Palette) matches(scene *pane.Scene) (found []pane.Binding) {
	words := strings.Fields(strings.ToLower(p.search.Value()))
	for _, b := range p.bindings {
		if b.Useful(scene) && show.HoldsAll(b.Title+" "+b.Group+" "+string(b.Verb), words) {
			found = append(found, b)
		}
	}
	rank := func(b pane.Binding) (rank int) {
		if !show.HoldsAll(b.Title, words) {
			rank += 2
		}
		if !slices.Contains(b.On, scene.Tab.ID) {
			rank++
		}
		return rank
	}
	slices.SortStableFunc(found, func(a, b pane.Binding) int { return rank(a) - rank(b) })
	return found
}

// Keys implements pane.Dialog.
func (p *Palette) Keys() []key.Binding {
	return []key.Binding{chooseKey, Legend("↑↓", "move"), closePalette}
}

// Update implements pane.Dialog.
func (p *Palette) Update(scene *pane.Scene, msg tea.Msg) pane.Request {
	found := p.matches(scene)
	clicked, isClick := msg.(entry)
	if isClick {
		p.index = int(clicked)
	}
	switch before := p.search.Value(); {
	case pane.Pressed(msg, closePalette):
		return pane.Close{Dialog: p}
	case isClick, pane.Pressed(msg, chooseKey):
		if p.index < len(found) {
			return pane.All{pane.Close{Dialog: p}, p.choose(found[p.index])}
		}
	case pane.Pressed(msg, paletteMoves):
		p.index = moved(msg, p.index, 10, len(found)-1)
	default:
		p.search.Update(msg)
		if p.search.Value() != before {
			p.index = 0
		}
	}
	return nil
}

// Draw implements pane.Dialog.
func (p *Palette) Draw(scene *pane.Scene, within draw.Area) {
	const width, searchRows = 64, 2
	found := p.matches(scene)
	rows, prompt := min(within.Height-6, 20), "type to search"
	if p.group != "" {
		rows, prompt = len(p.bindings), "misbehave, and see the real answer"
	}
	frame := Frame(within, width, rows+searchRows)
	search, list := frame.Box(draw.Accent, show.Keycap(cmp.Or(p.group, "Actions"))).Top(searchRows)
	search.Put(0, 0, show.Keycap("›"))
	p.search.Draw(search.Inset(2), prompt)
	search.Put(0, 1, draw.Frame.Repeat("─", search.Width))
	if len(found) == 0 {
		list.Notice(show.Dim("No such action. Try fewer words."))
	}
	p.top = min(max(p.top, p.index-list.Height+1), p.index)
	for i := p.top; i < min(len(found), p.top+list.Height); i++ {
		b, line := found[i], list.Row(i-p.top)
		var shortcut, right draw.Text
		if keys := b.Key.Keys(); len(keys) > 0 && b.WorksOn(scene.Tab.ID) {
			shortcut = show.Keycap(keys[0])
		}
		if p.group == "" {
			right = draw.Join(show.Dim(b.Group), shortcut.Right(7))
		}
		line.Put(2, 0, show.Plain(b.Title).Cut(line.Width-right.Width()-4))
		line.Inset(1).PutRight(0, right)
		if i == p.index {
			line.Select(line.Width)
		}
		line.OnClick(entry(i))
	}
	frame.Scrollbar(p.top, list.Height, len(found))
}
