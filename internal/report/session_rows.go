package report

import (
	"time"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
)

func fromTerms(row *door.Session, terms *chain.Terms, license *credential.License) {
	row.Issuer, row.BandManager, row.Hash, row.Limit = terms.Issuer, terms.BandManager, terms.Hash, terms.Limit
	row.UnitPrice, row.Deposit, row.Expiry = terms.UnitPrice, terms.Deposit, terms.Expiry
	row.Tier, row.Category, row.Zone = license.Tier, license.Category, license.Zone
}

// fromEscrow books the money, and returns the state that the escrow decides, if it does.
func (v View) fromEscrow(row *door.Session, state *chain.State) door.SessionState {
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

func (v View) fromIssuer(row *door.Session, s *issuer.Session) {
	row.ID, row.Root, row.Start, row.End, row.BeatSeconds = s.Session, s.Root, s.Start, s.End, s.BeatSeconds
	row.DeviceKey, row.Device, row.Plan, row.ByHand = s.Device, v.from.Fleet.Name(s.Device), s.Plan, s.ByHand
	if !s.Relayed {
		row.Crowd = 1
	}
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

func (v View) fromBandManager(row *door.Session, s *bandmanager.Session) {
	row.ID, row.Root, row.Start, row.End, row.BeatSeconds = s.ID, s.Root, s.Start, s.End, s.BeatSeconds
	fromTerms(row, &s.Terms, &s.License)
	row.Beats, row.LastLink = s.Last.Index, s.Last.Link
	row.Channel, row.MaxEIRP, row.PaidUntil, row.LeaseEnds = s.Channel, s.MaxEIRP(), s.PaidUntil, s.LeaseEnds
	row.Lost, row.SilentSince = s.Lost(v.now), s.SilentSince(v.now)
	row.Note = ""
	if s.Cause != nil {
		row.Note = s.Cause.Message
	}
	row.State, row.Since = v.grantState(s, v.fromEscrow(row, &s.Escrow))
	if row.State == door.Lapsed || row.State == door.Relinquished {
		row.Channel, row.MaxEIRP = protocol.Channel{}, 0
	}
}

func (v View) grantState(s *bandmanager.Session, decided door.SessionState) (_ door.SessionState, since time.Time) {
	switch {
	case s.Phase != bandmanager.Running && s.LeaseEnds.After(v.now) && !s.Start.After(v.now) && s.Cause != nil &&
		decided != door.Closed:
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

func (v View) fromDevice(row *door.Session, s *device.Session) {
	row.ID, row.Root, row.Start, row.End, row.BeatSeconds = s.Funding.Session, s.Funding.Root, s.Start, s.End, s.Funding.BeatSeconds
	row.DeviceKey, row.Device, row.ByHand = s.Device, v.from.Fleet.Name(s.Device), !s.Automatic
	if !s.Relayed {
		row.Crowd = 1
	}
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
	case s.BadGrant != "":
		return s.BadGrant
	case s.Problem != "":
		return "its band manager is out of reach: " + s.Problem
	case s.Refusal != nil:
		return s.Refusal.Message
	}
	return ""
}

func (v View) deviceState(s *device.Session) door.SessionState {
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
