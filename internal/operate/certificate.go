package operate

import (
	"cmp"
	"errors"
	"slices"

	"spexpay/internal/door"
	"spexpay/internal/gateway"
	"spexpay/internal/parse"
	"spexpay/internal/sas/pki"
	"spexpay/internal/words"
)

func certificateAction() declared {
	return declare(action[door.Certify]{
		title:   "Make a radio's certificate",
		summary: "Save what a CBRS radio needs to call `serve --sas`",
		details: "The one PEM file holds the radio's key, its certificate and the gateway's CA.",
		example: "spexpay device certificate mast-1 mast-1.pem",
		rights:  by(door.DeviceRole),
		params: func(c *door.Certify) []door.Param {
			return params(
				devicesOrAll(&c.Devices),
				flag("proxy", "NAME", &c.Proxy, parse.NonEmpty, "make it for the domain proxy of this name"),
				repeated("also", "DEVICE", &c.Also, asTyped, "a further device for which the domain proxy speaks"),
				toggle("revoke-earlier", &c.Replace, "revoke the earlier certificates of this radio or domain proxy"),
			)
		},
		ask: (*call).askCertify,
		run: (*call).certify,
	})
}

// pickCertified returns each device once.
func (c *call) pickCertified(command door.Certify) ([]door.Device, error) {
	if command.Proxy == "" && (command.Devices.All || len(command.Also) > 0) {
		return nil, errors.New("only a domain proxy speaks for several devices: name it with --proxy")
	}
	rows, err := c.pickDevices(command.Devices, c.runsHere)
	for _, name := range command.Also {
		more, failed := c.pickDevices(door.Pick{One: name}, c.runsHere)
		err = cmp.Or(err, failed)
		if failed == nil && !slices.Contains(keysOf(rows), more[0].Key()) {
			rows = append(rows, more[0])
		}
	}
	return rows, err
}

func (c *call) askCertify(command door.Certify) (string, error) {
	rows, err := c.pickCertified(command)
	if err != nil || !command.Replace {
		return "", err
	}
	holder := cmp.Or(command.Proxy, nameDevices(rows))
	return "Revoke the earlier certificates of " + holder + "? They stop working at once.", nil
}

func (c *call) certify(command door.Certify) (door.Result, error) {
	rows, err := c.pickCertified(command)
	if err != nil {
		return door.Result{}, err
	}
	order := pki.Order{Proxy: command.Proxy, Devices: profilesOf(rows), Replace: command.Replace}
	file, revoked, err := c.gateway().Certificate(order)
	result := c.done("made a certificate for %s", nameDevices(rows))
	if command.Proxy != "" {
		result = c.done("made a certificate for the domain proxy %s, which speaks for %s",
			command.Proxy, nameDevices(rows))
	}
	if command.Replace {
		result.Summary += ", and revoked " + words.Count(revoked, "earlier one")
	}
	result.File = file
	return result, err
}

func (c *call) gateway() *gateway.Gateway { return c.desk.parts.Parties.Gateway }

// runsHere passes a device that is not licensed yet, which may come to run here.
func (c *call) runsHere(d door.Device) error {
	if _, held := c.devices.LiveRadio(d.Key()); d.Licensed && !held {
		return errors.New("it runs in another home")
	}
	return nil
}
