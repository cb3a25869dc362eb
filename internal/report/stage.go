package report

import (
	"cmp"
	"context"
	"slices"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/protocol"
)

// mostSearched is the most sessions that the stage goes through, at every change, for those that look alike.
const mostSearched = 2000

// subject is whom a stage shows.
type subject struct {
	profile          protocol.Profile
	session, earlier hashchain.SessionID
}

// Stage asks each party that the operator may see what it knows of one device and its session.
func (r Reader) Stage(ctx context.Context, query door.StageQuery) (door.Stage, error) {
	all, err := r.viewFor(door.Query{})
	if err != nil {
		return door.Stage{}, err
	}
	who := r.subjectOf(ctx, all, query)
	var stage door.Stage
	if all.regulator {
		stage.Regulator = r.View(door.Regulator).knowledgeOf(who)
	}
	if all.issuer {
		stage.Issuer = r.View(door.Issuer).knowledgeOf(who)
	}
	if all.device {
		stage.Device = r.View(door.DeviceRole).knowledgeOf(who)
	}
	if all.bandManager {
		stage.BandManager = r.View(door.BandManager).knowledgeOf(who)
	}
	switch {
	case all.issuer:
		stage.Escrow = all.depositOf(stage.Issuer.Session)
		if stage.Escrow.Whole() == 0 {
			stage.Escrow.Unsent = all.plannedDeposit(stage.Issuer.Device.Plan)
		}
	case all.bandManager:
		stage.Escrow = all.depositOf(stage.BandManager.Session)
	}
	return stage, nil
}

// subjectOf falls back on the first device or session, since the one asked for may have been removed.
func (r Reader) subjectOf(ctx context.Context, v View, query door.StageQuery) (who subject) {
	row, found := v.Session(query.Session)
	if !v.knowsDevices() {
		if !found {
			row = firstOf(r.Sessions(ctx, door.Query{Limit: 1}))
		}
		return subject{session: row.ID}
	}
	profile, listed := r.from.Fleet.Profile(cmp.Or(row.DeviceKey, query.Device))
	if !listed {
		profile = firstOf(r.Devices(ctx, door.Query{Limit: 1})).Profile
	}
	who = subject{profile: profile, session: row.ID}
	sessions := v.SessionsOf(profile.Key())
	if !found || !listed {
		who.session = v.Device(profile).Session
	}
	if who.session == (hashchain.SessionID{}) && len(sessions) > 0 {
		who.session = sessions[len(sessions)-1].ID // it is settled
	}
	if at := slices.IndexFunc(sessions, func(s door.Session) bool { return s.ID == who.session }); at > 0 {
		who.earlier = sessions[at-1].ID
	}
	return who
}

// firstOf is zero for a list that is empty, or that the operator may not read.
func firstOf[Row door.Device | door.Session](page door.Page[Row], _ error) (first Row) {
	if len(page.Rows) > 0 {
		first = page.Rows[0]
	}
	return first
}

// knowledgeOf needs the view of one party.
func (v View) knowledgeOf(who subject) *door.Knowledge {
	held := func(id hashchain.SessionID) door.Session {
		if row, found := v.Session(id); found {
			return row
		}
		return door.Session{}
	}
	known := &door.Knowledge{Session: held(who.session), Earlier: held(who.earlier)}
	if v.bandManager {
		known.Alike = v.alike(known.Session)
		return known
	}
	if who.profile.Serial == "" {
		return known
	}
	known.Device = v.Device(who.profile)
	switch {
	case v.regulator && known.Device.LicenseExpiry.IsZero():
		known.Device = door.Device{} // the home's fleet has it, and the register does not
	case v.device:
		radio, _ := v.parties.Devices.LiveRadio(who.profile.Key())
		known.DeviceID = radio.ID
	case v.issuer:
		session, _, _ := v.parties.Issuer.Session(who.session)
		known.DeviceID = session.DeviceID
	}
	return known
}

func (v View) alike(session door.Session) (count int) {
	if session.Limit == 0 || v.parties.BandManager.Count() > mostSearched {
		return 0
	}
	own, _ := v.parties.BandManager.Session(session.ID)
	v.parties.BandManager.EachLive(func(other *bandmanager.Session) {
		sameTerms := other.Terms.Issuer == own.Terms.Issuer && other.Terms.Deposit == own.Terms.Deposit
		sameLicense := protocol.SameLicense(other.License, own.License)
		if other.ID != own.ID && sameTerms && sameLicense && other.End.Equal(own.End) {
			count++
		}
	})
	return count
}

// depositOf takes every part from one row, so that they add up whatever happens meanwhile.
func (v View) depositOf(row door.Session) *door.Deposit {
	if row.Limit == 0 || row.State == door.Proposed || row.State == door.Opening {
		return &door.Deposit{}
	}
	return &door.Deposit{
		Locked: row.Deposit - row.Paid - row.Refunded, Paid: row.Paid, Refunded: row.Refunded,
		Session: row.ID, Claimed: row.ClaimedBeats,
		Expiry: row.Expiry, Expired: row.State == door.Expired, Closed: row.State == door.Closed,
	}
}

func (v View) plannedDeposit(name string) chain.Amount {
	for _, plan := range v.from.Summary().Issuer.Plans {
		if plan.Name == name {
			return plan.Deposit
		}
	}
	return 0
}
