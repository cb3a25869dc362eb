package device

import (
	"spexpay/internal/door"
	"spexpay/tui/internal/pane"
)

// Bindings are what a device does.
func Bindings() []pane.Binding {
	both, lists := []pane.ID{pane.Devices, pane.History}, []pane.ID{pane.Devices, pane.Fleet}
	return pane.Grouped("Device", []pane.Binding{
		{
			Key: pane.Hint("request", "r"), On: both, Title: "Request a channel",
			Needs:   pane.NeedsSession,
			Offered: pane.WhenSession(door.Opened, door.Relinquished, door.Lapsed, door.Suspended),
			Command: func(t pane.Target) door.Command { return door.Request{Sessions: t.Sessions()} },
		},
		{
			Key: pane.Hint("beat", "b"), On: both, Title: "Send a beat",
			Needs:   pane.NeedsSession,
			Offered: pane.WhileGranted(),
			Command: func(t pane.Target) door.Command { return door.Beat{Sessions: t.Sessions(), Count: 1} },
		},
		{
			Key: pane.Keys("B"), On: both, Title: "Send several beats at once",
			Needs: pane.NeedsSession,
			Verb:  door.Beat{}.Verb(),
		},
		{
			Key: pane.Hint("start", "t"), On: lists, Title: "Start the device",
			Needs:   pane.NeedsDevice,
			Offered: pane.WhenDevice(func(d *door.Device) bool { return d.Licensed && !d.Started }),
			Command: func(t pane.Target) door.Command { return door.Start{Devices: t.Devices()} },
		},
		{
			Key: pane.Hint("stop", "T"), On: lists, Title: "Stop the device",
			Needs:   pane.NeedsDevice,
			Offered: pane.WhenDevice(func(d *door.Device) bool { return d.Started || d.Radio.WantsAir() }),
			Command: func(t pane.Target) door.Command { return door.Stop{Devices: t.Devices()} },
		},
		{
			Key: pane.Hint("relinquish", "x"), On: both, Title: "Relinquish the channel",
			Needs:   pane.NeedsSession,
			Offered: pane.WhileGranted(),
			Command: func(t pane.Target) door.Command { return door.Relinquish{Sessions: t.Sessions()} },
		},
		{Title: "Start all devices", Command: pane.Always(door.Start{Devices: door.Pick{All: true}})},
		{Title: "Stop all devices", Command: pane.Always(door.Stop{Devices: door.Pick{All: true}})},
	}...)
}
