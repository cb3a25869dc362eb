package bandmanager

import (
	"fmt"
	"strings"

	"spexpay/roles/protocol"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/list"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panel"
	"spexpay/tui/internal/show"
)

func bandPane() pane.Pane {
	return list.New(list.Spec[protocol.Occupancy]{
		Tab: tab(pane.Band, "Band"),
		Kind: list.Kind[protocol.Occupancy]{
			Select: func(zone *protocol.Occupancy) pane.Selection {
				return pane.Selection{Key: string(zone.Zone), ID: string(zone.Zone), IDName: "the zone", Zone: zone}
			},
			Details: func(scene *pane.Scene, zone *protocol.Occupancy) (string, []show.Fact) {
				if scene.BandManager == nil {
					return "", nil
				}
				return "Zone " + string(zone.Zone), zoneFacts(scene, zone)
			},
		},
		Rows:    func(scene *pane.Scene) []protocol.Occupancy { return scene.BandManager.Offer.Occupancy },
		Columns: zoneColumns,
		Empty:   "The band is empty in every zone. Press i to declare an incumbent.",
		Below:   panel.Panel{Height: 12, Draw: drawZoneAndOffer},
		Extras:  []panel.Panel{panel.Earnings, panel.Refusals, panel.Transactions},
	})
}

func zoneColumns(*pane.Scene) []draw.Column[*protocol.Occupancy] {
	spectrum := func(zone *protocol.Occupancy, width int) draw.Text { return panel.Spectrum(zone, width, 0, 1) }
	return []draw.Column[*protocol.Occupancy]{
		draw.Cells("ZONE", func(zone *protocol.Occupancy) draw.Text { return show.Plain(string(zone.Zone)) }),
		{Least: panel.SlotCount, Most: 10 * panel.SlotCount, Head: panel.BandAxis, Cell: spectrum},
	}
}

func drawZoneAndOffer(scene *pane.Scene, area draw.Area) {
	picture, rest := area.Top(area.Height / 2)
	left, right := rest.Left(rest.Width - max(rest.Width/3, 30))
	panel.Offer.Draw(scene, right)
	zone := scene.Selected.Zone
	if zone == nil {
		picture.Panel(show.Dim("Zone")).Notice(show.Dim("No zone is in use."))
		left.Panel(show.Dim("Channels"))
		return
	}
	inside := picture.Panel(show.Strong("Zone " + string(zone.Zone)))
	inside.Lines(panel.Spectra([]protocol.Occupancy{*zone}, inside.Width, inside.Height-1)...)
	picture.Caption(panel.BandLegend())
	inside = left.Panel(show.Strong("Channels"))
	inside.Fill(show.Facts(inside.Width, zoneFacts(scene, zone)...))
}

func zoneFacts(scene *pane.Scene, zone *protocol.Occupancy) (all []show.Fact) {
	for _, incumbent := range scene.BandManager.Incumbents {
		if incumbent.Zone == zone.Zone {
			value := show.Phrase(
				draw.Bad.Text(incumbent.Channel.String()),
				show.Dim("for"),
				scene.Until(incumbent.Until),
			)
			all = append(all, show.Fact{Label: "incumbent", Value: value})
		}
	}
	return append(all,
		show.Fact{Label: "PAL", Value: draw.Brand.Text(ranges(zone, func(s protocol.Slot) bool { return s.PAL > 0 }))},
		show.Fact{Label: "GAA", Value: draw.Accent.Text(ranges(zone, func(s protocol.Slot) bool { return s.GAA > 0 }))},
		show.Fact{Label: "free", Value: show.OrNone(ranges(zone, show.IsZero))},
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
