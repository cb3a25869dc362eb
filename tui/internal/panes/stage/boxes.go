package stage

import (
	"slices"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/show"
)

// Money and session IDs keep one hue each, so that the eye can follow them from box to box.
const (
	moneyTone   = draw.Warn
	sessionTone = draw.Brand
)

// hiddenTone marks what the band manager is never told.
const hiddenTone = draw.Accent

var cast = [partyCount]struct{ name, job string }{
	regulator:   {"Regulator", "licenses radios"},
	issuer:      {"Issuer", "pays for its fleet"},
	device:      {"Device", "the radio"},
	bandManager: {"Band manager", "sells air time"},
	escrow:      {"Escrow", "a public contract"},
}

// mostFacts is how many lines a wide box needs at the most.
var mostFacts = [partyCount]int{regulator: 4, issuer: 4, device: 12, bandManager: 12}

// factsOf is false for a party that is out of the operator's view.
func factsOf(who party, p picture) (_ []fact, inView bool) {
	switch {
	case who == regulator && p.Regulator != nil:
		return regulatorFacts(p.Regulator), true
	case who == issuer && p.Issuer != nil:
		return issuerFacts(p.Issuer), true
	case who == device && p.Device != nil:
		return deviceFacts(p.Device), true
	case who == bandManager && p.BandManager != nil:
		return bandManagerFacts(p.BandManager), true
	case who == escrow && p.Escrow != nil:
		return escrowFacts(p.Escrow), true
	}
	return nil, false
}

// shareOf is a party's part of the deposit.
func shareOf(who party, deposit door.Deposit) (_ chain.Amount, holdsMoney bool) {
	switch who {
	case issuer:
		return deposit.Unsent + deposit.Refunded, true
	case escrow:
		return deposit.Locked, true
	case bandManager:
		return deposit.Paid, true
	}
	return 0, false
}

func drawBox(frame draw.Area, who party, m moment, landed int, wide bool) {
	facts, inView := factsOf(who, m.pictureFor(who, landed))
	if !inView {
		frame.Box(draw.Frame, show.Dim(cast[who].name)).Notice(draw.Frame.Text("out of view"))
		return
	}
	tone := draw.Frame
	if m.involves(who) {
		tone = draw.Accent
	}
	inside := frame.Box(tone, show.Strong(cast[who].name)).Inset(1)
	if wide {
		frame.Caption(show.Dim(cast[who].job))
	}
	if roomy := 28; wide && inside.Width >= roomy {
		inside = inside.Inset(1)
	}
	if wide && who == device {
		inside = drawMasts(inside, m.pictureFor(who, landed).Device)
	}
	deposit := m.pictureOfMoney(landed).deposit()
	if share, holdsMoney := shareOf(who, deposit); holdsMoney && deposit.Whole() > 0 {
		inside = drawShare(inside, who, share, deposit.Whole(), wide)
	}
	old, _ := factsOf(who, m.before)
	var lines []draw.Text
	for _, f := range facts {
		if wide || f.kept {
			lines = append(lines, f.line(wide, !slices.Contains(old, f)))
		}
	}
	if wide && who != escrow && inside.Height > mostFacts[who] {
		_, inside = inside.Top(1)
	}
	inside.Lines(lines...)
}

// drawShare puts a party's money at the foot of its box, or beside the escrow's facts. It returns the room left.
func drawShare(inside draw.Area, who party, share, whole chain.Amount, wide bool) draw.Area {
	tone := moneyTone | draw.Bold
	if share == 0 {
		tone = draw.Dim
	}
	figure := []draw.Text{tone.Text(share.String())}
	if large := largeFigure(share, tone); wide && !inside.Theme().IsASCII() && large[0].Width() <= inside.Width {
		figure = large
	}
	if who != escrow {
		rest, foot := inside.Bottom(len(figure))
		foot.Lines(figure...)
		return rest
	}
	rest, foot := inside.Bottom(1)
	foot.Put(0, 0, show.Bar(moneyTone, foot.Width, uint64(share), uint64(whole)))
	if !wide {
		rest.Put(0, 1, draw.Join(figure[0], show.Dim(" locked")))
		return rest.Row(0)
	}
	_, rest = rest.Top(1)
	facts, beside := rest.Left(rest.Width - figure[0].Width())
	beside.Lines(figure...)
	return facts
}
