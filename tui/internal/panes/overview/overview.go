// Package overview is the band manager's first screen. It answers the questions of whoever is on
// call: is anyone off air, is money at risk, until when, and what is there to do?
package overview

import (
	"slices"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panel"
	"spexpay/tui/internal/show"
)

const (
	// sideWidth is that of the panels which a wide window has at its right.
	sideWidth, wideFrom = 56, 150
	// leastEvents is the height of a box with one event.
	leastEvents = 3
	// borders are the rows above and below a box's lines.
	borders = 2
)

type overview struct {
	tab    pane.Tab
	reader dialog.AlertReader
	// picked means that the operator has moved off the worst alert.
	picked bool
}

// New makes the pane, as a tab of the Band manager view.
func New(tab pane.Tab) pane.Pane { return &overview{tab: tab} }

func (o *overview) Tab() pane.Tab            { return o.tab }
func (*overview) Read(*pane.Scene) pane.Read { return nil }
func (*overview) Selection() pane.Selection  { return pane.Selection{} }

// alertsOf leaves out those of the home's other parties, which have their own views.
func alertsOf(scene *pane.Scene) []door.Alert {
	return slices.DeleteFunc(slices.Clone(scene.Alerts), func(a door.Alert) bool {
		return a.Role != "" && a.Role != door.BandManager
	})
}

func (o *overview) Bindings() []pane.Binding {
	here := []pane.ID{o.tab.ID}
	var all []pane.Binding
	for _, action := range dialog.AlertActions() {
		all = append(all, pane.Binding{
			Key: action.Key, Title: action.Title, Verb: action.Verb, On: here, Anytime: true,
			Offered: func(scene *pane.Scene) bool { return len(alertsOf(scene)) > 0 },
			Run:     func(scene *pane.Scene) pane.Request { return o.reader.Act(alertsOf(scene), action) },
		})
	}
	move := func(title string, code rune, keys ...string) pane.Binding {
		return pane.Binding{
			Key: pane.Keys(keys...), Title: title, On: here, Anytime: true, Unlisted: true,
			Run: func(scene *pane.Scene) pane.Request { return o.Update(scene, tea.KeyPressMsg{Code: code}) },
		}
	}
	all = append(all, move("Next alert", tea.KeyDown, "down", "j"), move("Previous alert", tea.KeyUp, "up", "k"))
	return pane.Grouped("Overview", all...)
}

func (o *overview) Update(scene *pane.Scene, msg tea.Msg) pane.Request {
	switch msg.(type) {
	case pane.Shown:
		o.picked = false
	case pane.Changed:
	default:
		o.picked = true
		o.reader.Move(alertsOf(scene), msg)
	}
	return nil
}

func (o *overview) Draw(scene *pane.Scene, area draw.Area) {
	if area.Width >= wideFrom {
		var side draw.Area
		area, side = area.Left(area.Width - sideWidth)
		panels := []panel.Panel{panel.Offer, panel.Band, panel.Accounts, panel.Transactions, panel.Refusals}
		panel.Stack(scene, side, panels)
	}
	tallest := 0
	for _, a := range alertsOf(scene) {
		tallest = max(tallest, o.reader.Height(scene, []door.Alert{a}, area.Width-dialog.Margins))
	}
	area = drawFigures(scene, area, tallest+borders)
	area = o.drawAlerts(scene, area)
	if area.Height >= panel.Earnings.Height+leastEvents {
		var chart draw.Area
		chart, area = area.Top(max(panel.Earnings.Height, area.Height/3))
		panel.Earnings.Draw(scene, chart)
	}
	if area.Height >= leastEvents {
		panel.DrawEvents(scene, area)
	}
}

// drawAlerts takes the rows that it needs, and returns the rest.
func (o *overview) drawAlerts(scene *pane.Scene, area draw.Area) draw.Area {
	alerts := alertsOf(scene)
	o.picked = o.picked && len(alerts) > 0
	if !o.picked {
		o.reader.Reset() // a screen that nobody touches always leads with the worst
	}
	if len(alerts) == 0 {
		frame, rest := area.Top(3)
		frame.Panel(show.Strong("Alerts")).Lines(calm(scene))
		return rest
	}
	height := o.reader.Height(scene, alerts, area.Width-dialog.Margins) + borders
	if area.Height-height < leastEvents {
		height = area.Height
	}
	frame, rest := area.Top(height)
	tone := show.AlertTone(alerts[0])
	inside := frame.Box(tone, (tone | draw.Bold).Text(show.Counted(len(alerts), "alert"))).Inset(1)
	o.reader.Draw(scene, alerts, frame, inside)
	return rest
}

// calm is what to say when the band manager has no alert, which does not yet mean that all is well.
func calm(scene *pane.Scene) draw.Text {
	switch {
	case scene.BandManager.Unreachable:
		return draw.Join(draw.Bad.Text("✗ Nobody can reach this home. "), show.Prose("Run `spexpay serve --api ADDR`."))
	case len(scene.Alerts) > 0:
		return draw.Warn.Text("▲ Another party of this home has an alert. Press a.")
	case len(scene.Receivers) == 0 && !scene.Clock.Demo:
		return draw.Join(draw.Good.Text("✓ No alerts. "), show.Dim("To be paged, add a [[notify]] to spexpay.toml."))
	}
	return draw.Good.Text("✓ Nothing needs attention.")
}
