package node

import (
	"cmp"
	"context"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
)

const shownRefusals = 50

// overview is the whole home summed up, before any operator's rights cut it down.
type overview struct{ door.Snapshot }

func (e entrance) Snapshot(context.Context) (door.Snapshot, error) {
	if _, err := e.viewFor(door.Query{}); err != nil {
		return door.Snapshot{}, err
	}
	s := e.overview().Snapshot
	s.Operator, s.Roles, s.Verbs, s.Events = e.operator, e.parties(), e.verbs(), e.events.latest(e.hears)
	s.Alerts = slices.DeleteFunc(slices.Clone(s.Alerts), func(a door.Alert) bool { return !e.hears(a.Role) })
	pace, held := e.pace.current()
	s.Clock = door.Clock{Now: e.now(), Demo: e.record.Demo, Speed: 1}
	if e.record.Demo {
		s.Clock.Speed, s.Clock.Paused, s.Clock.Held = pace.Speed, pace.Paused, held
	}
	if e.operator.Role == door.Admin {
		s.Story = pace.Story
	}
	if !e.sees(door.Regulator) {
		s.Regulator = nil
	}
	if !e.sees(door.Issuer) {
		s.Issuer = nil
	}
	if !e.sees(door.BandManager) {
		s.BandManager = nil
	}
	if !e.sees(door.DeviceRole) {
		s.Device = nil
	}
	return s, nil
}

// overview also raises and clears the alerts.
func (n *Node) overview() *overview {
	return n.overviews.get(n.version(), func() *overview {
		s := survey{view: view{node: n, now: n.now()}, settings: n.settings.current()}
		o := &overview{}
		o.Ledger = n.ledger.current(n.chain.accounts)
		o.Chain = s.chain()
		if n.regulator != nil {
			o.Regulator = s.regulator()
		}
		if n.issuer != nil {
			o.Issuer = s.issuer()
		}
		if n.bandManager != nil {
			o.BandManager = s.bandManager()
		}
		if n.devices != nil {
			o.Device = s.devices()
		}
		s.checkHome(&o.Snapshot)
		o.Alerts = n.postAlerts(s.causes, s.now)
		return o
	})
}

// head is the chain's end as the party that is furthest behind has seen it.
func (n *Node) head() chain.Head {
	var heads []chain.Head
	if n.issuer != nil {
		heads = append(heads, n.issuer.Head())
	}
	if n.bandManager != nil {
		heads = append(heads, n.bandManager.Head())
	}
	if len(heads) == 0 {
		return n.ledger.latestHead()
	}
	return slices.MinFunc(heads, func(a, b chain.Head) int { return a.AsOf.Compare(b.AsOf) })
}

func (s *survey) chain() door.Chain {
	n := s.node
	c := door.Chain{Network: n.record.Network, Kind: door.NoChain}
	if n.chain.client == nil {
		return c
	}
	head := n.head()
	c.Kind, c.Block, c.AsOf = door.Outside, head.Latest, head.AsOf
	if err := n.chain.problem(); err != nil {
		c.Problem = firstLine(err)
	} else if n.chain.embedded != nil {
		c.AsOf = s.now // it cannot move without waking its readers
	}
	if n.chain.embedded != nil {
		c.Kind = door.Embedded
	}
	c.Stale = c.Problem != "" || s.now.Sub(c.AsOf) > s.settings.Alerts.ChainBehind
	return c
}

func (s *survey) regulator() *door.RegulatorView {
	r := s.node.regulator
	summary := &door.RegulatorView{Supply: s.node.ledger.tokenSupply(), Issuers: []door.Admitted{}}
	summary.Licensed, summary.Withdrawn = r.Count()
	for _, admission := range r.Admissions() {
		summary.Issuers = append(summary.Issuers, door.Admitted{Issuer: admission.Issuer, Expiry: admission.Expiry})
	}
	return summary
}

func (s *survey) issuer() *door.IssuerView {
	n := s.node
	books := n.issuer.Summary()
	summary := &door.IssuerView{
		Address: n.chain.account(door.Issuer).sender.Address(), AdmittedUntil: books.Admission.Expiry, Fleet: n.fleet.size(),
		Sessions: map[door.SessionState]int{}, Revocations: books.Archived.Revocations, Spent: books.Archived.Spent, Refunded: books.Archived.Refunded,
	}
	for _, p := range books.Plans {
		plan := door.Plan{
			Name: p.Name, BandManager: p.BandManager, BandwidthMHz: p.BandwidthMHz, Limit: p.Limit, Hash: p.Hash,
			UnitPrice: p.UnitPrice, Deposit: p.Deposit, NextRollover: p.NextRollover(s.now), Relay: p.Relay,
		}
		if p.Problem != nil {
			plan.Problem = p.Problem.Error()
		}
		summary.Plans = append(summary.Plans, plan)
	}
	n.issuer.Each(func(session *issuer.Session) {
		var row door.Session
		s.fromIssuer(&row, session)
		summary.Sessions[row.State]++
		summary.Spent, summary.Refunded = summary.Spent+row.Paid, summary.Refunded+row.Refunded
		if session.Escrow.Opened && !session.Escrow.Closed {
			summary.Locked += row.Deposit - row.Paid
		}
		if session.Closable(s.now) {
			summary.Refundable += row.Deposit - row.Paid
		}
		if session.Escrow.Revoked {
			summary.Revocations++
		}
		s.checkIssued(session)
	})
	s.checkIssuer(books, summary)
	return summary
}

func (s *survey) bandManager() *door.BandManagerView {
	books := s.node.bandManager.Summary()
	summary := &door.BandManagerView{
		Offer: books.Offer, Sessions: map[door.SessionState]int{}, Claimed: books.Pruned, Selling: books.Selling,
		Incumbents:    mapped(books.Incumbents, func(in bandmanager.Incumbent) door.Incumbent { return door.Incumbent(in) }),
		Earnings:      hourly(books.Earnings, s.now),
		BeatsVerified: books.BeatsVerified, GrantsMade: books.GrantsMade, Refused: books.Refused,
		Refusals: mapped(books.Refusals[max(len(books.Refusals)-shownRefusals, 0):], func(r bandmanager.Refusal) door.Refusal {
			return door.Refusal{Time: r.Time, Session: r.Session, Refusal: *r.Refusal}
		}),
	}
	slices.Reverse(summary.Refusals)
	var row door.Session
	s.node.bandManager.Each(func(session *bandmanager.Session) {
		s.fromBandManager(&row, session)
		summary.Sessions[row.State]++
		summary.Claimed += row.Paid
		if unclaimed := row.Unclaimed(); unclaimed > 0 {
			summary.Unclaimed, summary.NextDeadline = summary.Unclaimed+unclaimed, earlier(summary.NextDeadline, row.Expiry)
		}
		s.checkGranted(&row, session)
	})
	s.checkBandManager(books)
	return summary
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

func (s *survey) devices() *door.DeviceView {
	summary := &door.DeviceView{}
	summary.Devices, summary.Started = s.node.devices.Count()
	s.node.devices.Each(func(session *device.Session) {
		summary.Spent += chain.Amount(session.Last.Index) * session.Terms.UnitPrice
		if session.OnAir(s.now) {
			summary.OnAir++
		}
		s.checkHeld(session)
	})
	return summary
}

func sortAlerts(alerts []door.Alert) {
	kinds := door.AlertKinds()
	weight := func(a door.Alert) (w int) {
		if a.Severity != door.Critical {
			w += 2
		}
		if a.AcknowledgedBy != "" {
			w++
		}
		return w
	}
	slices.SortFunc(alerts, func(a, b door.Alert) int {
		return cmp.Or(cmp.Compare(weight(a), weight(b)), cmp.Compare(slices.Index(kinds, a.Kind), slices.Index(kinds, b.Kind)), cmp.Compare(a.ID, b.ID))
	})
}
