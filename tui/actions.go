package tui

import (
	"slices"

	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
)

func on(pages ...pageID) []pageID { return pages }

func always(command door.Command) func(target) door.Command {
	return func(target) door.Command { return command }
}

var everyOne = door.Pick{All: true}

func whenDevice(is func(*door.Device) bool) func(*model, row) bool {
	return func(_ *model, r row) bool { return r.device != nil && is(r.device) }
}

func whenSession(states ...door.SessionState) func(*model, row) bool {
	return func(m *model, _ row) bool { s := m.session(); return s != nil && slices.Contains(states, s.State) }
}

func whileGranted() func(*model, row) bool {
	return whenSession(door.Granted, door.OnAir, door.Late, door.LeaseExpired)
}

func issuerActions() []binding {
	both := on(fleetPage, fundsPage)
	return []binding{
		{keys: keys("o"), on: on(fleetPage, devicesPage), label: "open", title: "Open a session", needs: needsDevice,
			offered: whenDevice(func(d *door.Device) bool { return d.State == door.Idle }),
			command: func(t target) door.Command { return door.Open{Devices: t.devices()} }},
		{keys: keys("x"), on: both, label: "close", title: "Close the session", needs: needsSession, offered: whenSession(door.Released, door.Expired),
			command: func(t target) door.Command { return door.Close{Sessions: t.sessions()} }},
		{keys: keys("X"), on: both, label: "close all", title: "Close all that are due", command: always(door.Close{Sessions: everyOne}),
			offered: func(m *model, _ row) bool { return m.snapshot.Issuer.Refundable > 0 }},
		{keys: keys("R"), on: both, label: "revoke", title: "Revoke the session", needs: needsSession,
			offered: whenSession(door.Opened, door.Granted, door.OnAir, door.Late, door.Suspended),
			command: func(t target) door.Command { return door.Revoke{Sessions: t.sessions()} }},
		{keys: keys("d"), on: on(fleetPage, regulatorPage, devicesPage), label: "add", title: "Add a device", verb: door.AddDevice{}.Verb(), form: addDeviceForm,
			offered: func(m *model, r row) bool { return m.at == fleetPage || r.key == "" }},
		{keys: keys("I"), on: on(fleetPage, regulatorPage), label: "import", title: "Import devices", verb: door.Import{}.Verb(), form: importForm,
			offered: func(m *model, r row) bool { return m.at == fleetPage || r.key == "" }},
		{keys: keys("P"), on: on(fleetPage), title: "Put the device on a plan", needs: needsDevice, verb: door.AssignPlan{}.Verb(), form: planForm},
		{keys: keys("V"), on: both, title: "Show the plans", present: func(m *model) bool { return m.sees(door.Issuer) },
			run: func(m *model) tea.Cmd { return m.open(m.showPlans()) }},
		{keys: keys("u"), on: on(fleetPage, fundsPage, earningsPage, ledgerPage), label: "audit", title: "Audit usage and payments", command: always(door.Audit{})},
		{keys: keys("U"), on: on(fleetPage, fundsPage, earningsPage, ledgerPage), title: "Audit a part or a period", verb: door.Audit{}.Verb(), form: auditForm},
		{keys: keys("E"), on: on(fundsPage), title: "Export the session's evidence", needs: needsSession,
			command: func(t target) door.Command { return door.Evidence{Session: t.session} }},
		{title: "Open sessions for all devices", command: always(door.Open{Devices: everyOne})},
		{title: "Invite a device to the fleet", verb: door.InviteToFleet{}.Verb(), form: fleetInvitationForm},
	}
}

func regulatorActions() []binding {
	return []binding{
		{keys: keys("l"), on: on(regulatorPage, fleetPage), label: "license", title: "License the device", needs: needsDevice,
			offered: whenDevice(func(d *door.Device) bool { return !d.Licensed }),
			command: func(t target) door.Command { return door.License{Devices: t.devices()} }},
		{keys: keys("L"), on: on(regulatorPage, fleetPage), title: "License all devices", command: always(door.License{Devices: everyOne})},
		{keys: keys("w"), on: on(regulatorPage, fleetPage), label: "withdraw", title: "Withdraw the license", needs: needsDevice,
			offered: func(m *model, r row) bool { return m.at == regulatorPage && r.device.Licensed },
			command: func(t target) door.Command { return door.Withdraw{Devices: t.devices()} }},
		{keys: keys("m"), on: on(regulatorPage, ledgerPage), label: "mint", title: "Mint tokens", verb: door.Mint{}.Verb(), form: mintForm},
		{keys: keys("A"), on: on(regulatorPage), label: "admit", title: "Admit an issuer", verb: door.Admit{}.Verb(), form: admitForm},
		{title: "Fund an account with gas", verb: door.Fund{}.Verb(), form: fundForm},
		{title: "Invite a device to get its license", verb: door.InviteToEnrol{}.Verb(), form: enrolInvitationForm},
		{title: "Invite an issuer", verb: door.InviteIssuer{}.Verb(), form: issuerInvitationForm},
	}
}

func bandManagerActions() []binding {
	one, all := on(meterPage), on(meterPage, bandPage, earningsPage, refusalsPage)
	return []binding{
		{keys: keys("c"), on: one, label: "claim", title: "Claim the session's beats", needs: needsSession,
			offered: func(_ *model, r row) bool { return r.session.Unclaimed() > 0 },
			command: func(t target) door.Command { return door.Claim{Sessions: t.sessions()} }},
		{keys: keys("r"), on: one, label: "resume", title: "Resume the session", needs: needsSession, offered: whenSession(door.Suspended, door.Stopping),
			command: func(t target) door.Command { return door.Resume{Sessions: t.sessions()} }},
		{keys: keys("i"), on: all, label: "incumbent", title: "Declare an incumbent", verb: door.AddIncumbent{}.Verb(), form: incumbentForm},
		{keys: keys("C"), on: all, label: "claim all", title: "Claim all sessions", command: always(door.Claim{Sessions: everyOne}),
			offered: func(m *model, _ row) bool { return m.snapshot.BandManager.Unclaimed > 0 }},
		{keys: keys("f"), on: one, title: "Claim finally, and release", needs: needsSession,
			command: func(t target) door.Command { return door.Claim{Sessions: t.sessions(), Final: true} }},
		{keys: keys("z"), on: one, label: "suspend", title: "Suspend the session", needs: needsSession, offered: whileGranted(),
			command: func(t target) door.Command { return door.Suspend{Sessions: t.sessions()} }},
		{keys: keys("T"), on: one, title: "Terminate the session", needs: needsSession,
			command: func(t target) door.Command { return door.Terminate{Sessions: t.sessions()} }},
		{keys: keys("o"), on: all, label: "offer", title: "Set the offer", verb: door.SetOffer{}.Verb(), form: offerForm},
		{title: "Invite issuers to the offer", verb: door.InviteToOffer{}.Verb(), form: offerInvitationForm},
	}
}

func deviceActions() []binding {
	both, lists := on(devicesPage, historyPage), on(devicesPage, fleetPage)
	return []binding{
		{keys: keys("r"), on: both, label: "request", title: "Request a channel", needs: needsSession,
			offered: whenSession(door.Opened, door.Relinquished, door.Lapsed, door.Suspended),
			command: func(t target) door.Command { return door.Request{Sessions: t.sessions()} }},
		{keys: keys("b"), on: both, label: "beat", title: "Send a beat", needs: needsSession, offered: whileGranted(),
			command: func(t target) door.Command { return door.Beat{Sessions: t.sessions(), Count: 1} }},
		{keys: keys("B"), on: both, title: "Send several beats at once", needs: needsSession, verb: door.Beat{}.Verb(), form: beatsForm},
		{keys: keys("t"), on: lists, label: "start", title: "Start the device", needs: needsDevice,
			offered: whenDevice(func(d *door.Device) bool { return d.Licensed && !d.Started }),
			command: func(t target) door.Command { return door.Start{Devices: t.devices()} }},
		{keys: keys("T"), on: lists, label: "stop", title: "Stop the device", needs: needsDevice, offered: whenDevice(func(d *door.Device) bool { return d.Started }),
			command: func(t target) door.Command { return door.Stop{Devices: t.devices()} }},
		{keys: keys("x"), on: both, label: "relinquish", title: "Relinquish the channel", needs: needsSession, offered: whileGranted(),
			command: func(t target) door.Command { return door.Relinquish{Sessions: t.sessions()} }},
		{title: "Start all devices", command: always(door.Start{Devices: everyOne})},
		{title: "Stop all devices", command: always(door.Stop{Devices: everyOne})},
	}
}

func ledgerActions() []binding {
	return []binding{
		{keys: keys("v"), on: on(ledgerPage), label: "check", title: "Check the keystore and books", command: always(door.Check{})},
		{keys: keys("@"), on: on(ledgerPage, regulatorPage), label: "addresses", title: "Show addresses in full", run: (*model).showAddresses},
		{title: "Verify a dispute's evidence", verb: door.VerifyEvidence{}.Verb(), form: verifyForm},
	}
}

func drillActions() (all []binding) {
	titles := map[door.Drill]string{
		door.DropBeats: "Drop beats", door.ReplayBeat: "Replay a beat", door.ForgeLink: "Forge a link",
		door.ReplayPresentation: "Replay a presentation", door.MixCredentials: "Mix two devices' credentials",
		door.ClaimTooMuch: "Claim too much", door.ClaimTwice: "Claim twice", door.CloseEarly: "Close early",
	}
	for _, drill := range door.Drills() {
		all = append(all, binding{title: titles[drill], command: always(door.RunDrill{Drill: drill})})
	}
	return all
}

func homeActions() []binding {
	return []binding{
		{title: "Join another home", verb: door.Join{}.Verb(), form: joinForm},
		{title: "List the operators", command: always(door.ListOperators{})},
		{title: "Add an operator", verb: door.AddOperator{}.Verb(), form: addOperatorForm},
		{title: "Remove an operator", verb: door.RemoveOperator{}.Verb(), form: removeOperatorForm},
	}
}
