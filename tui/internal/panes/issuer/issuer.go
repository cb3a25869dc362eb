// Package issuer holds the panes of the Issuer view, the regulator's among them.
package issuer

import (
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
				ID: pane.Fleet, View: pane.IssuerView, Name: "Fleet", Party: door.Issuer,
				Summary: issuerSummary, ListsDevices: true,
			},
			Kind: list.Devices, Fetch: list.FetchDevices, Columns: fleetColumns, Sorts: list.DeviceSorts,
			Empty:  "No devices yet. Press d to add one, or I to import a fleet file.",
			Below:  panel.Panel{Height: 6, Draw: drawPlansAndFunds},
			Extras: []panel.Panel{panel.Profile, panel.Accounts, panel.Network, panel.Gas, panel.Transactions},
		}),
		list.New(list.Spec[door.Session]{
			Tab: pane.Tab{
				ID:      pane.Funds,
				View:    pane.IssuerView,
				Name:    "Sessions",
				Party:   door.Issuer,
				Summary: issuerSummary,
			},
			Kind: list.Sessions, Fetch: list.FetchSessions, Columns: sessionColumns,
			Sorts:  append([]door.Column{door.ByName}, list.SessionSorts...),
			Empty:  "No sessions yet. Select a licensed device in the Fleet tab, and press o to open one.",
			Below:  panel.Session,
			Extras: []panel.Panel{panel.Terms, panel.Funds, panel.Plans, panel.Accounts, panel.Transactions},
		}),
		list.New(list.Spec[door.Device]{
			Tab: pane.Tab{
				ID: pane.Regulator, View: pane.IssuerView, Name: "Regulator", Party: door.Regulator,
				Summary: regulatorSummary, ListsDevices: true,
			},
			Kind: list.Devices, Fetch: list.FetchDevices, Columns: licenseColumns, Sorts: list.DeviceSorts,
			Empty:  "No licenses yet. Add a device to the fleet, or press : and search for \"invite\".",
			Below:  panel.Panel{Height: 6, Draw: drawContractsAndIssuers},
			Extras: []panel.Panel{panel.Profile, panel.Accounts, panel.Network, panel.Transactions},
		}),
	}
}

func fleetColumns(*pane.Scene) []list.DeviceColumn {
	session := func(d *door.Device) draw.Text {
		if show.IsZero(d.Session) {
			return show.None()
		}
		return show.Plain(d.Session.Short())
	}
	return []list.DeviceColumn{
		list.Name(), list.Serial().ShownFrom(105), list.Zone(), list.Class(), list.DeviceState(), list.Runs(),
		list.TextColumn("PLAN", 8, 12, func(d *door.Device) string { return d.Plan }).ShownFrom(90),
		draw.Cells("SESSION", session).ShownFrom(112),
		list.Crowd(), list.Spent(),
	}
}

func licenseColumns(*pane.Scene) []list.DeviceColumn {
	return []list.DeviceColumn{
		list.Name(),
		list.TextColumn("FCC ID", 10, 19, func(d *door.Device) string { return d.FCCID }).ShownFrom(95),
		list.Serial(), list.Zone(), list.Class(),
		draw.Cells("LICENSE", show.LicenseState),
	}
}

func sessionColumns(scene *pane.Scene) []list.SessionColumn {
	refund := func(s *door.Session) draw.Text {
		switch s.State {
		case door.Closed:
			return show.Dim("done")
		case door.Released, door.Expired:
			return (draw.Brand | draw.Bold).Text("due")
		}
		return scene.Until(s.Expiry)
	}
	return []list.SessionColumn{
		list.SessionID(),
		list.TextColumn("DEVICE", 12, 24, func(s *door.Session) string { return s.Device }),
		list.SessionState(scene),
		list.Beats("BEATS PAID"), // the issuer learns of a beat when it is claimed
		list.Amount("DEPOSIT", draw.Plain, func(s *door.Session) chain.Amount { return s.Deposit }).ShownFrom(90),
		list.Amount("PAID", draw.Good, func(s *door.Session) chain.Amount { return s.Paid }),
		list.Amount("REFUNDED", draw.Accent, func(s *door.Session) chain.Amount { return s.Refunded }).ShownFrom(100),
		draw.Cells("REFUND", refund).AtLeast(7).AtRight(),
	}
}
