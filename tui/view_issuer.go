package tui

import (
	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
)

func issuerSummary(m *model) []draw.Text {
	v := m.snapshot.Issuer
	var refundable draw.Text
	if v.Refundable > 0 {
		refundable = labelled("refundable", money(draw.Brand|draw.Bold, v.Refundable))
	}
	return []draw.Text{
		strong(counted(v.Fleet, "device")),
		labelled("locked", money(draw.Bold, v.Locked)),
		refundable,
		labelled("spent", money(draw.Bold, v.Spent)),
		tally(draw.Bad, v.Revocations, "revoked"),
	}
}

func regulatorSummary(m *model) []draw.Text {
	v := m.snapshot.Regulator
	return []draw.Text{
		dotted(strong(number(v.Licensed)+" licensed"), tally(draw.Bad, v.Withdrawn, "withdrawn")),
		labelled("supply", money(draw.Bold, v.Supply)),
		plain(counted(len(v.Issuers), "issuer") + " admitted"),
	}
}

func deviceColumn(title string, from int, cell func(*door.Device) draw.Text) column {
	return column{Title: title, From: from, Cell: func(r row, _ int) draw.Text { return cell(r.device) }}
}

// textColumn holds users' text, which may be of any length.
func textColumn(title string, from, least, most int, text func(row) string) column {
	return column{Title: title, From: from, Least: least, Most: most, Cell: func(r row, _ int) draw.Text { return orNone(text(r)) }}
}

func orNone(text string) draw.Text {
	if text == "" {
		return none()
	}
	return plain(text)
}

func rightAligned(c column) column {
	c.Right = true
	return c
}

func nameColumn() column {
	return textColumn("DEVICE", 0, 14, 26, func(r row) string { return nameOf(r.device) })
}

func serialColumn(from int) column {
	return textColumn("SERIAL", from, 10, 18, func(r row) string { return r.device.Serial })
}

func zoneColumn() column {
	return deviceColumn("ZONE", 0, func(d *door.Device) draw.Text { return plain(string(d.Zone)) })
}

func classColumn() column {
	return deviceColumn("CLASS", 0, func(d *door.Device) draw.Text { return draw.Plain.Textf("%s %s", d.Tier, d.Category) })
}

func deviceStateColumn() column {
	c := deviceColumn("STATE", 0, deviceState)
	c.Least = len("o unlicensed")
	return c
}

func crowdColumn() column {
	return rightAligned(deviceColumn("CROWD", 0, func(d *door.Device) draw.Text { return crowd(d.Crowd) }))
}

func spentColumn() column {
	return rightAligned(deviceColumn("SPENT", 0, func(d *door.Device) draw.Text { return money(draw.Plain, d.Spent) }))
}

func runsColumn(from int) column {
	return deviceColumn("RUNS", from, func(d *door.Device) draw.Text {
		if d.Started {
			return plain("by itself")
		}
		return dim("by hand")
	})
}

func fleetColumns(*model) []column {
	return []column{
		nameColumn(), serialColumn(105), zoneColumn(), classColumn(), deviceStateColumn(), runsColumn(0),
		textColumn("PLAN", 90, 8, 12, func(r row) string { return r.device.Plan }),
		deviceColumn("SESSION", 112, func(d *door.Device) draw.Text {
			if isZero(d.Session) {
				return none()
			}
			return plain(d.Session.Short())
		}),
		crowdColumn(), spentColumn(),
	}
}

func licenseColumns(*model) []column {
	return []column{
		nameColumn(),
		textColumn("FCC ID", 95, 10, 19, func(r row) string { return r.device.FCCID }),
		serialColumn(0), zoneColumn(), classColumn(),
		deviceColumn("LICENSE", 0, licenseState),
	}
}

func licenseState(d *door.Device) draw.Text {
	switch {
	case d.State == door.Withdrawn:
		return draw.Bad.Text("✗ withdrawn")
	case d.Licensed:
		return draw.Good.Text("✓ until " + date(d.LicenseExpiry))
	}
	return dim("○ unlicensed")
}

func fundsColumns(m *model) []column {
	beats := beatsColumn()
	beats.Title = "BEATS PAID" // the issuer learns of a beat when it is claimed
	return []column{
		sessionColumn(),
		textColumn("DEVICE", 0, 12, 24, func(r row) string { return r.session.Device }),
		stateColumn(m), beats,
		amountColumn("DEPOSIT", 90, draw.Plain, func(s *door.Session) chain.Amount { return s.Deposit }),
		amountColumn("PAID", 0, draw.Good, func(s *door.Session) chain.Amount { return s.Paid }),
		amountColumn("REFUNDED", 100, draw.Accent, func(s *door.Session) chain.Amount { return s.Refunded }),
		{Title: "REFUND", Least: 7, Right: true, Cell: func(r row, _ int) draw.Text {
			switch r.session.State {
			case door.Closed:
				return dim("done")
			case door.Released, door.Expired:
				return (draw.Brand | draw.Bold).Text("due")
			}
			return m.until(r.session.Expiry)
		}},
	}
}

func drawPlansAndFunds(m *model, area draw.Area) {
	left, right := area.Left(area.Width - max(area.Width*2/5, 30))
	drawPlans(m, left)
	drawFunds(m, right)
}

func drawPlans(m *model, area draw.Area) {
	plans := m.snapshot.Issuer.Plans
	inside := area.Panel(strong("Plans"))
	if len(plans) == 0 {
		inside.Notice(dim("No plans. Add one in spexpay.toml."))
		return
	}
	var lines []draw.Text
	for _, p := range plans {
		head := dotted(draw.Accent.Text(p.Name), draw.Plain.Textf("%d MHz", p.BandwidthMHz), plain(number(p.Limit)+" beats"), dim(p.Hash.String()))
		terms := draw.Fitting(inside.Width, dim(" · "),
			phrase(money(draw.Plain, p.UnitPrice), dim("a beat")), labelled("rollover in", m.until(p.NextRollover)), labelled("deposit", money(draw.Plain, p.Deposit)))
		if p.Problem != "" {
			terms = draw.Warn.Text("▲ " + p.Problem)
		}
		lines = append(lines, head, terms)
	}
	if len(lines) > inside.Height {
		area.Caption(dim(counted(len(plans), "plan") + ": see all with V"))
	}
	inside.Lines(lines...)
}

func (m *model) showPlans() *sheet {
	return &sheet{title: "Plans", lines: func(width int) (lines []draw.Text) {
		if m.snapshot.Issuer == nil {
			return nil
		}
		for _, p := range m.snapshot.Issuer.Plans {
			lines = append(lines, keycap(p.Name))
			lines = append(lines, facts(width,
				fact{"band manager", plain(p.BandManager.Hex())},
				fact{"buys", draw.Plain.Textf("%d MHz for up to %s beats, hashed with %s", p.BandwidthMHz, number(p.Limit), p.Hash)},
				fact{"price", phrase(money(draw.Plain, p.UnitPrice), dim("a beat, deposit"), money(draw.Plain, p.Deposit))},
				fact{"rollover", m.deadline(p.NextRollover)},
				fact{"relayed", plain(yesOrNo(p.Relay))},
				fact{"problem", draw.Warn.Text(p.Problem)},
			)...)
			lines = append(lines, nil)
		}
		return lines[:max(len(lines)-1, 0)]
	}}
}

func yesOrNo(yes bool) string { return map[bool]string{true: "yes", false: "no"}[yes] }

func drawFunds(m *model, area draw.Area) {
	v := m.snapshot.Issuer
	inside := area.Panel(strong("Funds"))
	area.Caption(dim(counted(v.Revocations, "revocation")))
	peak := max(v.Locked, v.Spent, v.Refundable, v.Refunded)
	const labelWidth, leastBar = len("refundable  "), 6
	amountWidth := 0
	sums := []struct {
		label  string
		tone   draw.Tone
		amount chain.Amount
	}{{"locked", draw.Warn, v.Locked}, {"spent", draw.Good, v.Spent}, {"refundable", draw.Brand, v.Refundable}, {"refunded", draw.Accent, v.Refunded}}
	for _, sum := range sums {
		amountWidth = max(amountWidth, money(draw.Plain, sum.amount).Width())
	}
	for y, sum := range sums {
		inside.Put(0, y, dim(sum.label))
		inside.PutRight(y, money(draw.Plain, sum.amount))
		if width := inside.Width - labelWidth - amountWidth - 2; width >= leastBar {
			inside.Put(labelWidth, y, bar(sum.tone, width, uint64(sum.amount), uint64(peak)))
		}
	}
}

// bar is one value against the greatest of its kind.
func bar(tone draw.Tone, width int, value, peak uint64) draw.Text {
	return draw.Gauge(width, draw.Share{Size: value, Glyph: "■", Tone: tone}, draw.Share{Size: max(peak, value, 1) - value, Glyph: "·", Tone: draw.Frame})
}

func drawContractsAndIssuers(m *model, area draw.Area) {
	v, network := m.snapshot.Regulator, m.snapshot.Chain
	left, right := area.Left(area.Width / 2)
	inside := left.Panel(strong("Contracts"))
	width := inside.Width - len("supply  ")
	inside.Lines(facts(0,
		fact{"chain", draw.Plain.Textf("%d, %s", network.ChainID, network.Kind)},
		fact{"token", plain(abridged(network.Token.Hex(), width))},
		fact{"escrow", plain(abridged(network.Escrow.Hex(), width))},
		fact{"supply", money(draw.Plain, v.Supply)},
	)...)

	inside = right.Panel(strong("Admitted issuers"))
	if len(v.Issuers) == 0 {
		inside.Notice(dim("None. Press A to admit one."))
	}
	var lines []draw.Text
	for _, admitted := range v.Issuers {
		until := labelled("until", plain(date(admitted.Expiry)))
		lines = append(lines, phrase(plain(abridged(admitted.Issuer.Hex(), inside.Width-until.Width()-1)), until))
	}
	fill(inside, lines)
}

func drawProfile(m *model, area draw.Area) {
	r, _ := m.list().selected()
	if r.device == nil {
		area.Panel(dim("Device")).Notice(dim("No device is selected."))
		return
	}
	area.Panel(strong(nameOf(r.device))).Lines(facts(0, m.deviceFacts(r.device)...)...)
}

func (m *model) deviceFacts(d *door.Device) []fact {
	var position, crowded, session, plan, channel draw.Text
	if p := d.Position; p != nil {
		position = draw.Dim.Textf("at %.5f°, %.5f°", p.Latitude, p.Longitude)
	}
	switch {
	case d.Crowd == 1:
		crowded = draw.Warn.Text("▲ 1 device: its sessions can be linked")
	case d.Crowd > 1:
		crowded = phrase(plain(counted(d.Crowd, "device")), dim("look alike to the band manager"))
	}
	if !isZero(d.Session) {
		session = plain(d.Session.Short())
	}
	if d.Plan != "" {
		plan = labelled("plan", plain(d.Plan))
	}
	if !isZero(d.Channel) {
		channel = draw.Plain.Textf("%s, up to %d dBm/MHz", d.Channel, d.MaxEIRP)
	}
	return []fact{
		{"note", draw.Warn.Text(d.Note)},
		{"FCC ID", plain(d.FCCID)},
		{"serial", plain(d.Serial)},
		{"zone", phrase(plain(string(d.Zone)), position)},
		{"license", dotted(licenseState(d), plain(string(d.Tier)), plain("category "+string(d.Category)))},
		{"crowd", crowded},
		{"session", dotted(session, plan)},
		{"grant", channel},
	}
}
