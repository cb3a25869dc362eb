package report

import (
	"errors"
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
)

// listed is the part of a session's row that a list filters and sorts by. A settled session's comes
// from its brief, which is far quicker to read than the session.
type listed struct {
	id           hashchain.SessionID // only its first 12 bytes, if settled
	settled      bool
	state        door.SessionState
	end, expiry  int64
	beats        uint32
	unclaimed    chain.Amount
	zone         [4]byte
	tier         credential.Tier
	channel      protocol.Channel
	device       protocol.DeviceKey
	name, plan   string
	lost, silent bool
}

func (l *listed) fromRow(row *door.Session) {
	*l = listed{
		id: row.ID, state: row.State, end: row.End.Unix(), expiry: row.Expiry.Unix(),
		beats: row.Beats, unclaimed: row.Unclaimed(), tier: row.Tier, channel: row.Channel,
		device: row.DeviceKey, name: row.Device, plan: row.Plan,
		lost: row.Lost > 0, silent: !row.SilentSince.IsZero(),
	}
	copy(l.zone[:], row.Zone)
}

// fromBrief adds what one party knows. Call it in the order in which View.Session asks the parties.
func (v *View) fromBrief(l *listed, brief *protocol.Brief, party door.Role) {
	copy(l.id[:], brief.Key.Prefix[:])
	l.settled, l.end, l.expiry, l.zone, l.tier = true, brief.End, brief.Key.Expiry, brief.Zone, brief.Tier
	switch party {
	case door.DeviceRole:
		l.state, l.beats, l.channel = endedState(brief.Ending), brief.Beats, brief.Channel
		l.device, l.name = brief.Device, v.from.Fleet.Name(brief.Device)
	case door.BandManager:
		l.state, l.beats, l.channel = settledState(brief.Ending, l.expiry, v.now), brief.Beats, brief.Channel
		l.lost = brief.Lost
	default:
		l.state, l.beats, l.plan = door.Closed, max(l.beats, brief.Beats), brief.Plan
		l.device, l.name = brief.Device, v.from.Fleet.Name(brief.Device)
	}
}

// settledState is the state that the escrow gives a settled session, as fromEscrow has it.
func settledState(ending protocol.Ending, expiry int64, now time.Time) door.SessionState {
	switch {
	case ending.Closed:
		return door.Closed
	case now.Unix() >= expiry:
		return door.Expired
	case ending.Revoked:
		return door.Revoked
	}
	return door.Released
}

// endedState is a settled session's state as its device sees it.
func endedState(ending protocol.Ending) door.SessionState {
	switch {
	case ending.Revoked:
		return door.Revoked
	case ending.Terminated:
		return door.Terminated
	}
	return door.Ended
}

// eachListed visits every session of the view, live or settled, in no order. Two visitors share the
// sessions, and may run at the same time. They must keep nothing.
func (v View) eachListed(first, second func(*listed)) error {
	var row door.Session
	var liveRow listed
	live := func() {
		liveRow.fromRow(&row)
		first(&liveRow)
	}
	settled := func(party door.Role) func(*protocol.Brief) {
		var l listed // one party's briefs all set the same fields
		return func(brief *protocol.Brief) {
			l.beats = 0 // or an issuer's would be set against the row before
			v.fromBrief(&l, brief, party)
			second(&l)
		}
	}
	switch v.sessionSides() {
	case sides{bandManager: true}:
		return v.parties.BandManager.EachListed(func(s *bandmanager.Session) {
			v.fromBandManager(&row, s)
			live()
		}, settled(door.BandManager))
	case sides{issuer: true}:
		return v.parties.Issuer.EachListed(func(s *issuer.Session) {
			row = door.Session{}
			v.fromIssuer(&row, s)
			live()
		}, settled(door.Issuer))
	case sides{device: true}:
		return v.parties.Devices.EachListed(func(s *device.Session) {
			row = door.Session{}
			v.fromDevice(&row, s)
			live()
		}, settled(door.DeviceRole))
	}
	return v.eachJoined(first)
}

func (v View) sessionSides() sides {
	return sides{issuer: v.issuer, bandManager: v.bandManager, device: v.device}
}

// eachJoined is eachListed for several parties, which may not all have settled a session yet.
func (v View) eachJoined(visit func(*listed)) error {
	live := map[protocol.BriefKey]hashchain.SessionID{}
	settled := map[protocol.BriefKey]*listed{}
	join := func(party door.Role) func(*protocol.Brief) {
		return func(brief *protocol.Brief) {
			if settled[brief.Key] == nil {
				settled[brief.Key] = new(listed)
			}
			v.fromBrief(settled[brief.Key], brief, party)
		}
	}
	var failures [3]error
	if v.device {
		failures[0] = v.parties.Devices.EachListed(func(s *device.Session) {
			live[protocol.KeyOf(s.Funding.Session, &s.Terms)] = s.Funding.Session
		}, join(door.DeviceRole))
	}
	if v.bandManager {
		failures[1] = v.parties.BandManager.EachListed(func(s *bandmanager.Session) {
			live[protocol.KeyOf(s.ID, &s.Terms)] = s.ID
		}, join(door.BandManager))
	}
	if v.issuer {
		failures[2] = v.parties.Issuer.EachListed(func(s *issuer.Session) {
			live[protocol.KeyOf(s.Session, &s.Terms)] = s.Session
		}, join(door.Issuer))
	}
	var l listed
	for key, id := range live {
		delete(settled, key)
		if row, found := v.Session(id); found {
			l.fromRow(&row)
			visit(&l)
		}
	}
	for _, l := range settled {
		visit(l)
	}
	return errors.Join(failures[:]...)
}

// settledID is the whole ID of a settled session.
func (v View) settledID(key protocol.BriefKey) (hashchain.SessionID, bool) {
	if v.bandManager {
		if s, found := v.parties.BandManager.SettledAt(key); found {
			return s.ID, true
		}
	}
	if v.issuer {
		if s, found := v.parties.Issuer.SettledAt(key); found {
			return s.Session, true
		}
	}
	if v.device {
		if s, found := v.parties.Devices.SettledAt(key); found {
			return s.Funding.Session, true
		}
	}
	return hashchain.SessionID{}, false
}
