package stage

import (
	"image"
	"slices"
)

// layout places everything within the pane:
//
//	Regulator ──▸ Device ──▸ Band manager
//	Issuer    ◂─▸        ◂──
//	   └────────▸ Escrow ◂────────┘
//	the hash chain, the money, the caption
type layout struct {
	// wide is for a projector: labelled facts, large figures and a chain of boxes.
	wide                  bool
	boxes                 [partyCount]image.Rectangle
	chain, money, caption image.Rectangle
}

// CaptionRows is the room under the picture in the least window: a sentence, and what to press.
const CaptionRows = 4

// The least pane that gets the wide layout, and the most that any uses.
var (
	leastWide    = image.Pt(116, 34)
	greatestUsed = image.Pt(200, 47)
)

func newLayout(width, height int) layout {
	l := layout{wide: width >= leastWide.X && height >= leastWide.Y}
	used := image.Pt(min(width, greatestUsed.X), min(height, greatestUsed.Y))
	top, escrowRows, chainRows, moneyRows, captionRows := 10, 5, 1, 1, CaptionRows
	// These shares give 15, 20 and 32 of 80 columns.
	left, middle, escrowWidth := used.X*19/100, used.X/4, used.X*2/5
	gap := 0
	if l.wide {
		escrowRows, chainRows, moneyRows, captionRows = 7, 3, 1, 5
		top, left = 18, used.X*21/100
	}
	spare := used.Y - top - escrowRows - chainRows - moneyRows - captionRows
	if gaps := 4; spare >= gaps {
		gap, spare = 1, spare-gaps
	}
	grown := min(max(spare, 0), 4)
	top += grown
	origin := image.Pt((width-used.X)/2, max(height-used.Y+spare-grown, 0)/2)
	at := func(x, y, width, height int) image.Rectangle { return image.Rect(x, y, x+width, y+height).Add(origin) }

	between := used.X - left - 2*middle
	deviceX := left + (between+1)/2
	upper := top / 2
	if l.wide {
		upper = top * 2 / 5
	}
	l.boxes[regulator] = at(0, 0, left, upper)
	l.boxes[issuer] = at(0, upper, left, top-upper)
	l.boxes[device] = at(deviceX, 0, middle, top)
	l.boxes[bandManager] = at(used.X-middle, 0, middle, top)
	y := top + gap
	l.boxes[escrow] = at(deviceX+(middle-escrowWidth)/2, y, escrowWidth, escrowRows)
	y += escrowRows + gap
	l.chain = at(1, y, used.X-2, chainRows)
	y += chainRows
	y += gap
	l.money = at(1, y, used.X-2, moneyRows)
	y += moneyRows + gap
	l.caption = at(1, y, used.X-2, captionRows).Intersect(image.Rect(0, 0, width, height))
	return l
}

// lane is the cells of an arrow, from its tail to its head.
type lane struct {
	cells []image.Point
	// labelRow and detailRow lie beside its level part. A detail has no row where two lanes run close.
	labelRow, detailRow int
}

const noRow = -1

// level is a straight lane between two columns.
func level(fromX, toX, y int) (cells []image.Point) {
	for x := min(fromX, toX); x <= max(fromX, toX); x++ {
		cells = append(cells, image.Pt(x, y))
	}
	if fromX > toX {
		slices.Reverse(cells)
	}
	return cells
}

// elbow goes down from a box, then level to a column.
func elbow(from image.Point, toX, y int) (cells []image.Point) {
	for row := from.Y; row < y; row++ {
		cells = append(cells, image.Pt(from.X, row))
	}
	return append(cells, level(from.X, toX, y)...)
}

func backwards(cells []image.Point) []image.Point {
	slices.Reverse(cells)
	return cells
}

func (l layout) lanes() map[route]lane {
	reg, iss, dev := l.boxes[regulator], l.boxes[issuer], l.boxes[device]
	band, esc := l.boxes[bandManager], l.boxes[escrow]
	above := func(y int, cells []image.Point) lane { return lane{cells, y - 1, y + 1} }
	licenseY := (reg.Min.Y + reg.Max.Y) / 2
	rootY := (iss.Min.Y+iss.Max.Y)/2 - 1
	ticketY := rootY + 1
	if l.wide {
		rootY, ticketY = rootY-1, ticketY+1
	}
	askY, answerY := dev.Min.Y+dev.Dy()/3, dev.Min.Y+dev.Dy()*3/4
	// What goes into the escrow takes the outer lanes, and what comes out the inner ones.
	innerY, outerY := esc.Min.Y+1, esc.Max.Y-2
	if l.wide {
		innerY++
	}
	spread := iss.Dx() / 4
	return map[route]lane{
		regulatorToDevice:   above(licenseY, level(reg.Max.X, dev.Min.X-1, licenseY)),
		deviceToIssuer:      {level(dev.Min.X-1, iss.Max.X, rootY), rootY - 1, noRow},
		issuerToDevice:      {level(iss.Max.X, dev.Min.X-1, ticketY), ticketY + 1, noRow},
		deviceToBandManager: above(askY, level(dev.Max.X, band.Min.X-1, askY)),
		bandManagerToDevice: above(answerY, level(band.Min.X-1, dev.Max.X, answerY)),
		issuerToEscrow:      above(outerY, elbow(image.Pt(iss.Min.X+spread, iss.Max.Y), esc.Min.X-1, outerY)),
		bandManagerToEscrow: above(outerY, elbow(image.Pt(band.Max.X-1-spread, band.Max.Y), esc.Max.X, outerY)),
		escrowToIssuer: {
			backwards(elbow(image.Pt(iss.Min.X+2*spread, iss.Max.Y), esc.Min.X-1, innerY)), innerY - 1, noRow,
		},
		escrowToBandManager: {
			backwards(elbow(image.Pt(band.Max.X-1-2*spread, band.Max.Y), esc.Max.X, innerY)), innerY - 1, noRow,
		},
	}
}
