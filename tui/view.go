package tui

import (
	"cmp"
	"strconv"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
)

func (m *model) View() tea.View {
	if !m.drawn {
		m.frame, m.drawn = m.draw(), true
	}
	return m.frame
}

func (m *model) draw() tea.View {
	canvas := draw.NewCanvas(m.theme, m.size.Width, m.size.Height)
	m.hotspots, m.cursor = m.hotspots[:0], nil
	switch screen := canvas.Area(); {
	case m.tooSmall():
		m.drawTooSmall(screen)
	case !m.refresh.loaded && m.refresh.err != nil:
		screen.Inset(2).Notice(draw.Bad.Textf("The home does not answer: %v. Trying again; press q to quit.", m.refresh.err))
	case !m.refresh.loaded:
		screen.Notice(dim("Opening the home…"))
	default:
		m.drawScreen(screen)
	}
	return tea.View{Content: canvas.String(), AltScreen: true, MouseMode: tea.MouseModeCellMotion, Cursor: m.cursor}
}

func (m *model) drawTooSmall(screen draw.Area) {
	screen.Notice(phrase(m.demoBadge(), draw.Plain.Textf("Too small: %d×%d, needs %d×%d. q quits.",
		m.size.Width, m.size.Height, leastSize.Width, leastSize.Height)))
}

func (m *model) drawScreen(screen draw.Area) {
	header, rest := screen.Top(1)
	rest, footer := rest.Bottom(1)
	summary, body := rest.Top(1)
	m.drawHeader(header)
	m.drawSummary(summary.Inset(1))
	body = m.drawBanners(body)

	narration := m.narration(body.Width - 2)
	body, strip := body.Bottom(min(len(narration), body.Height))
	strip.Inset(1).Lines(narration...)
	m.drawPage(body)

	hints := m.pageHints()
	if len(m.dialogs) > 0 {
		top := m.dialogs[len(m.dialogs)-1]
		m.hotspots, m.cursor, hints = m.hotspots[:0], nil, top.hints()
		_, stage := rest.Top(1)
		body.Fade()
		top.draw(m, stage)
	}
	m.drawFooter(footer.Inset(1), hints)
}

func (m *model) drawHeader(line draw.Area) {
	x := line.Put(1, 0, draw.Join((draw.Brand|draw.Bold).Text("Spex"), strong("Pay"))).Width + 2
	for v := range viewCount {
		if len(m.tabs(v)) == 0 {
			continue
		}
		digit := strconv.Itoa(int(v) + 1)
		label := draw.Join(draw.Accent.Text(" "+digit), plain(" "+v.String()+" "))
		if v == m.page().view {
			label = (draw.Accent | draw.Bold | draw.Reverse).Text(label.String())
		}
		m.onClick(line.Put(x, 0, label), func() tea.Cmd { return m.showView(v) })
		x += label.Width()
	}
	right := line.Part(x, 0, line.Width-x-1, 1)
	clock := m.clock("15:04 UTC")
	if long := m.clock("Mon 2 Jan 15:04 UTC"); long.Width() < right.Width {
		clock = long
	}
	context := draw.Fitting(right.Width-clock.Width()-6, dim(" · "), m.operator(), m.block())
	if context.Width()+clock.Width()+6 <= right.Width {
		clock = draw.Between(draw.Space(3), context, clock)
	}
	right.PutRight(0, clock)
}

func (m *model) demoBadge() draw.Text {
	if !m.snapshot.Clock.Demo {
		return nil
	}
	return (draw.Warn | draw.Bold | draw.Reverse).Text(" DEMO ")
}

func (m *model) clock(layout string) draw.Text {
	var pace draw.Text
	switch clock := m.snapshot.Clock; {
	case !clock.Demo:
	case clock.Paused:
		pace = (draw.Warn | draw.Bold).Text("paused")
	case clock.Held:
		pace = draw.Warn.Text("held")
	default:
		pace = draw.Warn.Textf("×%d", clock.Speed)
	}
	return phrase(m.demoBadge(), pace, plain(m.now().UTC().Format(layout)))
}

func (m *model) operator() draw.Text {
	if who := m.snapshot.Operator; who != door.Owner() {
		return draw.Dim.Textf("%s as %s", who.Name, spaced(who.Role)).Cut(32)
	}
	return nil
}

func (m *model) block() draw.Text {
	if m.snapshot.Chain.Kind == door.NoChain {
		return nil
	}
	return dim("block " + number(m.snapshot.Chain.Block))
}

func (m *model) drawSummary(line draw.Area) {
	status := draw.Good.Text("✓ no alerts")
	if alerts := m.snapshot.Alerts; len(alerts) > 0 {
		status = (alertTone(alerts[0]) | draw.Bold).Text("! " + counted(len(alerts), "alert"))
	}
	if m.snapshot.Operator.ReadOnly {
		status = dotted(dim("read-only"), status)
	}
	m.onClick(line.PutRight(0, status), m.showAlerts)
	room := line.Width - status.Width() - 2
	line.Put(0, 0, draw.Fitting(room, draw.Space(3), m.page().summary(m)...).Cut(room))
}

// drawBanners puts what is stale, then the worst alerts, above the page. It returns the room left.
func (m *model) drawBanners(body draw.Area) draw.Area {
	banner := func(tone draw.Tone, badge string, text draw.Text) draw.Area {
		var line draw.Area
		line, body = body.Top(1)
		line.Inset(1).Put(0, 0, phrase((tone|draw.Bold|draw.Reverse).Text(" "+badge+" "), text))
		return line
	}
	if age, silent := m.refresh.silence(); silent {
		cause := "the home does not answer"
		if m.refresh.err != nil {
			cause = m.refresh.err.Error()
		}
		banner(draw.Bad, "STALE", draw.Bad.Textf("Figures are %s old: %s", span(age), cause))
	} else if chain := m.snapshot.Chain; chain.Stale {
		age := "not known yet"
		if !chain.AsOf.IsZero() {
			age = span(m.now().Sub(chain.AsOf)) + " old"
		}
		banner(draw.Warn, "STALE", draw.Warn.Textf("Figures from the chain are %s: %s", age, cmp.Or(chain.Problem, "no newer block")))
	}
	room := max((m.size.Height-16)/8, 1)
	for _, alert := range m.snapshot.Alerts {
		if room > 0 && alert.AcknowledgedBy == "" {
			room--
			m.onClick(banner(alertTone(alert), severity(alert), alertTone(alert).Text(alert.Message)), func() tea.Cmd { return m.followAlert(alert) })
		}
	}
	return body
}

// hint is a key in the footer.
type hint struct{ key, label string }

func (h hint) text() draw.Text { return phrase(keycap(h.key), dim(h.label)) }

// drawFooter shows as many hints as fit. The last few always do.
func (m *model) drawFooter(line draw.Area, hints []hint) {
	const gap, kept = 2, 3
	if m.filter != nil && len(m.dialogs) == 0 {
		field, rest := line.Left(line.Width - 24)
		field.Put(0, 0, keycap("/"))
		m.filter.draw(m, field.Part(1, 0, field.Width-2, 1), "words to look for")
		line, hints = rest, []hint{{"enter", "keep"}, {"esc", "clear"}}
	}
	width := -gap
	for _, h := range hints {
		width += h.text().Width() + gap
	}
	for width > line.Width && len(hints) > kept {
		last := len(hints) - kept - 1
		width -= hints[last].text().Width() + gap
		hints = append(hints[:last], hints[last+1:]...)
	}
	x := 0
	for _, h := range hints {
		spot := line.Put(x, 0, h.text())
		x += spot.Width + gap
		if press := keyPress(h.key); press.Text == "" || len(h.key) == 1 {
			m.onClick(spot, func() tea.Cmd { return m.input(press) })
		}
	}
}
