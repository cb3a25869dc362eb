package tui

import (
	"slices"

	"spexpay/internal/door"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// declared finds a command's declaration.
func (m *model) declared(verb door.Verb) (door.Action, bool) {
	at := slices.IndexFunc(m.actions, func(action door.Action) bool { return action.Verb == verb })
	if at < 0 {
		return door.Action{}, false
	}
	return m.actions[at], true
}

// allActions is the bindings, and after them every declared command that no binding offers whole.
// The title of one that opens a form ends in dots.
func (m *model) allActions() []pane.Binding {
	bindings := m.bindings()
	all := slices.Clone(bindings)
	for _, action := range m.actions {
		hasForm := len(action.Draft().Params) > 0
		offersWhole := func(b pane.Binding) bool {
			return b.Verb == action.Verb && !b.Unlisted && (!hasForm || b.OpensForm() && b.Needs == pane.NeedsNothing)
		}
		if slices.ContainsFunc(bindings, offersWhole) {
			continue
		}
		b := pane.Binding{Title: action.Title, Group: groupOf(action.Rights), Verb: action.Verb}
		if hasForm {
			b.Title += "…"
		}
		all = append(all, b)
	}
	return all
}

func groupOf(rights door.Rights) string {
	switch {
	case rights.Demo:
		return "Presenting"
	case len(rights.Parties) == 1:
		return show.Capitalized(show.Spaced(rights.Parties[0]))
	}
	return "Home"
}
