package stage

import (
	"fmt"
	"image"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// rowLabelWidth is the room for the names of the rows under the picture.
const rowLabelWidth = 12

// Draw implements pane.Pane. It draws no clock and no countdown, so a stage at rest sends nothing.
func (s *Stage) Draw(scene *pane.Scene, area draw.Area) {
	l, m := newLayout(area.Width, area.Height), s.shown()
	part := func(r image.Rectangle) draw.Area { return area.Part(r.Min.X, r.Min.Y, r.Dx(), r.Dy()) }
	if !s.current && len(s.moments) == 0 {
		for who, box := range l.boxes {
			part(box).Box(draw.Frame, show.Strong(cast[who].name))
		}
		return
	}
	landed, frames := s.motion.progress(len(m.flights))
	for who, box := range l.boxes {
		drawBox(part(box), party(who), m, landed, l.wide)
	}
	drawArrows(area, l.lanes(), m.flights, landed, frames)
	if m.incumbent != "" {
		gap := part(image.Rectangle{image.Pt(l.boxes[device].Max.X, l.boxes[device].Min.Y), l.boxes[bandManager].Max})
		gap, _ = gap.Left(gap.Width - l.boxes[bandManager].Dx())
		gap.PutCentered(0, (draw.Bad | draw.Bold).Text("▲ incumbent"))
		gap.PutCentered(1, draw.Bad.Text(m.incumbent))
	}
	drawChain(part(l.chain), m.pictureFor(bandManager, landed).session(), l.wide)
	part(l.money).Put(0, 0, sumOf(m.pictureOfMoney(landed).deposit()))

	words := part(l.caption)
	lines := caption(m, words.Width, l.wide)
	words.Lines(lines...)
	if len(lines) < words.Height {
		words.Put(0, words.Height-1, s.prompt(scene, m, words.Width))
	}
}

// sumOf shows that the deposit is all there.
func sumOf(deposit door.Deposit) draw.Text {
	if deposit.Whole() == 0 {
		return nil
	}
	term := func(who party, name string) draw.Text {
		share, _ := shareOf(who, deposit)
		return show.Labelled(name, moneyTone.Text(share.Decimal()))
	}
	terms := draw.Between(show.Dim(" + "),
		term(issuer, "issuer"), term(escrow, "escrow"), term(bandManager, "band manager"))
	whole := moneyTone.Text(deposit.Whole().String())
	return draw.Join(show.Dim("Money").Left(rowLabelWidth), terms, show.Dim(" = "), whole)
}

// caption is the moment in words.
func caption(m moment, width int, wide bool) (lines []draw.Text) {
	heading := m.heading + "."
	if m.step > 0 && m.cost != "" {
		heading = fmt.Sprintf("Step %d of %d. %s", m.step, stepCount, heading)
	}
	lead := (draw.Accent | draw.Bold).Text(heading)
	if wide {
		const easyToRead = 116
		lines, lead, width = []draw.Text{lead}, nil, min(width, easyToRead)
	}
	lines = append(lines, show.Phrase(lead, show.Strong(m.sentence)).Wrap(width)...)
	if m.cost != "" {
		cost, last := show.Dim("("+m.cost+")"), len(lines)-1
		if joined := show.Phrase(lines[last], cost); joined.Width() <= width {
			lines[last] = joined
		} else {
			lines = append(lines, cost)
		}
	}
	if m.answer == "" {
		return lines
	}
	mark, tone := "✓ ", draw.Good
	if m.refused {
		mark, tone = "✗ ", draw.Bad
	}
	return append(lines, draw.Hang(tone.Text(mark), tone.Text(m.answer), width)...)
}

// prompt says what is under way, or what a key will do.
func (s *Stage) prompt(scene *pane.Scene, m moment, width int) draw.Text {
	press := func(key, does string) draw.Text {
		return show.Phrase(draw.Accent.Text("▸ Press"), show.Keycap(key), draw.Accent.Text(does))
	}
	switch {
	case len(s.queue) > 0 && len(scene.Progress) > 0:
		return show.Phrase(scene.Spinner, scene.Progress)
	case s.tour.running:
		return press("any key", "to take over from the tour")
	case s.back > 0:
		return show.Dotted(press("→", "to go forward"), draw.Dim.Textf("looking back by %d", s.back))
	case !presents(scene):
		return nil
	case s.present.device().Serial == "":
		return press("r", "for a device to tell the story with")
	case m.step == refundStep:
		return draw.Fitting(width, show.Dim(" · "),
			press("n", "for a second day"), show.Hint("D", "drills"), show.Hint("r", "a fresh device"))
	case m.upcoming != "":
		return press("n", "to "+m.upcoming)
	case len(s.moments) == 0 && !held(s.present.session()):
		return show.Dotted(press("n", "to begin"), show.Hint("t", "plays it all by itself"))
	}
	return press("n", "for the next step")
}

// summary is the way through the story, or for an operator who can only watch, whom the stage follows.
func (s *Stage) summary(scene *pane.Scene) []draw.Text {
	if !presents(scene) {
		whom := s.present.name()
		if session := s.present.session(); s.present.device().Serial == "" && held(session) {
			whom = "session " + session.ID.Short()
		}
		return []draw.Text{show.Phrase(draw.Good.Text("● live"), show.Dim("following"), show.Strong(whom))}
	}
	reached := 0
	for _, m := range s.moments[:len(s.moments)-s.back] {
		if m.step > 0 {
			reached = m.step
		}
	}
	stop := func(name string, first, last int) (text draw.Text) {
		for step := first; step <= last; step++ {
			dot := show.Dim("○")
			if step <= reached {
				dot = draw.Good.Text("●")
			}
			text = draw.Join(text, dot)
		}
		if first <= reached && reached <= last {
			return show.Phrase(text, show.Strong(name))
		}
		return show.Phrase(text, show.Dim(name))
	}
	separator := draw.Space(1)
	if scene.Width >= leastWide.X {
		separator = draw.Frame.Text(" ─── ")
	}
	return []draw.Text{draw.Between(separator,
		stop("license", licenseStep, licenseStep), stop("deposit", depositStep, depositStep),
		stop("proof", proofStep, proofStep), stop("beats", firstBeatStep, lastBeatStep),
		stop("claim", claimStep, claimStep), stop("expiry", expiryStep, expiryStep),
		stop("refund", refundStep, refundStep),
	)}
}
