package operate

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"

	"spexpay/internal/door"
	"spexpay/internal/inventory"
	"spexpay/internal/words"
)

func fleetActions() []declared {
	return []declared{
		declare(action[door.AddDevice]{
			title:   "Add a device",
			summary: "Add one device to the fleet",
			details: "It needs a zone or a position.",
			example: "spexpay device add roof --fcc-id 2AG32 --serial 0042 --category B --lat 37.54 --long -77.43",
			rights:  by(door.Issuer, door.Regulator, door.DeviceRole),
			draft:   draftDevice,
			run:     func(c *call, command door.AddDevice) (door.Result, error) { return c.keeper.Add(command) },
		}),
		declare(action[door.EditDevice]{
			title:   "Edit the device",
			summary: "Change a device: only what is given changes",
			details: "A new tier, category or zone brings a new license, from the device's next session.",
			example: "spexpay device edit roof --name mast --zone FM18",
			rights:  by(door.Issuer, door.Regulator, door.DeviceRole),
			params: func(c *door.EditDevice) []door.Param {
				list := append(params(oneDevice(&c.Device)), profileParams(&c.Fields)...)
				for i := range list {
					list[i].Help, _, _ = strings.Cut(list[i].Help, " (default")
				}
				return list
			},
			run: func(c *call, command door.EditDevice) (door.Result, error) {
				return c.keeper.Edit(c.access, command)
			},
		}),
		declare(action[door.RemoveDevice]{
			title:   "Remove the device",
			summary: "Take a device out of the fleet, end its service and recover its deposit",
			details: "Audits and evidence keep its past.",
			rights:  by(door.Issuer, door.Regulator, door.DeviceRole),
			params:  func(c *door.RemoveDevice) []door.Param { return params(oneDevice(&c.Device)) },
			ask:     (*call).askRemove,
			run:     (*call).removeDevice,
		}),
		declare(action[door.ExportDevices]{
			title:   "Export the fleet",
			summary: "Write the fleet as CSV that imports again unchanged",
			details: "It goes to standard output unless FILE is given.",
			example: "spexpay device export fleet.csv",
			rights:  readBy(door.Issuer, door.Regulator, door.DeviceRole),
			run:     (*call).exportDevices,
		}),
		declare(action[door.Import]{
			title:   "Import devices",
			summary: "Add the devices in JSON, CSV, TSV or xlsx files, all or nothing",
			details: "Every bad row of a [fleet file](import.md) is listed.",
			example: "spexpay device import --update --dry-run fleet.csv",
			rights:  by(door.Issuer, door.Regulator, door.DeviceRole),
			params: func(c *door.Import) []door.Param {
				return params(
					fleetFiles(&c.Files),
					toggle("update", &c.Update, "let a row change the device with its FCC ID and serial"),
					toggle("skip-invalid", &c.SkipInvalid, "import the good rows, even if some are bad"),
					toggle("dry-run", &c.DryRun, "check the files and show each change, but change nothing"),
				)
			},
			run: (*call).importDevices,
		}),
		declare(action[door.AssignPlan]{
			title:   "Put the device on a plan",
			summary: "Put a device on a plan, from its next session",
			example: "spexpay device plan roof wide",
			rights:  by(door.Issuer),
			params: func(c *door.AssignPlan) []door.Param {
				return params(
					devicesOrAll(&c.Devices),
					argument("PLAN", &c.Plan, asTyped, "its name in spexpay.toml"),
				)
			},
			run: (*call).assignPlan,
		}),
	}
}

func draftDevice() door.Draft {
	var fields inventory.Fields
	var name string
	finish := func() (door.Command, []string, error) {
		if name != "" && fields.Name != "" {
			return nil, nil, errors.New("give NAME or --name, not both")
		}
		fields.Name = cmp.Or(name, fields.Name)
		profile, warnings, err := fields.Profile()
		return door.AddDevice{Profile: profile}, warnings, err
	}
	first := optional(argument("NAME", &name, asTyped, "what you call it"))
	return door.Draft{Params: append(params(first), profileParams(&fields)...), Finish: finish}
}

func profileParams(fields *inventory.Fields) []door.Param {
	return params(
		flag("name", "NAME", &fields.Name, asTyped, "what you call it (default: the serial)"),
		flag("fcc-id", "ID", &fields.FCCID, asTyped, "the FCC ID on its label"),
		flag("serial", "SERIAL", &fields.Serial, asTyped, "the serial number on its label"),
		flag("category", "A|B", &fields.Category, asTyped, "A for low power, B for high (default A)"),
		flag("tier", "PAL|GAA", &fields.Tier, asTyped, "priority or general access (default GAA)"),
		flag("zone", "SQUARE", &fields.Zone, asTyped, "a Maidenhead square such as FM17, if no position is given"),
		flag("lat", "DEGREES", &fields.Latitude, asTyped, "degrees north"),
		flag("long", "DEGREES", &fields.Longitude, asTyped, "degrees east: negative in the Americas"),
	)
}

func fleetFiles(files *[]door.File) door.Param {
	param := file("", inventory.MaxFileBytes, func(f door.File) { *files = append(*files, f) }, "such as fleet.csv")
	param.Repeated = true
	return param
}

func (c *call) importDevices(command door.Import) (door.Result, error) {
	result, err := c.keeper.Import(c.ctx, c.access, command, c.Report)
	if err == nil {
		result.Summary += " (" + c.took() + ")"
	}
	return result, err
}

func (c *call) exportDevices(command door.ExportDevices) (door.Result, error) {
	page, err := c.reader.Devices(c.ctx, command.Query)
	if err != nil {
		return door.Result{}, err
	}
	var file bytes.Buffer
	err = inventory.WriteCSV(&file, profilesOf(page.Rows))
	return door.Result{Summary: "exported " + words.Count(len(page.Rows), "device"), File: file.Bytes()}, err
}

func (c *call) askRemove(command door.RemoveDevice) (string, error) {
	profile, err := c.fleet.Find(command.Device)
	return fmt.Sprintf("Remove %s? It goes off air, and its license and sessions end.", profile.Name), err
}

func (c *call) removeDevice(command door.RemoveDevice) (door.Result, error) {
	profile, err := c.keeper.Remove(c.access, command.Device)
	if err != nil {
		return door.Result{}, err
	}
	result := c.done("removed %s%s", profile.Name, c.keeper.RefundNote(profile.Key()))
	if c.issuer == nil {
		return result, nil
	}
	r, err := c.transact(door.Issuer, c.settleIssuer)
	if err != nil {
		return door.Result{}, fmt.Errorf("%s is removed, but its sessions are not yet revoked: %w", profile.Name, err)
	}
	result.Transactions = r.transactions
	return result, nil
}

func (c *call) assignPlan(command door.AssignPlan) (door.Result, error) {
	rows, err := c.pickDevices(command.Devices, func(door.Device) error { return nil })
	if err == nil {
		err = c.issuer.Assign(profilesOf(rows), command.Plan)
	}
	return c.withDevices(rows, "put %s on plan %s, from the next session", nameDevices(rows), command.Plan), err
}
