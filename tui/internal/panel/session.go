package panel

import (
	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

func drawSelectedSession(scene *pane.Scene, area draw.Area) {
	left, right := area.Left(area.Width - max(area.Width*2/5, 34))
	s := scene.Selected.Session
	if s == nil {
		left.Panel(show.Dim("Heartbeat chain")).Notice(show.Dim("Each beat reveals one more link."))
		right.Panel(show.Dim("Escrow")).Notice(show.Dim("No deposit to show."))
		return
	}
	DrawChain(left.Panel(show.Phrase(show.Strong("Heartbeat chain"), show.Dim(s.ID.Short()+" · "+s.Hash.String()))), s)
	if note := show.NoteOn(s); len(note) > 0 {
		left.Caption(note.Cut(left.Width - 6))
	}
	drawEscrow(scene, right.Panel(show.Phrase(show.Strong("Escrow"), show.Money(draw.Plain, s.Deposit))), s)
}

func drawEscrow(scene *pane.Scene, area draw.Area, s *door.Session) {
	owed := s.Unclaimed()
	rest, restLabel := s.Deposit-min(s.Paid+owed, s.Deposit), "unspent"
	restTone := draw.Dim
	if s.State == door.Closed {
		rest, restLabel, restTone = s.Refunded, "refunded", draw.Accent
	}
	part := func(tone draw.Tone, label string, amount chain.Amount) draw.Text {
		return show.Phrase(tone.Text(label), show.Money(draw.Plain, amount))
	}
	used := draw.Between(draw.Space(2), part(draw.Good, "paid", s.Paid), part(draw.Warn, "owed", owed))
	if !scene.Sees(door.Issuer) && !scene.Sees(door.BandManager) { // a device alone hears of no claim
		used = part(draw.Warn, "spent", s.Paid+owed)
	}
	area.Lines(
		draw.Gauge(area.Width,
			draw.Share{Size: uint64(s.Paid), Glyph: "█", Tone: draw.Good},
			draw.Share{Size: uint64(owed), Glyph: "▒", Tone: draw.Warn},
			draw.Share{Size: uint64(rest), Glyph: "░", Tone: restTone}),
		used,
		part(restTone, restLabel, rest),
	)
}

func drawTerms(scene *pane.Scene, area draw.Area) {
	s := scene.Selected.Session
	if s == nil {
		area.Panel(show.Dim("Terms")).Notice(show.Dim("No session is selected."))
		return
	}
	inside := area.Panel(show.Phrase(show.Strong("Terms"), show.Dim(s.ID.Short())))
	addressWidth := inside.Width - len("band manager  ")
	inside.Lines(show.Facts(
		0,
		show.Fact{Label: "price", Value: show.Price(s)},
		show.Fact{
			Label: "limit",
			Value: show.Phrase(
				show.Plain(show.Number(s.Limit)+" beats,"),
				show.Dim("deposit"),
				show.Money(draw.Plain, s.Deposit),
			),
		},
		show.Fact{Label: "license", Value: show.License(s)},
		show.Fact{Label: "grant", Value: show.Grant(s)},
		show.Fact{Label: "service ends", Value: scene.Deadline(s.End)},
		show.Fact{Label: "expiry", Value: scene.Deadline(s.Expiry)},
		show.Fact{Label: "issuer", Value: show.Plain(show.Abridged(s.Issuer.Hex(), addressWidth))},
		show.Fact{Label: "band manager", Value: show.Plain(show.Abridged(s.BandManager.Hex(), addressWidth))},
	)...)
}
