package tui

import (
	"slices"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
)

// binding is something that the operator can do. The footer, the help, the list
// of actions and docs/keys.md are all made from the bindings.
type binding struct {
	group string
	// keys may be empty: then only the list of actions has it.
	keys []string
	// label puts it in the footer.
	label string
	title string
	// on are the pages where its keys work. Empty means all.
	on []pageID
	// verb is the right that it needs.
	verb  door.Verb
	needs need
	// present says whether what it shows exists for this operator. Nil means always.
	present func(*model) bool
	// offered says whether the footer suggests it now. The door still judges each command.
	offered func(*model, row) bool
	// anytime means that it does not depend on the selected row.
	anytime bool
	// unlisted keeps it out of the list of actions.
	unlisted bool

	// One of these three says what it does.
	run     func(*model) tea.Cmd
	command func(target) door.Command
	form    func(*model, target) *form
}

// need is what must be selected.
type need int

const (
	needsNothing need = iota
	needsDevice
	needsSession
)

// target is the selection, as commands name it.
type target struct{ device, session string }

func (t target) devices() door.Pick  { return door.Pick{One: t.device} }
func (t target) sessions() door.Pick { return door.Pick{One: t.session} }

func (m *model) target() (t target) {
	switch r, _ := m.list().selected(); {
	case r.device != nil:
		if t.device = r.key; !isZero(r.device.Session) {
			t.session = r.device.Session.String()
		}
	case r.session != nil:
		t = target{string(r.session.DeviceKey), r.key}
	}
	if t.device == "" && m.page().source != fromDevices {
		t.device = m.story.device
	}
	return t
}

func (b *binding) worksOn(id pageID) bool { return len(b.on) == 0 || slices.Contains(b.on, id) }

func (m *model) bindingFor(key string) (binding, bool) {
	for _, b := range m.bindings {
		if slices.Contains(b.keys, key) && b.worksOn(m.at) {
			return b, true
		}
	}
	return binding{}, false
}

func (m *model) perform(b binding) tea.Cmd {
	t := m.target()
	switch {
	case !m.may(b.verb):
		return m.refuse(m.whyNot(b.verb))
	case !m.has(&b):
		return m.refuse("There is no " + b.title + " here: this home does not run that party, or your role may not see it.")
	case b.needs == needsDevice && t.device == "":
		return m.refuse("Select a device first.")
	case b.needs == needsSession && t.session == "" && m.page().source == fromDevices && t.device != "":
		return m.refuse("This device has no session. Press o to open one.")
	case b.needs == needsSession && t.session == "":
		return m.refuse("Select a session first.")
	case b.run != nil:
		return b.run(m)
	case b.form != nil:
		f := b.form(m, t)
		f.title = b.title
		return m.open(f)
	}
	return m.submit(&job{title: b.title, command: b.command(t)})
}

// whyNot explains a verb that the snapshot does not list.
func (m *model) whyNot(verb door.Verb) string {
	demoOnly := []door.Verb{door.Next{}.Verb(), door.RunDrill{}.Verb(), door.SetClock{}.Verb(), door.AdvanceClock{}.Verb()}
	switch operator := m.snapshot.Operator; {
	case !m.snapshot.Clock.Demo && slices.Contains(demoOnly, verb):
		return "That works on the demo clock only, and this home is on the real clock. Press : for the steps one by one."
	case operator.ReadOnly:
		return "You are a read-only operator, so you can change nothing here."
	case operator.Role != door.Admin:
		return "An operator of the " + spaced(operator.Role) + " may not do that. Press : for what you may do."
	}
	return "That needs a party which this home does not run. Press : for what it can do."
}

// pageHints are the keys that apply now: n, the page's own, then the general ones.
func (m *model) pageHints() []hint {
	var next, own, general []hint
	r, selected := m.list().selected()
	for _, b := range m.bindings {
		switch {
		case b.label == "" || !b.worksOn(m.at) || !m.has(&b):
		case b.needs != needsNothing && !selected, b.offered != nil && !b.offered(m, r):
		case b.keys[0] == nextKey:
			next = append(next, hint{nextKey, b.label})
		case len(b.on) > 0:
			own = append(own, hint{b.keys[0], b.label})
		default:
			general = append(general, hint{b.keys[0], b.label})
		}
	}
	const ownFirst = 3 // the rest give way to the general keys on a narrow screen
	last := len(general) - 3
	split := min(ownFirst, len(own))
	if m.size.Width >= pairedWidth {
		split = len(own)
	}
	return slices.Concat(next, own[:split], general[:last], own[split:], general[last:])
}
