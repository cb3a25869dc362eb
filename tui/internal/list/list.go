// Package list is the commonest kind of pane: a table to move in, filter and sort, with panels around it.
package list

import (
	"context"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panel"
	"spexpay/tui/internal/show"
)

// Spec describes a list whose rows are of some type.
type Spec[Row any] struct {
	Tab pane.Tab
	// Title replaces the tab's name while it is in front. It may be nil.
	Title   func(*pane.Scene) string
	Kind    Kind[Row]
	Columns func(*pane.Scene) []draw.Column[*Row]
	Sorts   []door.Column
	// Empty says what to do when there are no rows.
	Empty string

	// A short list has Rows, from the snapshot. A long one has Fetch, which gets a page from the home.
	Rows  func(*pane.Scene) []Row
	Fetch Fetch[Row]
	// OfSubject lists only the rows of the device that n acts on.
	OfSubject bool
	// WithSession also fetches the selected device's session, for the panels.
	WithSession bool

	// Above and Below always show. Extras show where there is room, in this order.
	Above, Below panel.Panel
	Extras       []panel.Panel
}

// Kind is what every list of one type of row has in common.
type Kind[Row any] struct {
	// Select names a row, and gives the panels and commands what they need of it.
	Select func(*Row) pane.Selection
	// Details is what enter shows.
	Details func(*pane.Scene, *Row) (title string, facts []show.Fact)
}

// Fetch gets a page of a long list.
type Fetch[Row any] func(context.Context, door.Door, door.Query) (Page[Row], error)

// Page is a run of a long list's rows.
type Page[Row any] struct {
	Rows                   []Row
	Offset, Matches, Total int
}

// List is a pane made from a Spec.
type List[Row any] struct {
	spec Spec[Row]
	cursor[Row]
	// session is the selected device's.
	session *door.Session
	// height is how many rows were last in sight.
	height int
}

// New makes a list pane.
func New[Row any](spec Spec[Row]) *List[Row] { return &List[Row]{spec: spec} }

// Tab implements pane.Pane.
func (l *List[Row]) Tab() pane.Tab { return l.spec.Tab }

// Selection implements pane.Pane.
func (l *List[Row]) Selection() (s pane.Selection) {
	if row, _ := l.selected(); row != nil {
		s = l.spec.Kind.Select(row)
	}
	if s.Device != nil && l.session != nil && l.session.ID == s.Device.Session {
		s.Session = l.session
	}
	s.Waiting, s.Moved = !l.settled(), l.chosen
	return s
}

// fetched answers a Read.
type fetched[Row any] struct {
	page     Page[Row]
	session  *door.Session
	around   string
	revision int
}

// Read asks for a screenful and more on each side of the selection.
func (l *List[Row]) Read(scene *pane.Scene) pane.Read {
	spec, revision := l.spec, l.revision
	if spec.Fetch == nil {
		return nil
	}
	limit := 4 * scene.Height
	query := door.Query{
		As: l.spec.Tab.Party, Filter: l.filter, Sort: l.sort, Descending: l.descending,
		Around: l.key, Offset: max(l.index-limit/2, 0), Limit: limit,
	}
	if l.spec.OfSubject {
		// A device hears of no claim or refund, so this joins all that the operator may see.
		query.As, query.Device = "", scene.Subject.Key
	}
	return func(ctx context.Context, home door.Door) (tea.Msg, error) {
		page, err := spec.Fetch(ctx, home, query)
		answer := fetched[Row]{page: page, around: query.Around, revision: revision}
		for i := 0; spec.WithSession && i < len(page.Rows); i++ {
			if selection := spec.Kind.Select(&page.Rows[i]); selection.Key == query.Around {
				answer.session = sessionOf(ctx, home, selection.Device)
			}
		}
		return answer, err
	}
}

// Update implements pane.Pane.
func (l *List[Row]) Update(scene *pane.Scene, msg tea.Msg) pane.Request {
	switch msg := msg.(type) {
	case pane.Shown:
		l.revision++
		if subject := scene.Subject.Key; l.spec.Tab.ListsDevices && subject != "" && l.key != subject {
			l.seek(subject)
		}
		if l.spec.OfSubject {
			l.window = window[Row]{} // it may be another device's
		}
		return l.reload(scene)
	case pane.Changed:
		if l.spec.Rows != nil {
			return l.reload(scene)
		}
	case pane.Seek:
		l.seek(msg.Key)
		l.chosen = msg.Picked
	case clicked:
		return l.move(scene, int(msg))
	case fetched[Row]:
		return l.take(scene, msg)
	}
	return nil
}

func (l *List[Row]) windowOf(page Page[Row]) window[Row] {
	w := window[Row]{rows: page.Rows, offset: page.Offset, matches: page.Matches, total: page.Total}
	for i := range page.Rows {
		w.keys = append(w.keys, l.spec.Kind.Select(&page.Rows[i]).Key)
	}
	return w
}

func (l *List[Row]) take(scene *pane.Scene, answer fetched[Row]) pane.Request {
	if answer.revision != l.revision {
		return nil
	}
	if !l.accept(l.windowOf(answer.page), answer.around) {
		return pane.Reread{}
	}
	if answer.session != nil {
		l.session = answer.session
	}
	if l.spec.WithSession && l.key != answer.around {
		return pane.All{l.follow(scene), pane.Reread{}}
	}
	return l.follow(scene)
}

// reload answers a short list's question on the spot, and has the shell ask a long one's.
func (l *List[Row]) reload(scene *pane.Scene) pane.Request {
	if l.spec.Rows == nil {
		return pane.Reread{}
	}
	rows := slices.Clone(l.spec.Rows(scene))
	total := len(rows)
	if words := strings.Fields(strings.ToLower(l.filter)); len(words) > 0 {
		columns := l.spec.Columns(scene)
		rows = slices.DeleteFunc(rows, func(row Row) bool {
			text := draw.Plain.Text(l.spec.Kind.Select(&row).Key)
			for _, column := range columns {
				text = draw.Join(text, draw.Space(1), column.Cell(&row, column.Most))
			}
			return !show.HoldsAll(text.String(), words)
		})
	}
	if l.descending {
		slices.Reverse(rows)
	}
	l.accept(l.windowOf(Page[Row]{Rows: rows, Matches: len(rows), Total: total}), l.key)
	l.chosen = false
	return nil
}

// follow makes a device that the operator has picked the one that n acts on.
func (l *List[Row]) follow(scene *pane.Scene) pane.Request {
	if !l.settled() || scene.Tab.ID != l.spec.Tab.ID {
		return nil
	}
	selection, picked := l.Selection(), l.chosen
	l.chosen = false
	if selection.Device == nil || !picked && scene.Subject.Key != "" && scene.Subject.Key != selection.Key {
		return nil
	}
	return pane.Follow{Key: selection.Key, Name: show.NameOf(selection.Device)}
}
