package device

import (
	"slices"

	"spexpay/crypto/hashchain"
	"spexpay/roles/protocol"
)

// Radio is LiveRadio with the device's settled sessions too, which it reads from the disk.
func (f *Fleet) Radio(device protocol.DeviceKey) (Radio, bool) {
	defer f.shelf.Hold()()
	view, found := f.LiveRadio(device)
	if view.Settled.Sessions == 0 {
		return view, found
	}
	settled, err := f.shelf.Where(func(brief *protocol.Brief) bool { return brief.Device == device })
	f.unreadable(err)
	for _, s := range settled {
		view.Sessions = append(view.Sessions, *s)
	}
	slices.SortStableFunc(view.Sessions, func(a, b Session) int { return a.End.Compare(b.End) })
	return view, found
}

// Session returns one session, live or settled.
func (f *Fleet) Session(id hashchain.SessionID) (Session, bool) {
	if s, live := f.liveSession(id); live {
		return s, true
	}
	defer f.shelf.Hold()()
	return f.shelved(f.shelf.Get(id))
}

func (f *Fleet) liveSession(id hashchain.SessionID) (Session, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if s := f.sessions[id]; s != nil {
		return s.view(), true
	}
	return Session{}, false
}

// SettledAt returns the session of a brief.
func (f *Fleet) SettledAt(key protocol.BriefKey) (Session, bool) {
	defer f.shelf.Hold()()
	return f.shelved(f.shelf.At(key))
}

func (f *Fleet) shelved(s *Session, err error) (Session, bool) {
	f.unreadable(err)
	if s == nil {
		return Session{}, false
	}
	return *s, true
}

// Each is EachLive that goes on to read every settled session from the disk.
func (f *Fleet) Each(visit func(*Session)) {
	defer f.shelf.Hold()()
	f.eachLive(visit)
	f.unreadable(f.shelf.Each(visit))
}

// EachLive shows the sessions that are not settled, in no order, and returns the sums of the settled
// ones. visit must be quick, and must not call the fleet.
func (f *Fleet) EachLive(visit func(*Session)) []protocol.SettledSum {
	defer f.shelf.Hold()()
	f.eachLive(visit)
	return f.shelf.Sums()
}

// EachListed is EachLive that goes on to show each settled session's brief.
func (f *Fleet) EachListed(live func(*Session), settled func(*protocol.Brief)) error {
	defer f.shelf.Hold()()
	f.eachLive(live)
	return f.shelf.EachBrief(settled)
}

func (f *Fleet) eachLive(visit func(*Session)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	var view Session
	for _, s := range f.sessions {
		view = s.view()
		visit(&view)
	}
}
