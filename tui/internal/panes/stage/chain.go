package stage

import (
	"fmt"

	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/show"
)

// link is one link of the hash chain as the audience may see it.
type link struct {
	name, digits string
	tone         draw.Tone
}

// leastSecret is how many of the links to come are always in sight.
const leastSecret = 2

// linksOf is the latest links that are uncovered, and the first that are still secret.
func linksOf(session door.Session, count, digits int) (links []link) {
	first := uint32(max(int(session.Beats)+1+leastSecret-count, 0))
	latest := hashchain.Beat{Index: session.Beats, Link: session.LastLink}
	for index := first; index <= session.Limit && len(links) < count; index++ {
		l := link{fmt.Sprint(index), draw.Plain.Repeat("░", digits).String(), draw.Frame}
		switch {
		case index == 0:
			l = link{"root", show.HexPrefix(session.Root, digits), draw.Plain}
		case index <= session.Beats:
			l.digits, l.tone = show.HexPrefix(session.Spec().Rewind(latest, index), digits), draw.Good
		}
		if index == session.Beats {
			l.tone |= draw.Bold
		}
		links = append(links, l)
	}
	return links
}

func drawChain(area draw.Area, session door.Session, wide bool) {
	if !held(session) || show.IsZero(session.Root) {
		return
	}
	if wide {
		drawWideChain(area, session)
		return
	}
	line := show.Dim("Hash chain").Left(rowLabelWidth)
	const digits = 4
	end := draw.Dim.Textf(" … %d", session.Limit)
	each := len(fmt.Sprint(session.Beats+leastSecret)) + len(" ") + digits + len(" < ")
	for i, l := range linksOf(session, (area.Width-rowLabelWidth-end.Width())/each, digits) {
		if i > 0 {
			line = draw.Join(line, show.Dim(" ◂ "))
		}
		line = draw.Join(line, show.Dim(l.name+" "), l.tone.Text(l.digits))
	}
	area.Put(0, 0, draw.Fitting(area.Width, nil, line, end))
}

func drawWideChain(area draw.Area, session door.Session) {
	const digits, boxWidth, arrowWidth = 8, 12, 3
	label, rest := area.Left(rowLabelWidth)
	label.Put(0, 1, show.Dim("Hash chain"))
	end := draw.Dim.Textf("… %d links", session.Limit)
	x := 0
	for i, l := range linksOf(session, (rest.Width-end.Width())/(boxWidth+arrowWidth), digits) {
		if i > 0 {
			rest.Put(x-arrowWidth, 1, show.Dim("◂──"))
		}
		rest.Part(x, 0, boxWidth, 3).Box(l.tone&^draw.Bold, l.tone.Text(l.name)).Put(1, 0, l.tone.Text(l.digits))
		x += boxWidth + arrowWidth
	}
	rest.Put(x-arrowWidth+1, 1, end)
}
