package node

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/inventory"
	"spexpay/roles/protocol"
)

func (c *call) addDevice(command door.AddDevice) (door.Result, error) {
	profile, _, err := fieldsOf(command.Profile).Profile()
	if err != nil {
		return door.Result{}, err
	}
	c.fleet.adding.Lock()
	defer c.fleet.adding.Unlock()
	if known, found := c.fleet.profile(profile.Key()); found {
		return door.Result{}, fmt.Errorf("the fleet already has that FCC ID and serial, as %s", known.Name)
	}
	result := c.done("added %s, %s category %s in %s", profile.Name, profile.Tier, profile.Category, profile.Zone)
	result.Devices = []door.Device{{Profile: profile}}
	return result, c.fleet.add(c.store, []protocol.Profile{profile})
}

// fieldsOf lets a profile from any door be checked as a typed one is.
func fieldsOf(p protocol.Profile) inventory.Fields {
	fields := inventory.Fields{Name: p.Name, Serial: p.Serial, FCCID: p.FCCID, Category: string(p.Category), Tier: string(p.Tier), Zone: string(p.Zone)}
	if p.Position != nil {
		fields.Latitude, fields.Longitude = degrees(p.Position.Latitude), degrees(p.Position.Longitude)
	}
	return fields
}

func (c *call) importDevices(command door.Import) (door.Result, error) {
	c.fleet.adding.Lock()
	defer c.fleet.adding.Unlock()
	files := mapped(command.Files, func(f door.File) inventory.File { return inventory.File(f) })
	profiles, report, err := inventory.Read(c.ctx, files, c.fleet.profile, func(done, total int) { c.report("reading rows", done, total) })
	if err != nil {
		return door.Result{}, err
	}
	report.DryRun, report.Added = command.DryRun, len(profiles)
	result := door.Result{Import: &report}
	switch {
	case report.Invalid > 0 && !command.SkipInvalid:
		report.Added = 0
		return result, fmt.Errorf("nothing was imported, for %s: mend the file, or use --skip-invalid", count(report.Invalid, "bad row"))
	case command.DryRun:
		result.Summary = "would add "
	default:
		c.report("saving", 0, 0)
		if err := c.fleet.add(c.store, profiles); err != nil {
			report.Added = 0
			return result, err
		}
		result.Summary = "added "
	}
	result.Summary += fmt.Sprintf("%s; %d already known, %d skipped (%s)", count(len(profiles), "device"), report.Unchanged, report.Invalid, c.took())
	return result, nil
}

// renewable is how long before its expiry a license may be renewed.
const renewable = 92 * 24 * time.Hour

func (e entrance) hinderLicense(d door.Device) error {
	if !d.Licensed || d.LicenseExpiry.Sub(e.now()) < renewable {
		return nil
	}
	// A crash may have come between the license and the place in the fleet.
	if e.devices != nil {
		radio, held := e.devices.Radio(d.Key())
		if e.issuer != nil && held && !radio.Joined || !held && e.record.Demo {
			return nil
		}
	}
	return fmt.Errorf("it is already licensed, until %s", d.LicenseExpiry.Format(time.DateOnly))
}

// license is step 0. The devices of this home also join its issuer's fleet.
func (c *call) license(command door.License) (door.Result, error) {
	if c.devices == nil {
		if command.Devices.All {
			return door.Result{}, errors.New("this home runs no devices, and each needs its own invitation: run `spexpay invite license DEVICE`")
		}
		return c.inviteToEnrol(door.InviteToEnrol{Device: command.Devices.One})
	}
	rows, err := c.pickDevices(command.Devices, func(d door.Device) error {
		if d.State == door.Withdrawn && command.Devices.All {
			return errors.New("a withdrawal is undone only by name")
		}
		return c.hinderLicense(d)
	})
	if err != nil {
		return door.Result{}, err
	}
	const atOnce = 250
	done := 0
	for profiles := range slices.Chunk(profilesOf(rows), atOnce) {
		c.report("licensing", done, len(rows))
		codes, err := c.regulator.Invite(profiles)
		if err == nil {
			_, err = c.enrol(protocol.Endpoint{}, codes)
		}
		if err = errors.Join(err, c.ctx.Err()); err != nil {
			return door.Result{}, err
		}
		done += len(profiles)
	}
	return c.withDevices(rows, "licensed %s: credential A issued and verified (%s)", nameDevices(rows), c.took()), nil
}

// enrol collects licenses, and then places in this home's own fleet, if it has an issuer.
func (c *call) enrol(regulator protocol.Endpoint, codes []protocol.Token) ([]protocol.Profile, error) {
	profiles, err := c.devices.Enrol(c.ctx, reach{c.Node}.Regulator(regulator), codes)
	if err != nil || c.issuer == nil {
		return profiles, err
	}
	if codes, err = c.issuer.Invite(profiles); err != nil {
		return profiles, err
	}
	return profiles, c.devices.Join(c.ctx, protocol.Endpoint{}, mapped(profiles, protocol.Profile.Key), codes)
}

func (c *call) withDevices(rows []door.Device, format string, values ...any) door.Result {
	result := c.done(format, values...)
	result.Devices = rows
	return result
}

func needsLicense(d door.Device) error {
	switch d.State {
	case door.Withdrawn:
		return errors.New("its license is withdrawn: run `device license` for a new one")
	case door.Unlicensed:
		return errors.New("it has no license: run `device license` first")
	}
	return nil
}

func (c *call) withdraw(command door.Withdraw) (door.Result, error) {
	rows, err := c.pickDevices(command.Devices, needsLicense)
	if err == nil {
		err = c.regulator.Withdraw(keysOf(rows))
	}
	if err == nil && c.issuer != nil {
		err = c.issuer.Refresh(c.ctx)
	}
	if err == nil && c.issuer != nil {
		_, err = c.transact(door.Issuer, c.settleIssuer)
	}
	return c.withDevices(rows, "withdrew the license of %s; only issuers are told", nameDevices(rows)), err
}

func (c *call) start(command door.Start) (door.Result, error) {
	rows, err := c.pickDevices(command.Devices, func(d door.Device) error {
		if _, held := c.devices.Radio(d.Key()); d.Licensed && !held {
			return errors.New("it runs in another home")
		}
		return needsLicense(d)
	})
	if err == nil {
		err = c.devices.Start(keysOf(rows))
	}
	if c.demoClock != nil || c.running.Load() {
		return c.withDevices(rows, "started %s", nameDevices(rows)), err
	}
	return c.withDevices(rows, "started %s, to run whenever `spexpay serve` or the console does", nameDevices(rows)), err
}

func (c *call) stop(command door.Stop) (door.Result, error) {
	rows, err := c.pickDevices(command.Devices, func(d door.Device) error {
		if radio, _ := c.devices.Radio(d.Key()); !radio.Started {
			return errors.New("it is not started")
		}
		return nil
	})
	if err == nil {
		err = c.devices.Stop(c.ctx, keysOf(rows))
	}
	return c.withDevices(rows, "stopped %s, and gave back the channels", nameDevices(rows)), err
}

func (c *call) assignPlan(command door.AssignPlan) (door.Result, error) {
	rows, err := c.pickDevices(command.Devices, func(door.Device) error { return nil })
	if err == nil {
		err = c.issuer.Assign(profilesOf(rows), command.Plan)
	}
	return c.withDevices(rows, "put %s on plan %s, from the next session", nameDevices(rows), command.Plan), err
}
