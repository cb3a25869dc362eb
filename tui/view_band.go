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
		{Least: slotCount, Most: 10 * slotCount, Head: bandAxis, Cell: func(r row, width int) draw.Text { return spectrum(r.zone, width) }},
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

// spectrum draws a zone's band. The more GAA grants share a slot, the taller it stands.
func spectrum(zone *protocol.Occupancy, width int) (picture draw.Text) {
	width = max(width-len(" MHz"), slotCount)
	for i, slot := range zone.Slots[:min(len(zone.Slots), slotCount)] {
		cells := (i+1)*width/slotCount - i*width/slotCount
		tone, glyph := draw.Frame, "·"
		switch {
		case slot.Incumbent:
			tone, glyph = draw.Bad, "╳"
		case slot.PAL > 0:
			tone, glyph = draw.Brand, "▇"
		case slot.GAA > 0:
			tone, glyph = draw.Accent, []string{"▃", "▄", "▅"}[min(slot.GAA, 3)-1]
		}
		picture = append(picture, tone.Repeat(glyph, cells)...)
	}
	return picture
}

func bandLegend() draw.Text {
	return draw.Between(draw.Space(2),
		phrase(draw.Bad.Text("╳"), dim("incumbent")), phrase(draw.Brand.Text("▇"), dim("PAL")),
		phrase(draw.Accent.Text("▃"), dim("GAA")), dim("· free"))
}

func drawBand(m *model, area draw.Area) {
	inside := area.Panel(strong("Band"))
	zones := zoneRows(&m.snapshot)
	if len(zones) == 0 {
		inside.Notice(dim("The band is empty in every zone."))
		return
	}
	area.Caption(bandLegend())
	if s := m.session(); s != nil && len(zones) >= inside.Height {
		// Not all fit, so the selected session's zone leads.
		at := max(slices.IndexFunc(zones, func(r row) bool { return r.zone.Zone == s.Zone }), 0)
		zones = slices.Concat(zones[at:], zones[:at])
	}
	lines, _ := draw.Table(inside.Width, zoneColumns(m), zones[:min(len(zones), inside.Height)])
	if len(zones) >= inside.Height && inside.Height > 2 {
		lines[inside.Height-1] = draw.Dim.Textf("and %d more zones", len(zones)-inside.Height+2)
	}
	inside.Lines(lines...)
}

func drawZoneAndOffer(m *model, area draw.Area) {
	left, right := area.Left(area.Width - max(area.Width/3, 30))
	drawOffer(m, right)
	r, ok := m.list().selected()
	if !ok {
		left.Panel(dim("Zone")).Notice(dim("No zone is in use."))
		return
	}
	inside := left.Panel(strong("Zone " + string(r.zone.Zone)))
	left.Caption(bandLegend())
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
