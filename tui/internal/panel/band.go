package panel

import (
	"fmt"
	"slices"

	"spexpay/roles/protocol"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// SlotCount is how many slots the band has.
const SlotCount = int((protocol.BandHigh - protocol.BandLow) / protocol.Raster)

// BandAxis labels a spectrum of the same width.
func BandAxis(width int) (axis draw.Text) {
	const unit = " MHz"
	width = max(width-len(unit), SlotCount)
	every := protocol.MHz(50)
	if width >= 2*SlotCount {
		every = 25
	}
	for mhz := protocol.BandLow; mhz <= protocol.BandHigh; mhz += every {
		label := fmt.Sprint(mhz)
		x := min(int((mhz-protocol.BandLow)/protocol.Raster)*width/SlotCount, width-len(label))
		axis = draw.Join(axis.Left(max(x, axis.Width())), show.Dim(label))
	}
	return draw.Join(axis, show.Dim(unit))
}

// Spectrum draws one of the rows of a zone's band, counted from the foot. The more
// GAA grants share a slot, the taller it stands, but never as tall as PAL.
func Spectrum(zone *protocol.Occupancy, width, level, rows int) (picture draw.Text) {
	const eighths, palHeight, lightestGAA, heaviestGAA = 8, 7, 3, 5
	width = max(width-len(" MHz"), SlotCount)
	for i, slot := range zone.Slots[:min(len(zone.Slots), SlotCount)] {
		cells := (i+1)*width/SlotCount - i*width/SlotCount
		tone, glyph := draw.Frame, " "
		switch {
		case slot.Incumbent:
			tone, glyph = draw.Bad, "╳"
		case slot.PAL > 0:
			tone, glyph = draw.Brand, draw.Level(palHeight, eighths, level, rows)
		case slot.GAA > 0:
			height := uint64(min(lightestGAA+slot.GAA-1, heaviestGAA))
			tone, glyph = draw.Accent, draw.Level(height, eighths, level, rows)
		case level == 0:
			glyph = "·"
		}
		picture = append(picture, tone.Repeat(glyph, cells)...)
	}
	return picture
}

// Spectra stacks zones under one axis, each so many rows high.
func Spectra(zones []protocol.Occupancy, width, rows int) []draw.Text {
	const nameWidth = len("FM17  ")
	lines := []draw.Text{draw.Join(draw.Space(nameWidth), BandAxis(width-nameWidth))}
	for _, zone := range zones {
		for level := rows - 1; level >= 0; level-- {
			var name draw.Text
			if level == 0 {
				name = show.Plain(string(zone.Zone))
			}
			lines = append(lines, draw.Join(name.Left(nameWidth), Spectrum(&zone, width-nameWidth, level, rows)))
		}
	}
	return lines
}

// BandLegend explains a spectrum.
func BandLegend() draw.Text {
	return draw.Between(draw.Space(2),
		show.Phrase(draw.Bad.Text("╳"), show.Dim("incumbent")), show.Phrase(draw.Brand.Text("▇"), show.Dim("PAL")),
		show.Phrase(draw.Accent.Text("▃"), show.Dim("GAA")), show.Dim("· free"))
}

func drawBand(scene *pane.Scene, area draw.Area) {
	const tallest = 3
	inside := area.Panel(show.Strong("Band"))
	zones := scene.BandManager.Offer.Occupancy
	if len(zones) == 0 {
		inside.Notice(show.Dim("The band is empty in every zone."))
		return
	}
	area.Caption(BandLegend())
	room := max(inside.Height-1, 1)
	if len(zones) <= room {
		inside.Lines(Spectra(zones, inside.Width, min(room/len(zones), tallest))...)
		return
	}
	if s := scene.Selected.Session; s != nil { // not all fit, so its zone leads
		at := max(slices.IndexFunc(zones, func(z protocol.Occupancy) bool { return z.Zone == s.Zone }), 0)
		zones = slices.Concat(zones[at:], zones[:at])
	}
	more := draw.Dim.Textf("and %d more zones", len(zones)-room+1)
	inside.Lines(append(Spectra(zones[:room-1], inside.Width, 1), more)...)
}
