package tui

import (
	"fmt"
	"slices"
	"time"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
)

// session is the selected session, or the selected device's in the Device view.
func (m *model) session() *door.Session {
	r, _ := m.list().selected()
	if m.at == devicesPage && r.device != nil && m.funding != nil && m.funding.ID == r.device.Session {
		return m.funding
	}
	return r.session
}

func sessionColumn() column {
	return column{Title: "SESSION", Least: 8, Cell: func(r row, _ int) draw.Text { return plain(r.session.ID.Short()) }}
}

func stateColumn(m *model) column {
	return column{Title: "STATE", Least: 10, Cell: func(r row, _ int) draw.Text { return m.sessionState(r.session) }}
}

func amountColumn(title string, from int, tone draw.Tone, of func(*door.Session) chain.Amount) column {
	return column{Title: title, Right: true, From: from, Cell: func(r row, _ int) draw.Text { return money(tone, of(r.session)) }}
}

func beatsColumn() column {
	return column{Title: "BEATS", Least: 11, Most: 32, Cell: func(r row, width int) draw.Text {
		s := r.session
		limit := fmt.Sprint(s.Limit)
		count := draw.Join(draw.Plain.Textf("%*d", len(limit), s.Beats), dim("/"+limit))
		claimed := min(s.ClaimedBeats, s.Limit)
		revealed := min(max(s.Beats, claimed), s.Limit)
		return phrase(draw.Gauge(width-count.Width()-1,
			draw.Share{Size: uint64(claimed), Glyph: "■", Tone: draw.Good},
			draw.Share{Size: uint64(revealed - claimed), Glyph: "□", Tone: draw.Warn},
			draw.Share{Size: uint64(s.Limit - revealed), Glyph: "·", Tone: draw.Frame},
		), count).Tail(width)
	}}
}

func beatsLegend() draw.Text {
	return draw.Between(draw.Space(2), strong("Beats"),
		phrase(draw.Good.Text("■"), dim("claimed")), phrase(draw.Warn.Text("□"), dim("revealed, not yet claimed")), dim("· still secret"))
}

func drawSelectedSession(m *model, area draw.Area) {
	left, right := area.Left(area.Width - max(area.Width*2/5, 34))
	s := m.session()
	if s == nil {
		left.Panel(dim("Heartbeat chain")).Notice(dim("Each beat reveals one more link."))
		right.Panel(dim("Escrow")).Notice(dim("No deposit to show."))
		return
	}
	m.drawChain(left.Panel(phrase(strong("Heartbeat chain"), dim(s.ID.Short()+" · "+s.Hash.String()))), s)
	if note := noteOn(s); len(note) > 0 {
		left.Caption(note.Cut(left.Width - 6))
	}
	m.drawEscrow(right.Panel(phrase(strong("Escrow"), money(draw.Plain, s.Deposit))), s)
}

// noteOn says why a session is off air, while that still matters.
func noteOn(s *door.Session) draw.Text {
	if s == nil || s.State == door.Closed {
		return nil
	}
	return draw.Warn.Text(s.Note)
}

// rewound keeps a claimed link, which may lie thousands of hashes below the latest.
type rewound struct {
	from  hashchain.Link
	index uint32
	link  hashchain.Link
}

func (m *model) linkAt(s *door.Session, index uint32) hashchain.Link {
	if index == 0 {
		return s.Root
	}
	if m.rewound.from == s.LastLink && m.rewound.index == index {
		return m.rewound.link
	}
	link := s.Spec().Rewind(hashchain.Beat{Index: min(s.Beats, hashchain.MaxLimit), Link: s.LastLink}, index)
	if index == s.ClaimedBeats {
		m.rewound = rewound{s.LastLink, index, link}
	}
	return link
}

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

func (m *model) drawChain(area draw.Area, s *door.Session) {
	const lastWidth = 6
	digits, leastStep := 4, 9
	if area.Width >= 60 {
		digits, leastStep = 6, 11
	}
	room := max((area.Width-lastWidth)/leastStep+1, 4)
	step := (area.Width - lastWidth) / (room - 1)
	stops := chainStops(s, room)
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
			value = plain(hexPrefix(m.linkAt(s, index), digits))
		}
		name := (tone | draw.Bold).Textf("y%d", index)
		if i+1 < len(stops) {
			name = phrase(name, arrow(step-name.Width()-2, stops[i+1] > index+1, stops[i+1] > s.Beats))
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
		return draw.Join(dim("◂"), draw.Dim.Repeat(shaft, width-1))
	}
	half := (width - 2) / 2
	return draw.Join(dim("◂"), draw.Dim.Repeat(shaft, half), dim("…"), draw.Dim.Repeat(shaft, width-2-half))
}

func (m *model) drawEscrow(area draw.Area, s *door.Session) {
	owed := s.Unclaimed()
	rest, restLabel := s.Deposit-min(s.Paid+owed, s.Deposit), "unspent"
	restTone := draw.Dim
	if s.State == door.Closed {
		rest, restLabel, restTone = s.Refunded, "refunded", draw.Accent
	}
	part := func(tone draw.Tone, label string, amount chain.Amount) draw.Text {
		return phrase(tone.Text(label), money(draw.Plain, amount))
	}
	used := draw.Between(draw.Space(2), part(draw.Good, "paid", s.Paid), part(draw.Warn, "owed", owed))
	if !m.sees(door.Issuer) && !m.sees(door.BandManager) { // a device alone hears of no claim
		used = part(draw.Warn, "spent", s.Paid+owed)
	}
	area.Lines(
		draw.Gauge(area.Width,
			draw.Share{Size: uint64(s.Paid), Glyph: "█", Tone: draw.Good},
			draw.Share{Size: uint64(owed), Glyph: "▒", Tone: draw.Warn},
			draw.Share{Size: uint64(rest), Glyph: "░", Tone: restTone}),
		used,
		part(restTone, restLabel, rest),
	)
}

func drawTerms(m *model, area draw.Area) {
	s := m.session()
	if s == nil {
		area.Panel(dim("Terms")).Notice(dim("No session is selected."))
		return
	}
	inside := area.Panel(phrase(strong("Terms"), dim(s.ID.Short())))
	addressWidth := inside.Width - len("band manager  ")
	inside.Lines(facts(0,
		fact{"price", price(s)},
		fact{"limit", phrase(plain(number(s.Limit)+" beats,"), dim("deposit"), money(draw.Plain, s.Deposit))},
		fact{"license", license(s)},
		fact{"grant", grant(s)},
		fact{"service ends", m.deadline(s.End)},
		fact{"expiry", m.deadline(s.Expiry)},
		fact{"issuer", plain(abridged(s.Issuer.Hex(), addressWidth))},
		fact{"band manager", plain(abridged(s.BandManager.Hex(), addressWidth))},
	)...)
}

func price(s *door.Session) draw.Text {
	return phrase(money(draw.Plain, s.UnitPrice), dim("for"), plain(span(time.Duration(s.BeatSeconds)*time.Second)))
}

func license(s *door.Session) draw.Text {
	if s.Tier == "" {
		return nil
	}
	return dotted(plain(string(s.Tier)), plain("category "+string(s.Category)), plain("zone "+string(s.Zone)))
}

func grant(s *door.Session) draw.Text {
	if isZero(s.Channel) {
		return nil
	}
	return draw.Plain.Textf("%s, up to %d dBm/MHz", s.Channel, s.MaxEIRP)
}

// deadline is a moment, with the time left.
func (m *model) deadline(t time.Time) draw.Text {
	if t.After(m.now()) {
		return dotted(moment(t), dim("in "+span(t.Sub(m.now()))))
	}
	return moment(t)
}
