package alert

import (
	"time"

	"spexpay/crypto/hashchain"
	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/internal/inert"
	"spexpay/internal/words"
	"spexpay/roles/bandmanager"
	"spexpay/roles/protocol"
)

var airKinds = []Kind{
	{
		Name:     "off_air",
		Severity: door.Critical,
		For:      []door.Role{door.BandManager, door.DeviceRole, door.Issuer},
		Stake:    "their air time, until they are back",
		Action:   whenListed,
		Meaning: "Devices that should be on air are not. A band manager sees paying sessions go silent, or end with " +
			"none in their place. A device, and an issuer that relays, see a lease run out. It clears when they " +
			"are back.",
		Steps: []string{
			"Run `spexpay status`. Deal first with any alert about the chain, gas or the disk.",
			"At a band manager: if the `api` line gives no address, restart `spexpay serve` with `--api ADDR`. " +
				"`spexpay session list --filter silent` lists the sessions still in service. Ask the issuer that " +
				"the alert names, or the `issuer` in `spexpay session show SESSION`, whether its radios are up.",
			"At a device or an issuer: `spexpay device list --filter off_air` lists them, and the `note` in " +
				"`spexpay device show DEVICE` gives each one's cause. At an issuer, a started device that is " +
				"`idle` has no session.",
			"Have devices stopped calling? Check their power, their `spexpay serve`, and their link to the issuer.",
			"Has the band manager moved? The issuer runs `spexpay join INVITATION` with its new " +
				"`spexpay invite offer`. Radios follow within a minute.",
			"Is it meant? `spexpay device stop DEVICE` at the device ends the alert in each home that it can reach. " +
				"`spexpay alert silence off_air --for 2h` stops only the pages. A band manager forgets an issuer " +
				"that has left after a day.",
		},
		check: findOffAir,
	},
}

const (
	// leastStart is the least time that a device gets to come on air, since its deposit must be mined first.
	leastStart = 20 * time.Second
	// longestCause cuts another party's words.
	longestCause = 200

	whenListed = "Run `spexpay device list --filter off_air`, then `spexpay device show DEVICE` for each one's cause."
	whenSpent  = "The deposits are spent: have the issuer follow `spexpay alert explain deposit_nearly_spent`."
)

func findOffAir(f *Facts, a alarm) {
	if band := f.Summary.BandManager; band != nil && band.Silent.Sessions > 0 {
		raiseSilent(a.of(door.BandManager), band)
	}
	if f.Parties.Devices != nil {
		findDevicesOffAir(f, a.of(door.DeviceRole))
	}
	if f.Parties.Issuer != nil {
		findFleetOffAir(f, a.of(door.Issuer))
	}
}

func raiseSilent(a alarm, band *door.BandManagerView) {
	silent := band.Silent
	from := "from issuer " + silent.Issuer.Hex()
	if silent.Issuers > 1 {
		from = "from " + words.Count(silent.Issuers, "issuer")
	}
	a = a.counting(silent.Sessions, silent.First)
	a = a.risking("the air time of %s, until they are back", words.Count(silent.Sessions, "radio"))
	if silent.Hourly > 0 {
		a = a.risking("the air time of %s and %s an hour, until they are back",
			words.Count(silent.Sessions, "radio"), silent.Hourly)
	}
	switch {
	case band.Unreachable:
		a = a.advising("Nobody can reach this home: run `spexpay serve` with `--api ADDR`.")
	case band.StaleView:
		a = a.advising("This home sells nothing until it sees the chain: follow the chain's alert.")
	case silent.Spent == silent.Sessions:
		a = a.advising(whenSpent)
	case silent.Issuers > 1:
		a = a.advising("Check that this home's API can be reached from outside.")
	default:
		a = a.advising("Ask that issuer whether it and its radios are up, and can reach this home.")
	}
	a.raise("%s went silent at %s, %s",
		words.Count(silent.Sessions, "paying session"), words.Moment(silent.Since), from)
}

// outage is one device that is off air, as its own home or its issuer sees it.
type outage struct {
	since   time.Time
	checkIn time.Duration
	// starting means that it has had no lease since it was started.
	starting bool
	session  hashchain.SessionID
	reason   protocol.Reason
	why      string
}

// overdue allows for the wait for one check-in, and for longer where a device is only coming on air.
func (o outage) overdue(now time.Time) bool {
	grace := protocol.GraceAfter(o.checkIn)
	if o.starting {
		grace = max(2*grace, leastStart)
	}
	return now.Sub(o.since) >= grace
}

// orderedHere reports whether an operator of this very home took the device off air. An order from
// another home counts as an outage, since the device cannot tell it from a band manager's fault.
func (o outage) orderedHere(f *Facts) bool {
	if o.reason == protocol.LicenseWithdrawn {
		return f.Parties.Regulator != nil
	}
	if f.Parties.Issuer != nil {
		if s, _, held := f.Parties.Issuer.Session(o.session); held && (s.Revoking || s.Escrow.Revoked) {
			return true
		}
	}
	if f.Parties.BandManager == nil {
		return false
	}
	s, held := f.Parties.BandManager.Session(o.session)
	return held && (s.Phase == bandmanager.Held || s.Cause != nil && s.Cause.Reason == protocol.Terminated)
}

// outages sums up those that count.
type outages struct {
	count int
	first outage
}

func (all *outages) add(o outage) {
	all.count++
	if all.count == 1 || o.since.Before(all.first.since) {
		all.first = o
	}
}

// consider gives no grace while the alert stands, or each restart and each rollover would clear it.
func (all *outages) consider(f *Facts, a alarm, o outage) {
	if o.orderedHere(f) {
		return
	}
	id := a.key.id()
	if !f.Stopped { // a command sees the home only for a moment
		f.doubts[id] = clock.Earlier(f.doubts[id], o.since)
	}
	o.since = clock.Earlier(o.since, f.inherited[id])
	if _, stands := f.stood[id]; stands || o.overdue(f.Now) {
		all.add(o)
	}
}

func (all *outages) raise(f *Facts, a alarm) {
	if all.count == 0 {
		return
	}
	since := words.Moment(clock.Earlier(all.first.since, f.stood[a.key.id()].Since))
	why := inert.Excerpt(all.first.why, longestCause)
	a = a.counting(all.count, all.first.session)
	if all.first.reason == protocol.PastLimit {
		a = a.advising(whenSpent)
	}
	if all.count == 1 {
		a.risking("the air time of 1 device, until it is back").raise("1 device is off air since %s: %s", since, why)
		return
	}
	devices := words.Count(all.count, "device")
	a.risking("the air time of %s, until they are back", devices).
		raise("%s are off air, the first since %s: %s", devices, since, why)
}

func findDevicesOffAir(f *Facts, a alarm) {
	var found outages
	for _, o := range f.Parties.Devices.Outages() {
		seen := outage{o.Since, o.CheckIn, o.LeaseEnded.IsZero(), o.Session, o.Reason, o.Why}
		if f.Stopped && !seen.starting {
			seen.since, seen.why = o.LeaseEnded, "nothing runs this home"
			a = a.advising("Start `spexpay serve`.")
		}
		found.consider(f, a, seen)
	}
	// The gateway has stopped these devices, and has already given their radios time.
	for _, radio := range f.Radios {
		found.add(outage{since: radio.Since, why: radio.Why})
	}
	found.raise(f, a)
}

func findFleetOffAir(f *Facts, a alarm) {
	var found outages
	for _, o := range f.Parties.Issuer.Outages() {
		found.consider(f, a, outage{o.Since, o.CheckIn, o.Starting, o.Session, o.Reason, o.Why})
	}
	if found.first.session == (hashchain.SessionID{}) {
		a = a.advising("Follow any other alert of this home. If there is none, check that the devices can reach it.")
	}
	found.raise(f, a)
}
