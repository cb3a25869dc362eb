package operate

import (
	"errors"
	"fmt"
	"time"

	"spexpay/internal/door"
)

func licenseActions() []declared {
	return []declared{
		declare(action[door.License]{
			title:   "License the device",
			summary: "License a device (step 0)",
			details: "`--all` leaves withdrawn devices out.",
			rights:  by(door.Regulator),
			params:  func(c *door.License) []door.Param { return params(devicesOrAll(&c.Devices)) },
			run:     (*call).license,
		}),
		declare(action[door.Withdraw]{
			title:   "Withdraw the license",
			summary: "Take a license back, and revoke the device's sessions",
			rights:  by(door.Regulator),
			params:  func(c *door.Withdraw) []door.Param { return params(devicesOrAll(&c.Devices)) },
			ask:     (*call).askWithdraw,
			run:     (*call).withdraw,
		}),
	}
}

// renewable is how long before its expiry a license may be renewed by hand.
const renewable = 92 * 24 * time.Hour

func (c *call) hinderLicense(d door.Device) error {
	if !d.Licensed || d.LicenseExpiry.Sub(c.now()) < renewable {
		return nil
	}
	// A crash may have come between the license and the place in the fleet.
	if c.devices != nil {
		radio, held := c.devices.LiveRadio(d.Key())
		if c.issuer != nil && held && !radio.Joined || !held && c.home.Record.Demo {
			return nil
		}
	}
	return fmt.Errorf("it is already licensed, until %s", d.LicenseExpiry.Format(time.DateOnly))
}

// license is step 0. The devices of this home also join its issuer's fleet.
func (c *call) license(command door.License) (door.Result, error) {
	if c.devices == nil {
		if command.Devices.All {
			return door.Result{}, errors.New("this home runs no devices, and each needs its own invitation: " +
				"run `spexpay invite license DEVICE`")
		}
		return c.invitations.InviteToEnrol(door.InviteToEnrol{Device: command.Devices.One})
	}
	rows, err := c.pickDevices(command.Devices, func(d door.Device) error {
		if d.State == door.Withdrawn && command.Devices.All {
			return errors.New("--all leaves out a device whose license was withdrawn: name it to license it again")
		}
		return c.hinderLicense(d)
	})
	if err != nil {
		return door.Result{}, err
	}
	if err := c.invitations.LicenseHere(c.ctx, profilesOf(rows), c.Report); err != nil {
		return door.Result{}, err
	}
	return c.withDevices(rows, "licensed %s: credential A issued and verified (%s)", nameDevices(rows), c.took()), nil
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

func (c *call) askWithdraw(command door.Withdraw) (string, error) {
	rows, err := c.pickDevices(command.Devices, needsLicense)
	return fmt.Sprintf("Withdraw the license of %s? Every session is revoked.", nameDevices(rows)), err
}

func (c *call) withdraw(command door.Withdraw) (door.Result, error) {
	rows, err := c.pickDevices(command.Devices, needsLicense)
	if err == nil {
		err = c.keeper.Withdraw(keysOf(rows))
	}
	if err != nil {
		return door.Result{}, err
	}
	if err := c.revokeWithdrawn(); err != nil {
		return door.Result{}, fmt.Errorf("the license is no longer valid, but the session in service is not yet "+
			"revoked, which the issuer keeps trying: %w", err)
	}
	return c.withDevices(rows, "withdrew the license of %s; only issuers are told", nameDevices(rows)), nil
}

// revokeWithdrawn has this home's own issuer act at once.
func (c *call) revokeWithdrawn() error {
	if c.issuer == nil {
		return nil
	}
	if err := c.issuer.Refresh(c.ctx); err != nil {
		return err
	}
	_, err := c.transact(door.Issuer, c.settleIssuer)
	return err
}
