package report

import (
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/internal/clock"
	"spexpay/internal/door"
	"spexpay/internal/slice"
	"spexpay/internal/words"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
)

const shownRefusals = 50

func (v View) chainSummary() door.Chain {
	c := door.Chain{Network: v.from.Home.Record.Network, Kind: door.NoChain}
	if v.from.Books.Chain.Client == nil {
		return c
	}
	head := v.from.Books.Head()
	c.Kind, c.Block, c.AsOf = door.Outside, head.Latest, head.AsOf
	c.Endpoints = v.from.Books.Chain.Endpoints()
	if err := v.from.Books.Chain.Problem(); err != nil {
		c.Problem = words.FirstLine(err)
	} else if v.from.Books.Chain.Embedded != nil {
		c.AsOf = v.now // it cannot move without waking its readers
	}
	if v.from.Books.Chain.Embedded != nil {
		c.Kind = door.Embedded
	}
	c.Stale = c.Problem != "" || v.now.Sub(c.AsOf) > v.from.Home.Settings.Current().Alerts.ChainBehind
	return c
}

func (v View) regulatorSummary() *door.RegulatorView {
	r := v.parties.Regulator
	summary := &door.RegulatorView{Supply: v.from.Books.Supply(), Issuers: []door.Admitted{}}
	summary.Licensed, summary.Withdrawn = r.Count()
	for _, admission := range r.Admissions() {
		summary.Issuers = append(summary.Issuers, door.Admitted{Issuer: admission.Issuer, Expiry: admission.Expiry})
	}
	for _, last := range r.Dismissals() {
		summary.Dismissed = append(summary.Dismissed, door.Admitted{Issuer: last.Issuer, Expiry: last.Expiry})
	}
	return summary
}

func (v View) issuerSummary() *door.IssuerView {
	books := v.parties.Issuer.Summary()
	summary := &door.IssuerView{
		Address: v.from.Books.Chain.Account(door.Issuer).Sender.Address(), AdmittedUntil: books.Admission.Expiry,
		Fleet:    v.from.Fleet.Size(),
		Sessions: map[door.SessionState]int{}, Revocations: books.Archived.Revocations, Spent: books.Archived.Spent,
		Refunded:  books.Archived.Refunded,
		Dismissed: books.Dismissed,
	}
	for _, p := range books.Plans {
		plan := door.Plan{
			Name: p.Name, BandManager: p.BandManager, BandwidthMHz: p.BandwidthMHz, Limit: p.Limit, Hash: p.Hash,
			UnitPrice: p.UnitPrice, Deposit: p.Deposit, NextRollover: p.NextRollover(v.now), Relay: p.Relay,
		}
		if p.Problem != nil {
			plan.Problem = p.Problem.Error()
		} else {
			plan.HourlyPrice = issuer.Rate{UnitPrice: p.UnitPrice, BeatSeconds: p.Tariff.BeatSeconds}.Hourly()
		}
		summary.Plans = append(summary.Plans, plan)
	}
	_, settled := v.parties.Issuer.EachLive(func(session *issuer.Session) {
		var row door.Session
		v.fromIssuer(&row, session)
		summary.Sessions[row.State]++
		summary.Spent, summary.Refunded = summary.Spent+row.Paid, summary.Refunded+row.Refunded
		if session.Escrow.Opened && !session.Escrow.Closed {
			summary.Locked += row.Deposit - row.Paid
		}
		if session.Closable(v.now) {
			summary.Refundable += row.Deposit - row.Paid
		}
		if session.Escrow.Revoked {
			summary.Revocations++
		}
	})
	for _, sum := range settled {
		summary.Sessions[door.Closed] += sum.Sessions
		summary.Spent += sum.Paid
		summary.Refunded += sum.Deposited - sum.Paid
		if sum.Ending.Revoked {
			summary.Revocations += sum.Sessions
		}
	}
	return summary
}

func (v View) bandManagerSummary() *door.BandManagerView {
	books := v.parties.BandManager.Summary()
	summary := &door.BandManagerView{
		Offer: books.Offer, Sessions: map[door.SessionState]int{}, Claimed: books.Pruned, Lost: books.Lost,
		StaleView: !books.Selling, Unreachable: !v.bandManagerIsReachable(),
		Incumbents: slice.Map(books.Incumbents, func(in bandmanager.Incumbent) door.Incumbent {
			return door.Incumbent(in)
		}),
		Earnings:      hourly(books.Earnings, v.now),
		BeatsVerified: books.BeatsVerified, GrantsMade: books.GrantsMade, Refused: books.Refused,
		Refusals: slice.Map(books.Refusals[max(len(books.Refusals)-shownRefusals, 0):],
			func(r bandmanager.Refusal) door.Refusal {
				return door.Refusal{Time: r.Time, Session: r.Session, Refusal: *r.Refusal}
			}),
	}
	slices.Reverse(summary.Refusals)
	summary.Selling = !summary.StaleView && !summary.Unreachable
	var silent []silentSession
	settled := v.EachGranted(func(row *door.Session, _ *bandmanager.Session) {
		summary.Sessions[row.State]++
		summary.Claimed += row.Paid
		if !row.SilentSince.IsZero() {
			silent = append(silent, silentOf(row))
		}
		if unclaimed := row.Unclaimed(); unclaimed > 0 {
			summary.Unclaimed, summary.NextDeadline = summary.Unclaimed+unclaimed, clock.Earlier(summary.NextDeadline,
				row.Expiry)
		}
	})
	summary.Silent = v.sumSilent(silent, books.Outages)
	for _, sum := range settled {
		summary.Sessions[settledState(sum.Ending, sum.Expiry, v.now)] += sum.Sessions
		summary.Claimed += sum.Paid
	}
	return summary
}

// bandManagerIsReachable needs the API, unless the band manager's own home holds all that it takes to buy.
func (v View) bandManagerIsReachable() bool {
	return v.from.API() != "" || v.parties.Issuer != nil && v.parties.Devices != nil
}

// hourly fills in the idle hours, from the first that earned up to now.
func hourly(earnings []bandmanager.Earning, now time.Time) []door.Earning {
	const most = 48
	hours := []door.Earning{}
	for back := most - 1; back >= 0; back-- {
		hour := now.Truncate(time.Hour).Add(-time.Duration(back) * time.Hour)
		if at := slices.IndexFunc(earnings, func(e bandmanager.Earning) bool { return e.Hour.Equal(hour) }); at >= 0 {
			hours = append(hours, door.Earning(earnings[at]))
		} else if len(hours) > 0 {
			hours = append(hours, door.Earning{Hour: hour})
		}
	}
	return hours
}

func (v View) devicesSummary() *door.DeviceView {
	summary := &door.DeviceView{Radios: v.parties.Gateway.Count()}
	summary.Devices, summary.Started = v.parties.Devices.Count()
	settled := v.parties.Devices.EachLive(func(session *device.Session) {
		summary.Spent += chain.Amount(session.Last.Index) * session.Terms.UnitPrice
		if session.OnAir(v.now) {
			summary.OnAir++
		}
	})
	for _, sum := range settled {
		summary.Spent += sum.Paid
	}
	return summary
}
