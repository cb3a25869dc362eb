package tui

import (
	"fmt"
	"slices"
	"strings"

	"spexpay/internal/door"
	"spexpay/roles/protocol"
	"spexpay/tui/internal/draw"
)

const slotCount = int((protocol.BandHigh - protocol.BandLow) / protocol.Raster)

func zoneRows(s *door.Snapshot) []row {
	return rowsOf(s.BandManager.Offer.Occupancy, func(z *protocol.Occupancy) row { return row{key: string(z.Zone), zone: z} })
}

func zoneColumns(*model) []column {
	return []column{
		{Title: "ZONE", Cell: func(r row, _ int) draw.Text { return plain(string(r.zone.Zone)) }},
		{Least: slotCount, Most: 10 * slotCount, Head: bandAxis, Cell: func(r row, width int) draw.Text { return spectrum(r.zone, width, 0, 1) }},
	}
}

// bandAxis labels a spectrum of the same width.
func bandAxis(width int) (axis draw.Text) {
	const unit = " MHz"
	width = max(width-len(unit), slotCount)
	every := protocol.MHz(50)
	if width >= 2*slotCount {
		every = 25
	}
	for mhz := protocol.BandLow; mhz <= protocol.BandHigh; mhz += every {
		label := fmt.Sprint(mhz)
		x := min(int((mhz-protocol.BandLow)/protocol.Raster)*width/slotCount, width-len(label))
		axis = draw.Join(axis.Left(max(x, axis.Width())), dim(label))
	}
	return draw.Join(axis, dim(unit))
}

// spectrum draws one of the rows of a zone's band, counted from the foot. The more
// GAA grants share a slot, the taller it stands, but never as tall as PAL.
func spectrum(zone *protocol.Occupancy, width, level, rows int) (picture draw.Text) {
	const eighths, palHeight, lightestGAA, heaviestGAA = 8, 7, 3, 5
	width = max(width-len(" MHz"), slotCount)
	for i, slot := range zone.Slots[:min(len(zone.Slots), slotCount)] {
		cells := (i+1)*width/slotCount - i*width/slotCount
		tone, glyph := draw.Frame, " "
		switch {
		case slot.Incumbent:
			tone, glyph = draw.Bad, "╳"
		case slot.PAL > 0:
			tone, glyph = draw.Brand, draw.Level(palHeight, eighths, level, rows)
		case slot.GAA > 0:
			tone, glyph = draw.Accent, draw.Level(uint64(min(lightestGAA+slot.GAA-1, heaviestGAA)), eighths, level, rows)
		case level == 0:
			glyph = "·"
		}
		picture = append(picture, tone.Repeat(glyph, cells)...)
	}
	return picture
}

// spectra stacks zones under one axis, each so many rows high.
func spectra(zones []row, width, rows int) []draw.Text {
	const nameWidth = len("FM17  ")
	lines := []draw.Text{draw.Join(draw.Space(nameWidth), bandAxis(width-nameWidth))}
	for _, r := range zones {
		for level := rows - 1; level >= 0; level-- {
			var name draw.Text
			if level == 0 {
				name = plain(r.key)
			}
			lines = append(lines, draw.Join(name.Left(nameWidth), spectrum(r.zone, width-nameWidth, level, rows)))
		}
	}
	return lines
}

func bandLegend() draw.Text {
	return draw.Between(draw.Space(2),
		phrase(draw.Bad.Text("╳"), dim("incumbent")), phrase(draw.Brand.Text("▇"), dim("PAL")),
		phrase(draw.Accent.Text("▃"), dim("GAA")), dim("· free"))
}

func drawBand(m *model, area draw.Area) {
	const tallest = 3
	inside := area.Panel(strong("Band"))
	zones := zoneRows(&m.snapshot)
	if len(zones) == 0 {
		inside.Notice(dim("The band is empty in every zone."))
		return
	}
	area.Caption(bandLegend())
	room := max(inside.Height-1, 1)
	if len(zones) <= room {
		inside.Lines(spectra(zones, inside.Width, min(room/len(zones), tallest))...)
		return
	}
	if s := m.session(); s != nil { // not all fit, so its zone leads
		at := max(slices.IndexFunc(zones, func(r row) bool { return r.zone.Zone == s.Zone }), 0)
		zones = slices.Concat(zones[at:], zones[:at])
	}
	inside.Lines(append(spectra(zones[:room-1], inside.Width, 1), draw.Dim.Textf("and %d more zones", len(zones)-room+1))...)
}

func drawZoneAndOffer(m *model, area draw.Area) {
	picture, rest := area.Top(area.Height / 2)
	left, right := rest.Left(rest.Width - max(rest.Width/3, 30))
	drawOffer(m, right)
	r, ok := m.list().selected()
	if !ok {
		picture.Panel(dim("Zone")).Notice(dim("No zone is in use."))
		left.Panel(dim("Channels"))
		return
	}
	inside := picture.Panel(strong("Zone " + r.key))
	inside.Lines(spectra([]row{r}, inside.Width, inside.Height-1)...)
	picture.Caption(bandLegend())
	inside = left.Panel(strong("Channels"))
	fill(inside, facts(inside.Width, m.zoneFacts(r.zone)...))
}

func (m *model) zoneFacts(zone *protocol.Occupancy) (all []fact) {
	for _, incumbent := range m.snapshot.BandManager.Incumbents {
		if incumbent.Zone == zone.Zone {
			all = append(all, fact{"incumbent", phrase(draw.Bad.Text(incumbent.Channel.String()), dim("for"), m.until(incumbent.Until))})
		}
	}
	return append(all,
		fact{"PAL", draw.Brand.Text(ranges(zone, func(s protocol.Slot) bool { return s.PAL > 0 }))},
		fact{"GAA", draw.Accent.Text(ranges(zone, func(s protocol.Slot) bool { return s.GAA > 0 }))},
		fact{"free", orNone(ranges(zone, isZero))},
	)
}

// ranges names the runs of slots of one kind.
func ranges(zone *protocol.Occupancy, of func(protocol.Slot) bool) string {
	var runs []string
	edge := func(i int) int { return int(protocol.BandLow) + i*int(protocol.Raster) }
	for i := 0; i < len(zone.Slots); i++ {
		start := i
		for i < len(zone.Slots) && of(zone.Slots[i]) {
			i++
		}
		if i > start {
			runs = append(runs, fmt.Sprintf("%d–%d", edge(start), edge(i)))
		}
	}
	if len(runs) == 0 {
		return ""
	}
	return strings.Join(runs, ", ") + " MHz"
}
