package tui

import (
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
)

func deviceSummary(m *model) []draw.Text {
	v := m.snapshot.Device
	return []draw.Text{
		dotted(strong(counted(v.Devices, "device")), tally(draw.Good, v.OnAir, "on air"), tally(draw.Plain, v.Started, "started")),
		labelled("spent", money(draw.Bold, v.Spent)),
	}
}

func radioColumns(m *model) []column {
	lease := rightAligned(deviceColumn("LEASE", 0, func(d *door.Device) draw.Text { return m.until(d.LeaseEnds) }))
	lease.Least = len("3m 59s")
	channel := deviceColumn("MHZ", 0, func(d *door.Device) draw.Text { return frequencies(d.Channel) })
	channel.Least = len("3550-3560")
	return []column{
		nameColumn(), zoneColumn(), deviceStateColumn(), runsColumn(90), channel,
		rightAligned(deviceColumn("POWER", 105, func(d *door.Device) draw.Text {
			if isZero(d.Channel) {
				return none()
			}
			return draw.Join(draw.Plain.Textf("%d", d.MaxEIRP), dim(" dBm/MHz"))
		})),
		lease, crowdColumn(), spentColumn(),
	}
}

func historyColumns(m *model) []column {
	return []column{
		sessionColumn(),
		{Title: "ENDS, UTC", Cell: func(r row, _ int) draw.Text { return plain(r.session.End.UTC().Format("Jan 2 15:04")) }},
		stateColumn(m), beatsColumn(),
		{Title: "CROWD", Right: true, Cell: func(r row, _ int) draw.Text { return crowd(r.session.Crowd) }},
		amountColumn("SPENT", 0, draw.Plain, func(s *door.Session) chain.Amount { return s.Paid + s.Unclaimed() }),
	}
}

// drawRadio shows what the selected device holds: both credentials, its grant and its chain.
func drawRadio(m *model, area draw.Area) {
	cards, below := area.Top(area.Height / 2)
	first, rest := cards.Left(cards.Width / 3)
	second, third := rest.Left(rest.Width / 2)
	drawSelectedSession(m, below)
	r, _ := m.list().selected()
	if r.device == nil {
		r.device = &door.Device{}
	}
	s := m.session()
	drawCredentialA(first, r.device)
	drawCredentialB(second, s)
	m.drawGrant(third, r.device, s)
}

// card is a panel that is lit once the device holds the thing.
func card(area draw.Area, title string, held bool, otherwise string) (inside draw.Area) {
	if !held {
		area.Panel(dim("○ " + title)).Notice(dim(otherwise))
		return area.Part(0, 0, 0, 0)
	}
	return area.Panel(phrase(draw.Good.Text("✓"), strong(title)))
}

func drawCredentialA(area draw.Area, d *door.Device) {
	otherwise := "The regulator signs it."
	if d.State == door.Withdrawn {
		otherwise = "The regulator has withdrawn it."
	}
	card(area, "Credential A", d.Licensed, otherwise).Lines(facts(0,
		fact{"license", draw.Plain.Textf("%s, cat. %s", d.Tier, d.Category)},
		fact{"zone", plain(string(d.Zone))},
		fact{"until", plain(date(d.LicenseExpiry))},
	)...)
}

func drawCredentialB(area draw.Area, s *door.Session) {
	held := s != nil && s.State != door.Proposed && s.State != door.Opening
	inside := card(area, "Credential B", held, "The issuer signs it once the deposit is in.")
	if held {
		inside.Lines(facts(0,
			fact{"session", plain(s.ID.Short())},
			fact{"beat", draw.Join(money(draw.Plain, s.UnitPrice), dim("/"+span(time.Duration(s.BeatSeconds)*time.Second)))},
			fact{"until", draw.Fitting(inside.Width-len("session  "), draw.Space(1), plain(s.End.UTC().Format("Jan 2 15:04")), dim("UTC"))},
		)...)
	}
}

func (m *model) drawGrant(area draw.Area, d *door.Device, s *door.Session) {
	if d.Note != "" {
		inside := area.Panel(phrase(draw.Warn.Text("▲"), strong("Off air")))
		lines := draw.Warn.Text(d.Note).Wrap(inside.Width)
		if inside.Lines(lines...); len(lines) > inside.Height {
			area.Caption(dim("enter for more"))
		}
		return
	}
	if s != nil && s.State == door.Granted && isZero(d.Channel) {
		card(area, "Grant", true, "").Lines(append([]draw.Text{plain(s.Channel.String())}, dim("On air from its first beat.").Wrap(area.Width-4)...)...)
		return
	}
	paid := none()
	if s != nil {
		paid = m.until(s.PaidUntil)
	}
	card(area, "Grant", !isZero(d.Channel), "The band manager picks a channel.").Lines(
		draw.Fitting(area.Width-4, dim(" · "), plain(d.Channel.String()), draw.Plain.Textf("%d dBm/MHz", d.MaxEIRP)),
		labelled("lease left", m.until(d.LeaseEnds)),
		labelled("paid ahead", paid),
	)
}
