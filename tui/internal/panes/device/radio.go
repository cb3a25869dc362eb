package device

import (
	"cmp"
	"time"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panel"
	"spexpay/tui/internal/show"
)

// drawRadio shows what the selected device holds: both credentials, its grant and its chain.
// A CBRS radio takes the place of the chain, which the next tab also shows.
func drawRadio(scene *pane.Scene, area draw.Area) {
	cards, below := area.Top(area.Height / 2)
	first, rest := cards.Left(cards.Width / 3)
	second, third := rest.Left(rest.Width / 2)
	device := cmp.Or(scene.Selected.Device, &door.Device{})
	if device.Radio != nil {
		panel.DrawRadio(scene, below, device.Radio)
	} else {
		panel.Session.Draw(scene, below)
	}
	s := scene.Selected.Session
	drawCredentialA(first, device)
	drawCredentialB(second, s)
	drawGrant(scene, third, device, s)
}

// card is a panel that is lit once the device holds the thing.
func card(area draw.Area, title string, held bool, otherwise string) (inside draw.Area) {
	if !held {
		area.Panel(show.Dim("○ " + title)).Notice(show.Dim(otherwise))
		return area.Part(0, 0, 0, 0)
	}
	return area.Panel(show.Phrase(draw.Good.Text("✓"), show.Strong(title)))
}

func drawCredentialA(area draw.Area, d *door.Device) {
	otherwise := "The regulator signs it."
	if d.State == door.Withdrawn {
		otherwise = "The regulator has withdrawn it."
	}
	card(area, "Credential A", d.Licensed, otherwise).Lines(show.Facts(0,
		show.Fact{Label: "license", Value: draw.Plain.Textf("%s, cat. %s", d.Tier, d.Category)},
		show.Fact{Label: "zone", Value: show.Plain(string(d.Zone))},
		show.Fact{Label: "until", Value: show.Plain(show.Date(d.LicenseExpiry))},
	)...)
}

func drawCredentialB(area draw.Area, s *door.Session) {
	held := s != nil && s.State != door.Proposed && s.State != door.Opening
	inside := card(area, "Credential B", held, "The issuer signs it once the deposit is in.")
	if held {
		beat := show.Span(time.Duration(s.BeatSeconds) * time.Second)
		end := show.Plain(s.End.UTC().Format("Jan 2 15:04"))
		room := inside.Width - len("session  ")
		inside.Lines(show.Facts(0,
			show.Fact{Label: "session", Value: show.Plain(s.ID.Short())},
			show.Fact{Label: "beat", Value: draw.Join(show.Money(draw.Plain, s.UnitPrice), show.Dim("/"+beat))},
			show.Fact{Label: "until", Value: draw.Fitting(room, draw.Space(1), end, show.Dim("UTC"))},
		)...)
	}
}

func drawGrant(scene *pane.Scene, area draw.Area, d *door.Device, s *door.Session) {
	if d.Note != "" {
		inside := area.Panel(show.Phrase(draw.Warn.Text("▲"), show.Strong("Off air")))
		lines := draw.Warn.Text(d.Note).Wrap(inside.Width)
		inside.Lines(lines...)
		if len(lines) > inside.Height {
			area.Caption(show.Dim("enter for more"))
		}
		return
	}
	if s != nil && s.State == door.Granted && show.IsZero(d.Channel) {
		note := show.Dim("On air from its first beat.").Wrap(area.Width - 4)
		card(area, "Grant", true, "").Lines(append([]draw.Text{show.Plain(s.Channel.String())}, note...)...)
		return
	}
	paid := show.None()
	if s != nil {
		paid = scene.Until(s.PaidUntil)
	}
	card(area, "Grant", !show.IsZero(d.Channel), "The band manager picks a channel.").Lines(
		draw.Fitting(
			area.Width-4,
			show.Dim(" · "),
			show.Plain(d.Channel.String()),
			draw.Plain.Textf("%d dBm/MHz", d.MaxEIRP),
		),
		show.Labelled("lease left", scene.Until(d.LeaseEnds)),
		show.Labelled("paid ahead", paid),
	)
}
