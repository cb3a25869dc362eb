package list

import (
	"fmt"
	"slices"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panel"
	"spexpay/tui/internal/show"
)

func sessionDetails(scene *pane.Scene, s *door.Session) (string, []show.Fact) {
	var crowded draw.Text
	if s.Crowd > 0 {
		crowded = show.Labelled("crowd", show.Crowd(s.Crowd))
	}
	var lost draw.Text
	if s.Lost > 0 {
		lost = show.Money(draw.Bad, s.Lost)
	}
	escrow := show.Dotted(
		show.Labelled("deposit", show.Money(draw.Plain, s.Deposit)),
		show.Labelled("paid", show.Money(draw.Good, s.Paid)),
		show.Labelled("owed", show.Money(draw.Warn, s.Unclaimed())),
		show.Labelled("refunded", show.Money(draw.Accent, s.Refunded)),
	)
	beats := fmt.Sprintf(
		"%s of %s, %s claimed",
		show.Number(s.Beats),
		show.Number(s.Limit),
		show.Number(s.ClaimedBeats),
	)
	return "Session " + s.ID.Short(), []show.Fact{
		{Label: "ID", Value: show.Plain(s.ID.String())},
		{Label: "state", Value: show.SessionState(scene.Now(), s)},
		{Label: "note", Value: draw.Warn.Text(s.Note)},
		{Label: "device", Value: show.Dotted(show.Plain(s.Device), show.Dim(s.Plan), crowded)},
		{Label: "license", Value: show.License(s)},
		{Label: "grant", Value: show.Grant(s)},
		{Label: "beats", Value: show.Plain(beats)},
		{Label: "price", Value: show.Price(s)},
		{Label: "escrow", Value: escrow},
		{Label: "lost", Value: lost},
		{Label: "silent", Value: show.Moment(s.SilentSince)},
		{Label: "hash", Value: show.Plain(s.Hash.String())},
		{Label: "root", Value: show.Plain(s.Root.String())},
		{Label: "latest", Value: show.Plain(s.LastLink.String())},
		{Label: "starts", Value: scene.Deadline(s.Start)},
		{Label: "paid to", Value: scene.Deadline(s.PaidUntil)},
		{Label: "lease to", Value: scene.Deadline(s.LeaseEnds)},
		{Label: "ends", Value: scene.Deadline(s.End)},
		{Label: "expiry", Value: scene.Deadline(s.Expiry)},
		{Label: "issuer", Value: show.Plain(s.Issuer.Hex())},
		{Label: "seller", Value: show.Phrase(show.Plain(s.BandManager.Hex()), show.Dim("(the band manager)"))},
	}
}

func deviceDetails(scene *pane.Scene, d *door.Device) (string, []show.Fact) {
	return "Device", slices.Concat(
		[]show.Fact{{Label: "name", Value: show.Plain(d.Name)}, {Label: "state", Value: show.DeviceState(d)}},
		panel.DeviceFacts(d),
		[]show.Fact{
			{Label: "lease ends", Value: scene.Deadline(d.LeaseEnds)},
			{Label: "started", Value: show.Plain(show.YesOrNo(d.Started))},
			{Label: "spent", Value: show.Money(draw.Plain, d.Spent)},
		},
		panel.RadioFacts(scene, d.Radio))
}
