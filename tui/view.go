package tui

import (
	"cmp"
	"slices"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"
	"charm.land/lipgloss/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

func (m *model) View() tea.View {
	if !m.drawn {
		m.frame, m.drawn = m.draw(), true
	}
	return m.frame
}

func (m *model) draw() tea.View {
	if m.canvas == nil {
		m.canvas = draw.NewCanvas(m.theme, m.size.Width, m.size.Height)
	}
	m.canvas.Clear()
	switch screen := m.canvas.Area(); {
	case m.tooSmall():
		m.drawTooSmall(screen)
	case !m.refresh.loaded && m.refresh.err != nil:
		notice := draw.Bad.Textf("The home does not answer: %v. Trying again; press q to quit.", m.refresh.err)
		screen.Inset(2).Notice(notice)
	case !m.refresh.loaded:
		screen.Notice(show.Dim("Opening the home…"))
	default:
		m.drawScreen(screen)
	}
	return tea.View{
		Content:   m.canvas.String(),
		AltScreen: true,
		MouseMode: m.mouseMode(),
		Cursor:    m.canvas.Cursor(),
	}
}

func (m *model) mouseMode() tea.MouseMode {
	if m.options.NoMouse {
		return tea.MouseModeNone
	}
	return tea.MouseModeCellMotion
}

func (m *model) drawTooSmall(screen draw.Area) {
	screen.Notice(show.Phrase(m.demoBadge(), draw.Plain.Textf("Too small: %d×%d, needs %d×%d. q quits.",
		m.size.Width, m.size.Height, leastSize.Width, leastSize.Height)))
}

func (m *model) drawScreen(screen draw.Area) {
	scene := m.scene()
	header, rest := screen.Top(1)
	rest, footer := rest.Bottom(1)
	summary, body := rest.Top(1)
	m.drawHeader(header)
	m.drawSummary(summary.Inset(1))
	body = m.drawBanners(body)

	body = m.drawPane(scene, body)

	keys := m.footerKeys(scene)
	if top := m.topDialog(); top != nil {
		_, within := rest.Top(1)
		m.canvas.Deafen()
		body.Fade()
		top.Draw(scene, within)
		keys = top.Keys()
	}
	m.drawFooter(footer.Inset(1), keys)
}

// drawPane draws the pane in front and what is said under it. It returns the pane's area.
func (m *model) drawPane(scene *pane.Scene, body draw.Area) draw.Area {
	if m.onStage() {
		m.front.Draw(scene, body)
		m.drawOverStage(body)
		return body
	}
	narration := m.narration(body.Width - 2)
	body, strip := body.Bottom(min(len(narration), body.Height))
	strip.Inset(1).Lines(narration...)
	m.front.Draw(scene, body)
	return body
}

// headerHasStage is false where the stage's name would push the clock out. The footer has it then.
func (m *model) headerHasStage() bool {
	const roomForAll = 90
	return m.size.Width >= roomForAll || m.onStage() || len(m.shared.Roles) == 1
}

func (m *model) drawHeader(line draw.Area) {
	x := line.Put(1, 0, draw.Join((draw.Brand|draw.Bold).Text("Spex"), show.Strong("Pay"))).Width + 2
	for _, view := range m.views() {
		if len(m.tabs(view)) == 0 || view == pane.StageView && !m.headerHasStage() {
			continue
		}
		label := draw.Join(draw.Accent.Text(" "+view.Key), show.Plain(" "+view.Name+" "))
		if view == m.front.Tab().View {
			label = (draw.Accent | draw.Bold | draw.Reverse).Text(label.String())
		}
		line.Put(x, 0, label).OnClick(inShell(func() tea.Cmd { return m.showView(view) }))
		x += label.Width()
	}
	right := line.Part(x, 0, line.Width-x-1, 1)
	if m.onStage() { // a clock would keep a stage at rest sending
		right.PutRight(0, draw.Fitting(right.Width, draw.Space(1), m.demoBadge(), m.pace(), m.operator()))
		return
	}
	clock := m.clock("15:04 UTC")
	if long := m.clock("Mon 2 Jan 15:04 UTC"); long.Width() < right.Width {
		clock = long
	}
	context := draw.Fitting(right.Width-clock.Width()-6, show.Dim(" · "), m.operator(), m.block())
	if context.Width()+clock.Width()+6 <= right.Width {
		clock = draw.Between(draw.Space(3), context, clock)
	}
	right.PutRight(0, clock)
}

func (m *model) demoBadge() draw.Text {
	if !m.shared.Clock.Demo {
		return nil
	}
	return (draw.Warn | draw.Bold | draw.Reverse).Text(" DEMO ")
}

func (m *model) clock(layout string) draw.Text {
	return show.Phrase(m.demoBadge(), m.pace(), show.Plain(m.shared.Now().UTC().Format(layout)))
}

// pace is how a demo clock moves.
func (m *model) pace() draw.Text {
	switch clock := m.shared.Clock; {
	case !clock.Demo:
		return nil
	case clock.Paused:
		return (draw.Warn | draw.Bold).Text("paused")
	case clock.Held:
		return draw.Warn.Text("held")
	}
	return draw.Warn.Textf("×%d", m.shared.Clock.Speed)
}

func (m *model) operator() draw.Text {
	if who := m.shared.Operator; who != door.Owner() {
		return draw.Dim.Textf("%s as %s", who.Name, show.Spaced(who.Role)).Cut(32)
	}
	return nil
}

func (m *model) block() draw.Text {
	if m.shared.Chain.Kind == door.NoChain {
		return nil
	}
	return show.Dim("block " + show.Number(m.shared.Chain.Block))
}

func (m *model) drawSummary(line draw.Area) {
	status := draw.Good.Text("✓ no alerts")
	if alerts := m.shared.Alerts; len(alerts) > 0 {
		status = (show.AlertTone(alerts[0]) | draw.Bold).Text("! " + show.Counted(len(alerts), "alert"))
	}
	if m.shared.Operator.ReadOnly {
		status = show.Dotted(show.Dim("read-only"), status)
	}
	line.PutRight(0, status).OnClick(pane.Open{Dialog: &dialog.Alerts{}})
	room := line.Width - status.Width() - 2
	line.Put(0, 0, draw.Fitting(room, draw.Space(3), m.front.Tab().Summary(&m.shared)...).Cut(room))
}

// drawBanners puts what is stale, then the worst alerts, above the page. It returns the room left.
func (m *model) drawBanners(body draw.Area) draw.Area {
	banner := func(tone draw.Tone, badge string, text draw.Text) draw.Area {
		var line draw.Area
		line, body = body.Top(1)
		line.Inset(1).Put(0, 0, show.Phrase((tone|draw.Bold|draw.Reverse).Text(" "+badge+" "), text))
		return line
	}
	if age, silent := m.refresh.silence(); silent {
		cause := "the home does not answer"
		if m.refresh.err != nil {
			cause = m.refresh.err.Error()
		}
		banner(draw.Bad, "STALE", draw.Bad.Textf("Figures are %s old: %s", show.Span(age), cause))
	} else if chain := m.shared.Chain; chain.Stale {
		age := "not known yet"
		if !chain.AsOf.IsZero() {
			age = show.Span(m.shared.Now().Sub(chain.AsOf)) + " old"
		}
		cause := cmp.Or(chain.Problem, "no newer block")
		banner(draw.Warn, "STALE", draw.Warn.Textf("Figures from the chain are %s: %s", age, cause))
	}
	room := max((m.size.Height-16)/8, 1)
	for _, alert := range m.shared.Alerts {
		if room > 0 && alert.AcknowledgedBy == "" && !m.front.Tab().ShowsAlerts {
			room--
			tone := show.AlertTone(alert)
			banner(tone, show.Severity(alert), tone.Text(alert.Message)).OnClick(dialog.FollowAlert(alert))
		}
	}
	return body
}

// keptInFooter is how many of the last keys the footer shows however narrow it is.
const keptInFooter = 3

// drawFooter shows as many keys as fit, or the prompt.
func (m *model) drawFooter(line draw.Area, keys []key.Binding) {
	if m.prompt != nil && len(m.dialogs) == 0 {
		field, rest := line.Left(line.Width - 24)
		lead := field.Put(0, 0, show.Keycap(m.prompt.Lead)).Width
		m.prompt.editor.Draw(field.Part(lead, 0, field.Width-lead-1, 1), m.prompt.Placeholder)
		line, keys = rest, []key.Binding{keepPrompt, cancelPrompt}
	}
	help := dialog.KeyHelp(m.theme)
	width := func(b key.Binding) int { return lipgloss.Width(b.Help().Key + " " + b.Help().Desc) }
	gap := len(help.ShortSeparator)

	// Help would drop the last keys, and those are the ones that lead to all the others.
	keys = slices.DeleteFunc(keys, func(b key.Binding) bool { return !b.Enabled() })
	needed := -gap
	for _, b := range keys {
		needed += width(b) + gap
	}
	for needed > line.Width && len(keys) > keptInFooter {
		last := len(keys) - keptInFooter - 1
		needed -= width(keys[last]) + gap
		keys = slices.Delete(keys, last, last+1)
	}
	line.Paint(help.ShortHelpView(keys))

	x := 0
	for _, b := range keys {
		name := b.Help().Key
		if _, named := namedKeys[name]; named || len(name) == 1 {
			line.Part(x, 0, width(b), 1).OnClick(pane.Press(name))
		}
		x += width(b) + gap
	}
}
