package tui

import (
	"cmp"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"spexpay/tui/internal/draw"
)

// palette is the searchable list of all that the operator may do, or of one group.
type palette struct {
	group      string
	search     *editor
	index, top int
}

func (m *model) showActions(group string) tea.Cmd {
	return m.open(&palette{group: group, search: newEditor("")})
}

// matches puts first the titles that hold the words, and among them the page's own actions.
func (p *palette) matches(m *model) (found []binding) {
	words := strings.Fields(strings.ToLower(p.search.value()))
	for _, b := range m.bindings {
		if !b.unlisted && m.has(&b) && (p.group == "" || b.group == p.group) && holdsAll(b.title+" "+b.group+" "+string(b.verb), words) {
			found = append(found, b)
		}
	}
	rank := func(b binding) (rank int) {
		if !holdsAll(b.title, words) {
			rank += 2
		}
		if !slices.Contains(b.on, m.at) {
			rank++
		}
		return rank
	}
	slices.SortStableFunc(found, func(a, b binding) int { return rank(a) - rank(b) })
	return found
}

func (p *palette) hints() []hint {
	return []hint{{"enter", "do it"}, {"↑↓", "move"}, {"esc", "close"}}
}

func (p *palette) update(m *model, input tea.Msg) tea.Cmd {
	found := p.matches(m)
	switch key := keyName(input); key {
	case "esc":
		m.dismiss(p)
	case "enter":
		if p.index < len(found) {
			return p.choose(m, found[p.index])
		}
	case "up", "down", "pgup", "pgdown":
		p.index = scrolled(key, p.index, 10, len(found)-1)
	default:
		p.search.update(input)
		p.index = 0
	}
	return nil
}

func (p *palette) choose(m *model, b binding) tea.Cmd {
	m.dismiss(p)
	return m.perform(b)
}

func (p *palette) draw(m *model, within draw.Area) {
	const width, searchRows = 64, 2
	found := p.matches(m)
	rows := min(within.Height-6, 20)
	prompt := "type to search"
	if p.group != "" {
		rows, prompt = len((&palette{group: p.group, search: newEditor("")}).matches(m)), "misbehave, and see the real answer"
	}
	frame := dialogFrame(within, width, rows+searchRows)
	search, list := frame.Box(draw.Accent, keycap(cmp.Or(p.group, "Actions"))).Top(searchRows)
	search.Put(0, 0, keycap("›"))
	p.search.draw(m, search.Inset(2), prompt)
	search.Put(0, 1, draw.Frame.Repeat("─", search.Width))
	if len(found) == 0 {
		list.Notice(dim("No such action. Try fewer words."))
	}
	p.top = min(max(p.top, p.index-list.Height+1), p.index)
	for i := p.top; i < min(len(found), p.top+list.Height); i++ {
		b, line := found[i], list.Part(0, i-p.top, list.Width, 1)
		line.Put(2, 0, plain(b.title))
		var key draw.Text
		if len(b.keys) > 0 && b.worksOn(m.at) {
			key = keycap(b.keys[0])
		}
		if p.group == "" {
			line.Inset(1).PutRight(0, draw.Join(dim(b.group), key.Right(7)))
		}
		if i == p.index {
			line.Select(line.Width)
		}
		m.onClick(line, func() tea.Cmd { return p.choose(m, b) })
	}
	frame.Scrollbar(p.top, list.Height, len(found))
}
