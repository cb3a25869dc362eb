package cli

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"spexpay/internal/door"
	"spexpay/internal/inventory"
)

func (a *app) deviceCommands() *cobra.Command {
	devices := listing[door.Device]{
		app: a, noun: "device", ifEmpty: "try `spexpay device import FILE` or `spexpay device add`",
		fetch:   door.Door.Devices,
		only:    func(name string) door.Query { return door.Query{Device: name} },
		touched: func(result door.Result) []door.Device { return result.Devices },
		heading: row{"NAME", "FCC ID", "SERIAL", "CATEGORY", "TIER", "ZONE", "STATE", "STARTED"},
		cells: func(d door.Device) row {
			return row{d.Name, d.FCCID, d.Serial, d.Category, d.Tier, d.Zone, d.State, yesNo(d.Started)}
		},
		details: deviceDetails,
	}
	return group("device", "Add, license and run devices",
		addDeviceCommand(devices),
		a.importCommand(),
		devices.listCommand("List the fleet", new(door.Query), door.ByName, door.ByZone, door.ByState),
		devices.showCommand("show DEVICE", "Show a device's state: what it may transmit on, and until when"),
		devices.step("license DEVICE", "License a device (step 0)",
			func(pick door.Pick, _ []string) door.Command { return door.License{Devices: pick} }),
		devices.step("withdraw DEVICE", "Take a license back, and revoke the session in service",
			func(pick door.Pick, _ []string) door.Command { return door.Withdraw{Devices: pick} }),
		devices.step("start DEVICE", "Let a device run every step by itself, day after day",
			func(pick door.Pick, _ []string) door.Command { return door.Start{Devices: pick} }),
		devices.step("stop DEVICE", "Stop a device, and give its channel back",
			func(pick door.Pick, _ []string) door.Command { return door.Stop{Devices: pick} }),
		devices.step("plan DEVICE PLAN", "Put a device on a plan, from its next session",
			func(pick door.Pick, args []string) door.Command {
				return door.AssignPlan{Devices: pick, Plan: args[len(args)-1]}
			}),
		a.privacyCommand(),
	)
}

func deviceDetails(d door.Device) []row {
	var position, power string
	if at := d.Position; at != nil {
		position = fmt.Sprintf("%g, %g", at.Latitude, at.Longitude)
	}
	if d.MaxEIRP != 0 {
		power = fmt.Sprintf("%d dBm/MHz", d.MaxEIRP)
	}
	return []row{
		{"name", d.Name}, {"FCC ID", d.FCCID}, {"serial", d.Serial}, {"category", d.Category}, {"tier", d.Tier},
		{"zone", d.Zone}, {"position", position}, {"state", d.State}, {"note", d.Note},
		{"licensed until", moment(d.LicenseExpiry)}, {"started", yesNo(d.Started)}, {"plan", d.Plan}, {"crowd", unlessZero(d.Crowd)},
		{"session", unlessZero(d.Session)}, {"channel", unlessZero(d.Channel)}, {"power limit", power},
		{"may transmit until", moment(d.LeaseEnds)}, {"spent", d.Spent},
	}
}

func addDeviceCommand(devices listing[door.Device]) *cobra.Command {
	var fields inventory.Fields
	cmd := command("add [NAME]", "Add one device to the fleet", func(ctx context.Context, args []string) error {
		if len(args) > 0 {
			if fields.Name != "" {
				return misusef("give NAME or --name, not both")
			}
			fields.Name = args[0]
		}
		profile, warnings, err := fields.Profile()
		if err != nil {
			return misuse{err}
		}
		for _, warning := range warnings {
			devices.note("warning: %s", warning)
		}
		return devices.do(ctx, door.AddDevice{Profile: profile}, func(result door.Result) error { return devices.printTouched(result, false) })
	})
	cmd.Example = "  spexpay device add roof --fcc-id 2AG32 --serial 0042 --category B --lat 37.54 --long -77.43"
	flags := cmd.Flags()
	flags.StringVar(&fields.Name, "name", "", "the same as `NAME` (default: the serial)")
	flags.StringVar(&fields.FCCID, "fcc-id", "", "the FCC `ID` on its label")
	flags.StringVar(&fields.Serial, "serial", "", "the `SERIAL` on its label")
	flags.StringVar(&fields.Category, "category", "", "`A|B` (default A)")
	flags.StringVar(&fields.Tier, "tier", "", "`PAL|GAA` (default GAA)")
	flags.StringVar(&fields.Zone, "zone", "", "a Maidenhead `SQUARE` such as FM17, if no position is given")
	flags.StringVar(&fields.Latitude, "lat", "", "`DEGREES` north")
	flags.StringVar(&fields.Longitude, "long", "", "`DEGREES` east: negative in the Americas")
	spellings := map[string]string{"latitude": "lat", "longitude": "long", "lon": "long"}
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(cmp.Or(spellings[name], name))
	})
	return cmd
}

func (a *app) privacyCommand() *cobra.Command {
	return command("privacy DEVICE", "Set what a device knows beside what the band manager and the chain saw", func(ctx context.Context, args []string) error {
		return a.do(ctx, door.Privacy{Device: args[0]}, func(result door.Result) error {
			return a.print(result.Privacy, func(p *page) {
				p.line("%s", result.Summary)
				for _, day := range result.Privacy.Days {
					heading := row{fmt.Sprintf("%s, crowd of %d", day.Day.UTC().Format(time.DateOnly), day.Crowd), "DEVICE", "BAND MANAGER", "CHAIN"}
					list(p, heading, day.Facts, func(f door.Fact) row { return row{f.Name, f.Device, f.BandManager, f.Chain} })
				}
			})
		})
	})
}
