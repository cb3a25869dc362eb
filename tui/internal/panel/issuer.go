package panel

import (
	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

func drawPlans(scene *pane.Scene, area draw.Area) {
	plans := scene.Issuer.Plans
	inside := area.Panel(show.Strong("Plans"))
	if len(plans) == 0 {
		inside.Notice(show.Dim("No plans. Add one in spexpay.toml."))
		return
	}
	var lines []draw.Text
	for _, p := range plans {
		head := show.Dotted(
			draw.Accent.Text(p.Name),
			draw.Plain.Textf("%d MHz", p.BandwidthMHz),
			show.Plain(show.Number(p.Limit)+" beats"),
			show.Dim(p.Hash.String()),
		)
		terms := draw.Fitting(
			inside.Width,
			show.Dim(" · "),
			show.Phrase(
				show.Money(draw.Plain, p.UnitPrice),
				show.Dim("a beat"),
			),
			show.Labelled("rollover in", scene.Until(p.NextRollover)),
			show.Labelled("deposit", show.Money(draw.Plain, p.Deposit)),
		)
		if p.Problem != "" {
			terms = draw.Warn.Text("▲ " + p.Problem)
		}
		lines = append(lines, head, terms)
	}
	if len(lines) > inside.Height {
		area.Caption(show.Dim(show.Counted(len(plans), "plan") + ": see all with V"))
	}
	inside.Lines(lines...)
}

func drawFunds(scene *pane.Scene, area draw.Area) {
	v := scene.Issuer
	inside := area.Panel(show.Strong("Funds"))
	area.Caption(show.Dim(show.Counted(v.Revocations, "revocation")))
	peak := max(v.Locked, v.Spent, v.Refundable, v.Refunded)
	const labelWidth, leastBar = len("refundable  "), 6
	amountWidth := 0
	sums := []struct {
		label  string
		tone   draw.Tone
		amount chain.Amount
	}{
		{"locked", draw.Warn, v.Locked},
		{"spent", draw.Good, v.Spent},
		{"refundable", draw.Brand, v.Refundable},
		{"refunded", draw.Accent, v.Refunded},
	}
	for _, sum := range sums {
		amountWidth = max(amountWidth, show.Money(draw.Plain, sum.amount).Width())
	}
	for y, sum := range sums {
		inside.Put(0, y, show.Dim(sum.label))
		inside.PutRight(y, show.Money(draw.Plain, sum.amount))
		if width := inside.Width - labelWidth - amountWidth - 2; width >= leastBar {
			inside.Put(labelWidth, y, show.Bar(sum.tone, width, uint64(sum.amount), uint64(peak)))
		}
	}
}

func drawProfile(scene *pane.Scene, area draw.Area) {
	device := scene.Selected.Device
	if device == nil {
		area.Panel(show.Dim("Device")).Notice(show.Dim("No device is selected."))
		return
	}
	area.Panel(show.Strong(show.NameOf(device))).Lines(show.Facts(0, DeviceFacts(device)...)...)
}

// DeviceFacts is who a device is, and what it holds.
func DeviceFacts(d *door.Device) []show.Fact {
	var position, crowded, session, plan, channel draw.Text
	if p := d.Position; p != nil {
		position = draw.Dim.Textf("at %.5f°, %.5f°", p.Latitude, p.Longitude)
	}
	switch {
	case d.Crowd == 1:
		crowded = draw.Warn.Text("▲ 1 device: its sessions can be linked")
	case d.Crowd > 1:
		crowded = show.Phrase(show.Plain(show.Counted(d.Crowd, "device")), show.Dim("look alike to the band manager"))
	}
	if !show.IsZero(d.Session) {
		session = show.Plain(d.Session.Short())
	}
	if d.Plan != "" {
		plan = show.Labelled("plan", show.Plain(d.Plan))
	}
	if !show.IsZero(d.Channel) {
		channel = draw.Plain.Textf("%s, up to %d dBm/MHz", d.Channel, d.MaxEIRP)
	}
	return []show.Fact{
		{Label: "note", Value: draw.Warn.Text(d.Note)},
		{Label: "FCC ID", Value: show.Plain(d.FCCID)},
		{Label: "serial", Value: show.Plain(d.Serial)},
		{Label: "zone", Value: show.Phrase(show.Plain(string(d.Zone)), position)},
		{
			Label: "license",
			Value: show.Dotted(
				show.LicenseState(d),
				show.Plain(string(d.Tier)),
				show.Plain("category "+string(d.Category)),
			),
		},
		{Label: "crowd", Value: crowded},
		{Label: "because", Value: draw.Warn.Text(d.CrowdNote)},
		{Label: "session", Value: show.Dotted(session, plan)},
		{Label: "grant", Value: channel},
	}
}
