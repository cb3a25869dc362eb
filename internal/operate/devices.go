package operate

import (
	"cmp"
	"errors"
	"fmt"

	"spexpay/internal/door"
	"spexpay/wallet"
)

func deviceActions() []declared {
	return []declared{
		declare(action[door.Start]{
			title:   "Start the device",
			summary: "Let a device run every step by itself, day after day",
			rights:  by(door.DeviceRole),
			params:  func(c *door.Start) []door.Param { return params(devicesOrAll(&c.Devices)) },
			ask:     (*call).askStart,
			run:     (*call).start,
		}),
		declare(action[door.Stop]{
			title:   "Stop the device",
			summary: "Stop a device, and give its channel back",
			rights:  by(door.DeviceRole),
			params:  func(c *door.Stop) []door.Param { return params(devicesOrAll(&c.Devices)) },
			run:     (*call).stop,
		}),
		certificateAction(),
		declare(action[door.Privacy]{
			title:   "Show what others saw of a device",
			summary: "Compare what a device knows with what the band manager and the chain saw",
			details: "It shows the last two sessions.",
			rights:  readBy(),
			params:  func(c *door.Privacy) []door.Param { return params(oneDevice(&c.Device)) },
			run:     (*call).privacy,
		}),
	}
}

func (c *call) askStart(command door.Start) (string, error) {
	return c.askOfDevices(command.Devices, needsLicense, "Start %s? Each session locks a deposit, day after day: %s.")
}

func (c *call) start(command door.Start) (door.Result, error) {
	rows, err := c.pickDevices(command.Devices, func(d door.Device) error {
		return cmp.Or(c.runsHere(d), needsLicense(d))
	})
	if err == nil {
		err = c.gateway().Release(keysOf(rows))
	}
	if err == nil {
		err = c.devices.Start(keysOf(rows))
	}
	if c.onDemoClock() || c.tasks.Running() {
		return c.withDevices(rows, "started %s", nameDevices(rows)), err
	}
	return c.withDevices(rows, "started %s, to run whenever `spexpay serve` or the console does",
		nameDevices(rows)), err
}

func (c *call) stop(command door.Stop) (door.Result, error) {
	rows, err := c.pickDevices(command.Devices, func(d door.Device) error {
		if radio, _ := c.devices.LiveRadio(d.Key()); !radio.Started && !c.gateway().Wants(d.Key()) {
			return errors.New("it is not started")
		}
		return nil
	})
	if err != nil {
		return door.Result{}, err
	}
	err = errors.Join(c.gateway().Hold(keysOf(rows)), c.devices.Stop(c.ctx, keysOf(rows)))
	if err != nil && !errors.Is(err, wallet.ErrNotSaved) {
		err = fmt.Errorf("the band manager could not be told, though this home no longer pays for %s: %w",
			nameDevices(rows), err)
	}
	return c.withDevices(rows, "stopped %s, and gave back the channels", nameDevices(rows)), err
}

func (c *call) privacy(command door.Privacy) (door.Result, error) {
	return c.reader.Privacy(c.ctx, command.Device)
}
