package report

import (
	"cmp"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// Why a crowd hides a device less well than it could.
const (
	directNote = "it calls the band manager directly, so its address and timing link its sessions: " +
		"set relay = true in its plan"
	unmixedNote = "its issuer's relay does not mix, so timing can link its sessions: upgrade the issuer"
	slowNote    = "its line to the issuer is too slow for the relay's rounds, so timing may link its sessions: " +
		"use a faster line, or longer beats"
	aloneNote = "no other device of its plan has its tier, category, zone and license date"
)

// Device joins the parties' records of one device.
func (v View) Device(profile protocol.Profile) door.Device {
	row := door.Device{Profile: profile, State: door.Idle}
	var withdrawn bool
	if v.issuer {
		withdrawn = v.deviceAtIssuer(&row)
	}
	if v.device {
		withdrawn = v.deviceItself(&row) || withdrawn
	}
	if v.regulator {
		if standing, registered := v.parties.Regulator.Standing(profile.Key()); registered {
			row.LicenseExpiry, withdrawn = standing.Expiry, standing.Withdrawn
		}
	}
	if row.Crowd == 1 && row.CrowdNote == "" {
		row.CrowdNote = aloneNote
	}
	row.Licensed = !withdrawn && row.LicenseExpiry.After(v.now)
	switch {
	case withdrawn:
		row.State = door.Withdrawn
	case !row.Licensed:
		row.State = door.Unlicensed
	}
	return row
}

// better reports whether a session should stand for its device before the one chosen so
// far: the one in service does, or else the latest that has begun.
func (v View) better(start, end time.Time, usable bool, chosen *rank) bool {
	this := rank{end: end, set: true}
	if !start.After(v.now) {
		this.level = 1
		if usable && end.After(v.now) {
			this.level = 2
		}
	}
	if chosen.set && cmp.Or(cmp.Compare(this.level, chosen.level), this.end.Compare(chosen.end)) < 0 {
		return false
	}
	*chosen = this
	return true
}

type rank struct {
	set   bool
	level int
	end   time.Time
}

func (r rank) inService() bool { return r.level == 2 }

func (v View) deviceAtIssuer(row *door.Device) (withdrawn bool) {
	member, _ := v.parties.Issuer.Member(row.Key())
	row.LicenseExpiry, row.Started = member.License.Expiry, member.Started
	row.Plan = cmp.Or(member.Plan, v.from.Home.Settings.Current().Plans[0].Name)
	var chosen rank
	sessions, settled := v.parties.Issuer.LiveSessionsOf(row.Key())
	row.Spent = settled.Spent
	for _, s := range sessions {
		row.Spent += s.Paid()
		state := s.Escrow
		if v.better(s.Start, s.End, state.Opened && !state.Revoked && !state.Released && !s.Shelved, &chosen) {
			row.Session = s.Session
		}
	}
	if chosen.inService() {
		row.State = door.Funded
		session, crowd, _ := v.parties.Issuer.Session(row.Session)
		row.Crowd = crowd
		if !session.Relayed {
			row.CrowdNote = directNote
		}
		if why := v.parties.Issuer.WhyOffAir(row.Key(), row.Session); why != "" {
			row.State, row.Note = door.Waiting, why
		}
	}
	return member.Withdrawn
}

func (v View) deviceItself(row *door.Device) (withdrawn bool) {
	radio, licensed := v.parties.Devices.LiveRadio(row.Key())
	if !licensed {
		return false
	}
	row.LicenseExpiry, row.Started, row.Crowd = radio.License.Expiry, radio.Started, cmp.Or(row.Crowd, radio.Crowd)
	switch {
	case radio.Direct:
		row.CrowdNote = directNote
	case radio.Unmixed:
		row.CrowdNote = unmixedNote
	case radio.SlowLine:
		row.CrowdNote = slowNote
	}
	var chosen rank
	spent := radio.Settled.Spent
	for _, s := range radio.Sessions {
		spent += chain.Amount(s.Last.Index) * s.Terms.UnitPrice
		if !v.better(s.Start, s.End, !s.Over, &chosen) {
			continue
		}
		row.Session, row.Note = s.Funding.Session, ""
		if !s.OnAir(v.now) && s.End.After(v.now) {
			row.Note = deviceNote(&s)
		}
	}
	// The lease runs on through a rollover, so that a radio is never told of a gap.
	row.Channel, row.MaxEIRP, row.LeaseEnds = radio.Lease.Channel, radio.Lease.MaxEIRP, radio.Lease.Until
	row.EARFCN, row.NRARFCN = door.EARFCN(row.Channel), door.NRARFCN(row.Channel)
	row.Radio = v.parties.Gateway.Radio(row.Key())
	row.Spent = max(row.Spent, spent)
	switch {
	case !row.LeaseEnds.IsZero():
		row.State, row.Note = door.Live, ""
	case row.Radio != nil && row.Radio.Outage != "":
		row.State, row.Note = door.Waiting, row.Radio.Outage
	case !radio.Joined:
		row.Note = "it is in no issuer's fleet: run `spexpay join` with an issuer's invitation"
	case chosen.inService() || radio.Started:
		row.State, row.Note = door.Waiting, cmp.Or(row.Note, radio.Waiting)
	default:
		row.State = door.Idle
	}
	return radio.Withdrawn
}
