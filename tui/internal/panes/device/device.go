// Package device holds the panes of the Device view.
package device

import (
	"slices"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/list"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/panel"
	"spexpay/tui/internal/show"
)

// Panes are the view's tabs, in order.
func Panes() []pane.Pane {
	return []pane.Pane{
		list.New(list.Spec[door.Device]{
			Tab: pane.Tab{
				ID: pane.Devices, View: pane.DeviceView, Name: "Devices", Party: door.DeviceRole,
				Summary: summary, ListsDevices: true,
			},
			Kind: list.Devices, Fetch: list.FetchDevices, WithSession: true, Columns: deviceColumns,
			Sorts:  list.DeviceSorts,
			Empty:  "No devices run here yet. Press d to add one.",
			Below:  panel.Panel{Height: 10, Draw: drawRadio},
			Extras: []panel.Panel{panel.Profile, panel.Terms, panel.Band, panel.Funds, panel.Transactions},
		}),
		list.New(list.Spec[door.Session]{
			Tab: pane.Tab{
				ID:      pane.History,
				View:    pane.DeviceView,
				Name:    "Its sessions",
				Party:   door.DeviceRole,
				Summary: summary,
			},
			Title: historyTitle,
			Kind:  list.Sessions, Fetch: list.FetchSessions, OfSubject: true, Columns: historyColumns,
			Sorts:  list.SessionSorts,
			Empty:  "This device has had no session. Its issuer opens one, or press t in the Devices tab to start it.",
			Below:  panel.Session,
			Extras: []panel.Panel{panel.Terms, panel.Band, panel.Funds, panel.Transactions},
		}),
	}
}

func summary(scene *pane.Scene) []draw.Text {
	v := scene.Device
	return []draw.Text{
		show.Dotted(
			show.Strong(show.Counted(v.Devices, "device")),
			show.Tally(draw.Good, v.OnAir, "on air"),
			show.Tally(draw.Plain, v.Started, "started"),
		),
		show.Labelled("spent", show.Money(draw.Bold, v.Spent)),
	}
}

func historyTitle(scene *pane.Scene) string {
	if scene.Subject.Name == "" {
		return scene.Tab.Name
	}
	return "Sessions of " + show.Plain(scene.Subject.Name).Cut(24).String()
}

func deviceColumns(scene *pane.Scene) []list.DeviceColumn {
	channel := func(d *door.Device) draw.Text { return show.Frequencies(d.Channel) }
	lease := func(d *door.Device) draw.Text { return scene.Until(d.LeaseEnds) }
	power := func(d *door.Device) draw.Text {
		if show.IsZero(d.Channel) {
			return show.None()
		}
		return draw.Join(draw.Plain.Textf("%d", d.MaxEIRP), show.Dim(" dBm/MHz"))
	}
	columns := []list.DeviceColumn{
		list.Name(), list.Zone(), list.DeviceState(), list.Runs().ShownFrom(90),
		draw.Cells("MHZ", channel).AtLeast(len("3550-3560")),
		draw.Cells("POWER", power).ShownFrom(105).AtRight(),
		draw.Cells("LEASE", lease).AtLeast(len("3m 59s")).AtRight(),
		list.Crowd(), list.Spent(),
	}
	if scene.Device.Radios > 0 {
		radio := func(d *door.Device) draw.Text { return panel.RadioState(d.Radio) }
		const afterState = 3
		columns = slices.Insert(columns, afterState, draw.Cells("RADIO", radio))
		columns[len(columns)-1] = list.Spent().ShownFrom(100)
	}
	return columns
}

func historyColumns(scene *pane.Scene) []list.SessionColumn {
	return []list.SessionColumn{
		list.SessionID(),
		draw.Cells(
			"ENDS, UTC",
			func(s *door.Session) draw.Text { return show.Plain(s.End.UTC().Format("Jan 2 15:04")) },
		),
		list.SessionState(scene),
		list.Beats("BEATS"),
		draw.Cells("CROWD", func(s *door.Session) draw.Text { return show.Crowd(s.Crowd) }).AtRight(),
		list.Amount("SPENT", draw.Plain, func(s *door.Session) chain.Amount { return s.Paid + s.Unclaimed() }),
	}
}
