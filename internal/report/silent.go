package report

import (
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/protocol"
)

// silentSession is a session that was paying the band manager, and went off air with no word.
type silentSession struct {
	id     hashchain.SessionID
	issuer protocol.Address
	since  time.Time
	hourly chain.Amount
	spent  bool
}

func silentOf(row *door.Session) silentSession {
	hourly := row.UnitPrice * chain.Amount(time.Hour/time.Second) / chain.Amount(max(row.BeatSeconds, 1))
	return silentSession{row.ID, row.Issuer, row.SilentSince, hourly, row.Beats >= row.Limit}
}

// sumSilent adds up the sessions that are silent now, and those that were still so when their service ended.
func (v View) sumSilent(sessions []silentSession, outages []bandmanager.Outage) (sum door.Silent) {
	issuers := map[protocol.Address]bool{}
	add := func(count int, s silentSession) {
		if sum.Sessions == 0 || s.since.Before(sum.Since) {
			sum.Since, sum.First, sum.Issuer = s.since, s.id, s.issuer
		}
		sum.Sessions += count
		sum.Hourly += s.hourly
		if s.spent {
			sum.Spent++
		}
		issuers[s.issuer] = true
	}
	for _, s := range sessions {
		if !v.restsByChoice(s.id) {
			add(1, s)
		}
	}
	for _, outage := range outages {
		if !v.isOwnIdleIssuer(outage.Issuer) {
			add(outage.Sessions, silentSession{issuer: outage.Issuer, since: outage.Since})
		}
	}
	sum.Issuers = len(issuers)
	return sum
}

// restsByChoice reports whether this same home runs a session by hand, or has stopped its device.
// A band manager alone cannot tell that from a radio that has lost power.
func (v View) restsByChoice(id hashchain.SessionID) bool {
	if v.parties.Devices == nil {
		return false
	}
	s, held := v.parties.Devices.Session(id)
	return held && (!s.Automatic || s.Parked)
}

// isOwnIdleIssuer reports whether an issuer is this home's own, and has no started device to be off air.
func (v View) isOwnIdleIssuer(address protocol.Address) bool {
	own := v.from.Books.Chain.Account(door.Issuer)
	return own != nil && own.Sender.Address() == address && !v.parties.Issuer.HasStarted()
}
