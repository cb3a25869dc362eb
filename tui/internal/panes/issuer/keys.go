package issuer

import (
	"spexpay/internal/door"
	"spexpay/tui/internal/pane"
)

// Bindings are what an issuer and a regulator do, from any pane that shows a device or a session.
func Bindings() []pane.Binding { return append(issuerActions(), regulatorActions()...) }

func issuerActions() []pane.Binding {
	both := []pane.ID{pane.Fleet, pane.Funds}
	return pane.Grouped("Issuer", []pane.Binding{
		{
			Key: pane.Hint("open", "o"), On: []pane.ID{pane.Fleet, pane.Devices}, Title: "Open a session",
			Needs:   pane.NeedsDevice,
			Offered: pane.WhenDevice(func(d *door.Device) bool { return d.State == door.Idle }),
			Command: func(t pane.Target) door.Command { return door.Open{Devices: t.Devices()} },
		},
		{
			Key: pane.Hint("close", "x"), On: both, Title: "Close the session",
			Needs:   pane.NeedsSession,
			Offered: pane.WhenSession(door.Released, door.Expired),
			Command: func(t pane.Target) door.Command { return door.Close{Sessions: t.Sessions()} },
		},
		{
			Key: pane.Hint("close all", "X"), On: both, Title: "Close all that are due",
			Command: pane.Always(door.Close{Sessions: door.Pick{All: true}}),
			Offered: func(scene *pane.Scene) bool { return scene.Issuer.Refundable > 0 },
		},
		{
			Key: pane.Hint("revoke", "R"), On: both, Title: "Revoke the session",
			Needs:   pane.NeedsSession,
			Offered: pane.WhenSession(door.Opened, door.Granted, door.OnAir, door.Late, door.Suspended),
			Command: func(t pane.Target) door.Command { return door.Revoke{Sessions: t.Sessions()} },
		},
		{
			Key: pane.Hint("add", "d"), On: []pane.ID{pane.Fleet, pane.Regulator, pane.Devices}, Title: "Add a device",
			Verb:    door.AddDevice{}.Verb(),
			Offered: func(scene *pane.Scene) bool { return scene.Tab.ID == pane.Fleet || scene.Selected.Key == "" },
		},
		{
			Key: pane.Hint("import", "I"), On: []pane.ID{pane.Fleet, pane.Regulator}, Title: "Import devices",
			Verb:    door.Import{}.Verb(),
			Offered: func(scene *pane.Scene) bool { return scene.Tab.ID == pane.Fleet || scene.Selected.Key == "" },
		},
		{
			Key: pane.Keys("P"), On: []pane.ID{pane.Fleet}, Title: "Put the device on a plan",
			Needs: pane.NeedsDevice,
			Verb:  door.AssignPlan{}.Verb(),
		},
		{
			Key: pane.Keys("V"), On: both, Title: "Show the plans",
			Present: func(scene *pane.Scene) bool { return scene.Sees(door.Issuer) },
			Run:     showPlans,
		},
		{
			Key: pane.Hint("audit", "u"), On: []pane.ID{pane.Fleet, pane.Funds, pane.Earnings, pane.Ledger},
			Title:   "Audit usage and payments",
			Command: pane.Always(door.Audit{}),
		},
		{
			Key: pane.Keys("U"), On: []pane.ID{pane.Fleet, pane.Funds, pane.Earnings, pane.Ledger},
			Title: "Audit a part or a period",
			Verb:  door.Audit{}.Verb(),
		},
		{
			Key: pane.Keys("E"), On: []pane.ID{pane.Funds}, Title: "Export the session's evidence",
			Needs:   pane.NeedsSession,
			Command: func(t pane.Target) door.Command { return door.Evidence{Session: t.Session} },
		},
		{Title: "Open sessions for all devices", Command: pane.Always(door.Open{Devices: door.Pick{All: true}})},
	}...)
}

func regulatorActions() []pane.Binding {
	return pane.Grouped("Regulator", []pane.Binding{
		{
			Key: pane.Hint("license", "l"), On: []pane.ID{pane.Regulator, pane.Fleet}, Title: "License the device",
			Needs:   pane.NeedsDevice,
			Offered: pane.WhenDevice(func(d *door.Device) bool { return !d.Licensed }),
			Command: func(t pane.Target) door.Command { return door.License{Devices: t.Devices()} },
		},
		{
			Key: pane.Keys("L"), On: []pane.ID{pane.Regulator, pane.Fleet}, Title: "License all devices",
			Command: pane.Always(door.License{Devices: door.Pick{All: true}}),
		},
		{
			Key: pane.Hint("withdraw", "w"), On: []pane.ID{pane.Regulator, pane.Fleet}, Title: "Withdraw the license",
			Needs: pane.NeedsDevice,
			Offered: func(scene *pane.Scene) bool {
				return scene.Tab.ID == pane.Regulator && scene.Selected.Device.Licensed
			},
			Command: func(t pane.Target) door.Command { return door.Withdraw{Devices: t.Devices()} },
		},
		{
			Key: pane.Hint("mint", "m"), On: []pane.ID{pane.Regulator, pane.Ledger}, Title: "Mint tokens",
			Verb: door.Mint{}.Verb(),
		},
		{
			Key: pane.Hint("admit", "A"), On: []pane.ID{pane.Regulator}, Title: "Admit an issuer",
			Verb: door.Admit{}.Verb(),
		},
	}...)
}
