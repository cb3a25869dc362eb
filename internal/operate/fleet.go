package operate

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"spexpay/internal/door"
	"spexpay/internal/inventory"
	"spexpay/internal/slice"
	"spexpay/internal/words"
	"spexpay/roles/protocol"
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
			run:     (*call).addDevice,
		}),
		declare(action[door.Import]{
			title:   "Import devices",
			summary: "Add the devices in JSON, CSV, TSV or xlsx files, all or nothing",
			details: "Every bad row of a [fleet file](import.md) is listed.",
			rights:  by(door.Issuer, door.Regulator, door.DeviceRole),
			params: func(c *door.Import) []door.Param {
				return params(
					fleetFiles(&c.Files),
					toggle("skip-invalid", &c.SkipInvalid, "import the good rows, even if some are bad"),
					toggle("dry-run", &c.DryRun, "check the files, and change nothing"),
				)
			},
			run: (*call).importDevices,
		}),
		declare(action[door.AssignPlan]{
			title:   "Put the device on a plan",
			summary: "Put a device on a plan, from its next session",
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

func (c *call) addDevice(command door.AddDevice) (door.Result, error) {
	profile, _, err := fieldsOf(command.Profile).Profile()
	if err != nil {
		return door.Result{}, err
	}
	c.fleet.Editing.Lock()
	defer c.fleet.Editing.Unlock()
	if known, found := c.fleet.Profile(profile.Key()); found {
		return door.Result{}, fmt.Errorf("the fleet already has that FCC ID and serial, as %s", known.Name)
	}
	result := c.done("added %s, %s category %s in %s", profile.Name, profile.Tier, profile.Category, profile.Zone)
	result.Devices = []door.Device{{Profile: profile}}
	return result, c.fleet.Add([]protocol.Profile{profile})
}

// fieldsOf lets a profile from any door be checked as a typed one is.
func fieldsOf(p protocol.Profile) inventory.Fields {
	fields := inventory.Fields{Name: p.Name, Serial: p.Serial, FCCID: p.FCCID, Category: string(p.Category), Tier: string(p.Tier), Zone: string(p.Zone)}
	if p.Position != nil {
		fields.Latitude, fields.Longitude = degrees(p.Position.Latitude), degrees(p.Position.Longitude)
	}
	return fields
}

func degrees(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

func (c *call) importDevices(command door.Import) (door.Result, error) {
	c.fleet.Editing.Lock()
	defer c.fleet.Editing.Unlock()
	files := slice.Map(command.Files, func(f door.File) inventory.File { return inventory.File(f) })
	profiles, report, err := inventory.Read(c.ctx, files, c.fleet.Profile, func(done, total int) { c.Report("reading rows", done, total) })
	if err != nil {
		return door.Result{}, err
	}
	report.DryRun, report.Added = command.DryRun, len(profiles)
	result := door.Result{Import: &report}
	switch {
	case report.Invalid > 0 && !command.SkipInvalid:
		report.Added = 0
		return result, fmt.Errorf("nothing was imported, for %s: mend the file, or use --skip-invalid", words.Count(report.Invalid, "bad row"))
	case command.DryRun:
		result.Summary = "would add "
	default:
		c.Report("saving", 0, 0)
		if err := c.fleet.Add(profiles); err != nil {
			report.Added = 0
			return result, err
		}
		result.Summary = "added "
	}
	result.Summary += fmt.Sprintf("%s; %d already known, %d skipped (%s)", words.Count(len(profiles), "device"), report.Unchanged, report.Invalid, c.took())
	return result, nil
}

func (c *call) assignPlan(command door.AssignPlan) (door.Result, error) {
	rows, err := c.pickDevices(command.Devices, func(door.Device) error { return nil })
	if err == nil {
		err = c.issuer.Assign(profilesOf(rows), command.Plan)
	}
	return c.withDevices(rows, "put %s on plan %s, from the next session", nameDevices(rows), command.Plan), err
}
