package pane

import (
	"slices"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
)

// Binding is something that the operator can do. The footer, the help, the list
// of actions and docs/keys.md are all made from the bindings.
type Binding struct {
	// Key may have no keys: then only the list of actions has it. Its help, if any, is for the footer.
	Key          key.Binding
	Title, Group string
	// On are the panes where its keys work. Empty means all.
	On []ID
	// Verb is the right that it needs.
	Verb  door.Verb
	Needs Need
	// Present says whether what it shows exists for this operator. Nil means always.
	Present func(*Scene) bool
	// Offered says whether the footer suggests it now. The door still judges each command.
	Offered func(*Scene) bool
	// Anytime means that it does not depend on the selected row.
	Anytime bool
	// Unlisted keeps it out of the list of actions.
	Unlisted bool

	// One of these two says what it does. With neither, it opens the form of its verb.
	Run     func(*Scene) Request
	Command func(Target) door.Command
}

// Need is what must be selected.
type Need int

// What a binding can need.
const (
	NeedsNothing Need = iota
	NeedsDevice
	NeedsSession
)

// Keys binds keys that the footer does not show.
func Keys(names ...string) key.Binding { return key.NewBinding(key.WithKeys(names...)) }

// Hint binds keys, and gives the first a label for the footer.
func Hint(label string, names ...string) key.Binding {
	return key.NewBinding(key.WithKeys(names...), key.WithHelp(names[0], label))
}

// Pressed reports whether a message is a press of one of the bindings' keys.
func Pressed(msg tea.Msg, bindings ...key.Binding) bool {
	press, isKey := msg.(tea.KeyPressMsg)
	return isKey && key.Matches(press, bindings...)
}

// Grouped puts bindings under a heading, and gives each command's binding its verb.
func Grouped(name string, bindings ...Binding) []Binding {
	for i := range bindings {
		b := &bindings[i]
		b.Group = name
		if b.Command != nil {
			b.Verb = b.Command(Target{}).Verb()
		}
	}
	return bindings
}

// WorksOn reports whether the binding's keys work on a pane.
func (b *Binding) WorksOn(id ID) bool { return len(b.On) == 0 || slices.Contains(b.On, id) }

// OpensForm reports whether the binding opens the form of its verb.
func (b *Binding) OpensForm() bool { return b.Run == nil && b.Command == nil }

// Useful reports whether the binding is of any use to this operator in this home.
func (b *Binding) Useful(scene *Scene) bool {
	return scene.May(b.Verb) && (b.Present == nil || b.Present(scene))
}

// Always is a command that does not depend on the selection.
func Always(command door.Command) func(Target) door.Command {
	return func(Target) door.Command { return command }
}

// WhenDevice offers a binding while the selected device passes a test.
func WhenDevice(is func(*door.Device) bool) func(*Scene) bool {
	return func(scene *Scene) bool { return scene.Selected.Device != nil && is(scene.Selected.Device) }
}

// WhenSession offers a binding while the selected session is in one of some states.
func WhenSession(states ...door.SessionState) func(*Scene) bool {
	return func(scene *Scene) bool {
		return scene.Selected.Session != nil && slices.Contains(states, scene.Selected.Session.State)
	}
}

// WhileGranted offers a binding while the selected session has a channel.
func WhileGranted() func(*Scene) bool {
	return WhenSession(door.Granted, door.OnAir, door.Late, door.LeaseExpired)
}
