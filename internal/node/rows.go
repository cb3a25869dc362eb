package node

import (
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

// view makes rows from the books of some parties, and reads no others.
type view struct {
	node *Node
	now  time.Time
	sides
}

type sides struct{ regulator, issuer, bandManager, device bool }

// view is of one party, or with none named, of all that the operator may see.
func (e entrance) view(as door.Role) view {
	has := func(party door.Role) bool { return e.sees(party) && (as == "" || as == party) }
	return view{e.Node, e.now(), sides{has(door.Regulator), has(door.Issuer), has(door.BandManager), has(door.DeviceRole)}}
}

func (v view) knowsDevices() bool { return v.regulator || v.issuer || v.sides.device }

// session joins the parties' records of one session. Each side says what it knows best:
// the device its links, the band manager the grant, and the issuer the money.
func (v view) session(id hashchain.SessionID) (row door.Session, found bool) {
	row.ID = id
	if v.sides.device {
		if s, held := v.node.devices.Session(id); held {
			found = true
			v.fromDevice(&row, &s)
		}
	}
	if v.bandManager {
		if s, held := v.node.bandManager.Session(id); held {
			found = true
			v.fromBandManager(&row, &s)
		}
	}
	if v.issuer {
		if s, crowd, held := v.node.issuer.Session(id); held {
			found, row.Crowd = true, crowd
			v.fromIssuer(&row, &s)
		}
	}
	return row, found
}

// eachSession visits every row, in no order. visit must be quick and keep nothing.
func (v view) eachSession(visit func(*door.Session)) {
	var row door.Session
	switch only := (sides{issuer: v.issuer, bandManager: v.bandManager, device: v.sides.device}); only {
	case sides{bandManager: true}:
		v.node.bandManager.Each(func(s *bandmanager.Session) { row = door.Session{}; v.fromBandManager(&row, s); visit(&row) })
	case sides{issuer: true}:
		v.node.issuer.Each(func(s *issuer.Session) { row = door.Session{}; v.fromIssuer(&row, s); visit(&row) })
	case sides{device: true}:
		v.node.devices.Each(func(s *device.Session) { row = door.Session{}; v.fromDevice(&row, s); visit(&row) })
	default:
		for id := range v.sessionIDs() {
			if row, found := v.session(id); found {
				visit(&row)
			}
		}
	}
}

func (v view) sessionIDs() map[hashchain.SessionID]struct{} {
	ids := map[hashchain.SessionID]struct{}{}
	if v.issuer {
		v.node.issuer.Each(func(s *issuer.Session) { ids[s.Session] = struct{}{} })
	}
	if v.bandManager {
		v.node.bandManager.Each(func(s *bandmanager.Session) { ids[s.ID] = struct{}{} })
	}
	if v.sides.device {
		v.node.devices.Each(func(s *device.Session) { ids[s.Funding.Session] = struct{}{} })
	}
	return ids
}

func fromTerms(row *door.Session, terms *chain.Terms, license *credential.License) {
	row.Issuer, row.BandManager, row.Hash, row.Limit = terms.Issuer, terms.BandManager, terms.Hash, terms.Limit
	row.UnitPrice, row.Deposit, row.Expiry = terms.UnitPrice, terms.Deposit, terms.Expiry
	row.Tier, row.Category, row.Zone = license.Tier, license.Category, license.Zone
}

// fromEscrow books the money, and returns the state that the escrow decides, if it does.
func (v view) fromEscrow(row *door.Session, state *chain.State) door.SessionState {
	row.ClaimedBeats, row.Paid, row.Refunded = state.Index, chain.Amount(state.Index)*row.UnitPrice, 0
	switch {
	case state.Closed:
		row.Refunded = row.Deposit - row.Paid
		return door.Closed
	case !v.now.Before(row.Expiry):
		return door.Expired
	case state.Revoked:
		return door.Revoked
	case state.Released:
		return door.Released
	}
	return ""
}

func (v view) fromIssuer(row *door.Session, s *issuer.Session) {
	row.ID, row.Root, row.Start, row.End, row.BeatSeconds = s.Session, s.Root, s.Start, s.End, s.BeatSeconds
	row.DeviceKey, row.Device, row.Plan, row.ByHand = s.Device, v.node.fleet.name(s.Device), s.Plan, s.ByHand
	fromTerms(row, &s.Terms, &s.License)
	if s.Claimed.Index > row.Beats {
		row.Beats, row.LastLink = s.Claimed.Index, s.Claimed.Link
	} else if row.Beats == 0 {
		row.LastLink = s.Root
	}
	switch decided := v.fromEscrow(row, &s.Escrow); {
	case row.State == door.Stopping && decided != door.Closed:
	case decided != "":
		row.State = decided
	case row.State != "":
	case !v.now.Before(s.End):
		row.State = door.Ended
	case s.Escrow.Opened:
		row.State = door.Opened
	case s.Accepted():
		row.State = door.Opening
	default:
		row.State = door.Proposed
	}
	if s.Shelved && row.Note == "" && row.State != door.Closed {
		row.Note = "set aside by its issuer, and closed at its expiry"
	}
}

func (v view) fromBandManager(row *door.Session, s *bandmanager.Session) {
	row.ID, row.Root, row.Start, row.End, row.BeatSeconds = s.ID, s.Root, s.Start, s.End, s.BeatSeconds
	fromTerms(row, &s.Terms, &s.License)
	row.Beats, row.LastLink = s.Last.Index, s.Last.Link
	row.Channel, row.MaxEIRP, row.PaidUntil, row.LeaseEnds = s.Channel, s.MaxEIRP(), s.PaidUntil, s.LeaseEnds
	if row.Note = ""; s.Cause != nil {
		row.Note = s.Cause.Message
	}
	row.State, row.Since = v.grantState(s, v.fromEscrow(row, &s.Escrow))
	if row.State == door.Lapsed || row.State == door.Relinquished {
		row.Channel, row.MaxEIRP = protocol.Channel{}, 0
	}
}

func (v view) grantState(s *bandmanager.Session, decided door.SessionState) (_ door.SessionState, since time.Time) {
	switch {
	case s.Phase != bandmanager.Running && s.LeaseEnds.After(v.now) && !s.Start.After(v.now) && s.Cause != nil && decided != door.Closed:
		return door.Stopping, s.Since
	case decided != "":
		return decided, time.Time{}
	case s.Phase == bandmanager.Finished && s.Cause.Reason == protocol.Terminated:
		return door.Terminated, time.Time{}
	case s.Phase == bandmanager.Finished || !v.now.Before(s.End):
		return door.Ended, time.Time{}
	case s.Phase == bandmanager.Lapsed:
		return door.Lapsed, time.Time{}
	case s.Phase == bandmanager.Relinquished:
		return door.Relinquished, time.Time{}
	case s.Cause != nil:
		return door.Suspended, s.Since
	case s.Phase == bandmanager.Granted || s.Start.After(v.now):
		return door.Granted, time.Time{}
	case !s.PaidUntil.After(v.now):
		return door.Late, s.PaidUntil
	case !s.LeaseEnds.After(v.now):
		return door.LeaseExpired, s.LeaseEnds
	}
	return door.OnAir, time.Time{}
}

func (v view) fromDevice(row *door.Session, s *device.Session) {
	row.ID, row.Root, row.Start, row.End, row.BeatSeconds = s.Funding.Session, s.Funding.Root, s.Start, s.End, s.Funding.BeatSeconds
	row.DeviceKey, row.Device, row.ByHand = s.Device, v.node.fleet.name(s.Device), !s.Automatic
	fromTerms(row, &s.Terms, &s.License)
	row.Beats, row.LastLink = s.Last.Index, s.Last.Link
	row.Channel, row.MaxEIRP, row.PaidUntil, row.LeaseEnds = s.Channel, s.MaxEIRP, s.PaidUntil, s.LeaseEnds
	row.State, row.Note = v.deviceState(s), deviceNote(s)
	switch row.State {
	case door.Late:
		row.Since = s.PaidUntil
	case door.LeaseExpired:
		row.Since = s.LeaseEnds
	}
}

func deviceNote(s *device.Session) string {
	switch {
	case s.Halted:
		return "stopped, after losing more paid time than it may write off: `device start` goes on"
	case s.Problem != "":
		return "its band manager is out of reach: " + s.Problem
	case s.Refusal != nil:
		return s.Refusal.Message
	}
	return ""
}

func (v view) deviceState(s *device.Session) door.SessionState {
	var reason protocol.Reason
	if s.Refusal != nil {
		reason = s.Refusal.Reason
	}
	granted := s.Channel != protocol.Channel{}
	switch {
	case s.OnAir(v.now):
		return door.OnAir
	case reason == protocol.Revoked:
		return door.Revoked
	case s.Over && reason != protocol.ServiceOver:
		return door.Terminated
	case s.Over || !v.now.Before(s.End):
		return door.Ended
	case s.Parked:
		return door.Relinquished
	case !granted && s.Last.Index == 0:
		return door.Opened
	case !granted:
		return door.Lapsed
	case reason == protocol.Suspended || reason == protocol.ChainStale || reason == protocol.Unfunded:
		return door.Suspended
	case s.Last.Index == 0 || s.Start.After(v.now) || s.PaidUntil.IsZero():
		return door.Granted
	case !s.PaidUntil.After(v.now):
		return door.Late
	}
	return door.LeaseExpired
}
