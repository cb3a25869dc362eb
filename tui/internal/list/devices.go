package list

import (
	"context"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

// Devices is the kind of every list of devices.
var Devices = Kind[door.Device]{
	Select: func(d *door.Device) pane.Selection {
		return pane.Selection{Key: d.RowKey(), ID: d.Serial, IDName: "the serial", Device: d}
	},
	Details: deviceDetails,
}

// DeviceSorts are the orders that s goes through.
var DeviceSorts = []door.Column{door.ByState, door.ByZone, door.ByName}

// FetchDevices gets a page of the fleet.
func FetchDevices(ctx context.Context, home door.Door, query door.Query) (Page[door.Device], error) {
	page, err := home.Devices(ctx, query)
	return Page[door.Device](page), err
}

// DeviceColumn is a column of a list of devices.
type DeviceColumn = draw.Column[*door.Device]

// TextColumn holds users' text, which may be of any length.
func TextColumn[Row any](title string, least, most int, text func(Row) string) draw.Column[Row] {
	column := draw.Cells(title, func(row Row) draw.Text { return show.OrNone(text(row)) })
	column.Least, column.Most = least, most
	return column
}

// Name is a device's name.
func Name() DeviceColumn { return TextColumn("DEVICE", 14, 26, show.NameOf) }

// Serial is a device's serial number.
func Serial() DeviceColumn {
	return TextColumn("SERIAL", 10, 18, func(d *door.Device) string { return d.Serial })
}

// Zone is where a device is licensed.
func Zone() DeviceColumn {
	return draw.Cells("ZONE", func(d *door.Device) draw.Text { return show.Plain(string(d.Zone)) })
}

// Class is a device's tier and category.
func Class() DeviceColumn {
	return draw.Cells("CLASS", func(d *door.Device) draw.Text { return draw.Plain.Textf("%s %s", d.Tier, d.Category) })
}

// DeviceState is where a device stands.
func DeviceState() DeviceColumn {
	return draw.Cells("STATE", show.DeviceState).AtLeast(len("o unlicensed"))
}

// Crowd is how many devices look like this one.
func Crowd() DeviceColumn {
	return draw.Cells("CROWD", func(d *door.Device) draw.Text { return show.Crowd(d.Crowd) }).AtRight()
}

// Spent is what a device's sessions have paid or owe.
func Spent() DeviceColumn {
	return draw.Cells("SPENT", func(d *door.Device) draw.Text { return show.Money(draw.Plain, d.Spent) }).AtRight()
}

// Runs says whether a device takes its steps by itself.
func Runs() DeviceColumn {
	return draw.Cells("RUNS", func(d *door.Device) draw.Text {
		if d.Started {
			return show.Plain("by itself")
		}
		return show.Dim("by hand")
	})
}
