package panel

import (
	"slices"
	"sync/atomic"

	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/show"
)

// chainStops picks the links to draw: the root, the claimed one, the latest and the
// first secret one, then their neighbours while there is room.
func chainStops(s *door.Session, room int) []uint32 {
	stops := []uint32{0}
	add := func(index uint32) {
		if index <= s.Limit && len(stops) < room && !slices.Contains(stops, index) {
			stops = append(stops, index)
		}
	}
	add(s.Beats)
	add(min(s.ClaimedBeats, s.Beats))
	add(s.Beats + 1)
	for back := uint32(1); back <= s.Beats && int(back) < room; back++ {
		add(s.Beats - back)
	}
	add(s.Limit)
	for ahead := range uint32(room) {
		add(s.Beats + ahead)
	}
	slices.Sort(stops)
	return stops
}

// DrawChain shows a session's hash chain in three lines: its links' names, values and parts.
func DrawChain(area draw.Area, s *door.Session) {
	const lastWidth = 6
	digits, leastStep := 4, 9
	if area.Width >= 60 {
		digits, leastStep = 6, 11
	}
	room := max((area.Width-lastWidth)/leastStep+1, 4)
	step := (area.Width - lastWidth) / (room - 1)
	stops := chainStops(s, room)
	links := revealedLinks(s, stops)
	for i, index := range stops {
		tone, role, value := draw.Plain, "", draw.Frame.Repeat("?", digits)
		switch {
		case index == s.Beats+1:
			tone, role = draw.Dim, "secret"
		case index > s.Beats && index == s.Limit:
			tone, role = draw.Dim, "limit"
		case index > s.Beats:
			tone = draw.Dim
		case index == 0:
			tone, role = draw.Accent, "root"
		case index == s.ClaimedBeats:
			tone, role = draw.Good, "claimed"
		case index == s.Beats:
			tone, role = draw.Warn, "latest"
		}
		if index <= s.Beats {
			value = show.Plain(show.HexPrefix(links[index], digits))
		}
		name := (tone | draw.Bold).Textf("y%d", index)
		if i+1 < len(stops) {
			name = show.Phrase(name, arrow(step-name.Width()-2, stops[i+1] > index+1, stops[i+1] > s.Beats))
		}
		area.Part(i*step, 0, area.Width, area.Height).Lines(name, value, tone.Text(role))
	}
}

// arrow points from a link to the one that it hashes to.
func arrow(width int, skips, fromSecret bool) draw.Text {
	shaft := "─"
	if fromSecret {
		shaft = "╌"
	}
	if !skips {
		return draw.Join(show.Dim("◂"), draw.Dim.Repeat(shaft, width-1))
	}
	half := (width - 2) / 2
	return draw.Join(show.Dim("◂"), draw.Dim.Repeat(shaft, half), show.Dim("…"), draw.Dim.Repeat(shaft, width-2-half))
}

// rewound is the latest answer of revealedLinks. A claimed link may lie 10,000 hashes below the
// latest, which is too many to work out again for every frame.
var rewound atomic.Pointer[rewinding]

type rewinding struct {
	session hashchain.SessionID
	latest  hashchain.Link
	stops   []uint32
	links   map[uint32]hashchain.Link
}

// revealedLinks hashes down from the latest link once, past each stop that is not secret.
func revealedLinks(s *door.Session, stops []uint32) map[uint32]hashchain.Link {
	r := rewound.Load()
	if r != nil && r.session == s.ID && r.latest == s.LastLink && slices.Equal(r.stops, stops) {
		return r.links
	}
	links := map[uint32]hashchain.Link{0: s.Root}
	from := hashchain.Beat{Index: min(s.Beats, hashchain.MaxLimit), Link: s.LastLink}
	for _, index := range slices.Backward(stops) {
		if index > 0 && index <= from.Index {
			from = hashchain.Beat{Index: index, Link: s.Spec().Rewind(from, index)}
			links[index] = from.Link
		}
	}
	rewound.Store(&rewinding{s.ID, s.LastLink, stops, links})
	return links
}
