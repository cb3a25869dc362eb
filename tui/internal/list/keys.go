package list

import (
	"slices"
	"strings"

	"spexpay/internal/door"
	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// Bindings implements pane.Pane.
func (l *List[Row]) Bindings() []pane.Binding {
	move := func(title string, to func() int, keys ...string) pane.Binding {
		return pane.Binding{
			Key: pane.Keys(keys...), Title: title, Unlisted: true,
			Run: func(scene *pane.Scene) pane.Request { return l.move(scene, to()) },
		}
	}
	return pane.Grouped("Moving",
		move("Down", func() int { return l.index + 1 }, "j", "down"),
		move("Up", func() int { return l.index - 1 }, "k", "up"),
		move("Page down", func() int { return l.index + l.height }, "pgdown", "ctrl+d"),
		move("Page up", func() int { return l.index - l.height }, "pgup", "ctrl+u"),
		move("First row", func() int { return 0 }, "g", "home"),
		move("Last row", func() int { return l.matches - 1 }, "G", "end"),
		pane.Binding{Key: pane.Hint("filter", "/"), Title: "Filter the list", Anytime: true, Run: l.startFilter},
		pane.Binding{
			Key: pane.Hint("clear filter", "esc"), Title: "Clear filter or message", Anytime: true, Unlisted: true,
			Offered: func(*pane.Scene) bool { return l.filter != "" }, Run: l.back,
		},
		pane.Binding{
			Key: pane.Hint("details", "enter"), Title: "Show the row's details",
			Offered: func(scene *pane.Scene) bool { return scene.Selected.Key != "" }, Run: l.showDetails,
		},
		pane.Binding{
			Key: pane.Hint("sort", "s"), Title: "Sort by the next column",
			Offered: func(*pane.Scene) bool { return len(l.spec.Sorts) > 0 }, Run: l.nextSort,
		},
		pane.Binding{Key: pane.Keys("S"), Title: "Reverse the order", Run: l.reverseSort},
	)
}

func (l *List[Row]) move(scene *pane.Scene, index int) pane.Request {
	l.moveTo(index)
	requests := pane.All{l.follow(scene)}
	if !l.settled() || l.nearEdge() || l.spec.WithSession {
		requests = append(requests, l.reload(scene))
	}
	return requests
}

func (l *List[Row]) startFilter(scene *pane.Scene) pane.Request {
	return pane.All{
		l.setFilter(scene, ""),
		pane.Prompt{Lead: "/", Placeholder: "words to look for", Changed: l.setFilter},
	}
}

func (l *List[Row]) setFilter(scene *pane.Scene, typed string) pane.Request {
	switch filter := strings.TrimSpace(typed); filter {
	case l.filter:
		return nil
	case "":
		l.filter = ""
		l.revision++
	default:
		l.filter = filter
		l.restart()
	}
	return l.reload(scene)
}

// back undoes the nearest thing: the filter, or else the message.
func (l *List[Row]) back(scene *pane.Scene) pane.Request {
	if l.filter != "" {
		return l.setFilter(scene, "")
	}
	return pane.Say("")
}

func (l *List[Row]) nextSort(scene *pane.Scene) pane.Request {
	orders := append([]door.Column{""}, l.spec.Sorts...)
	l.order = order{sort: orders[(slices.Index(orders, l.sort)+1)%len(orders)]}
	l.revision++
	return l.reload(scene)
}

func (l *List[Row]) reverseSort(scene *pane.Scene) pane.Request {
	l.descending = !l.descending
	l.revision++
	return l.reload(scene)
}

// showDetails opens all that is known of the selected row, and keeps it up to date while it is listed.
func (l *List[Row]) showDetails(scene *pane.Scene) pane.Request {
	row, key := l.selected()
	if row == nil {
		return nil
	}
	title, _ := l.spec.Kind.Details(scene, row)
	return pane.Open{Dialog: &dialog.Sheet{
		Title: title, Live: true,
		Copy: pane.Copy{Name: scene.Selected.IDName, Text: scene.Selected.ID},
		Lines: func(scene *pane.Scene, width int) []draw.Text {
			if at := l.find(key); at >= 0 {
				row = &l.rows[at]
			}
			_, facts := l.spec.Kind.Details(scene, row)
			return show.Facts(width, facts...)
		},
	}}
}
