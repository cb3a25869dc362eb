package operate

import (
	"errors"
	"fmt"

	"spexpay/internal/api"
	"spexpay/internal/door"
	"spexpay/internal/parse"
	"spexpay/roles/protocol"
)

func joinActions() []declared {
	return []declared{
		declare(action[door.Join]{
			title:   "Join another home",
			summary: "Take up another home's invitation; - reads it from standard input",
			details: "Standard input keeps the invitation's code out of the shell's history.",
			rights:  by(door.Issuer, door.DeviceRole),
			params: func(c *door.Join) []door.Param {
				return params(
					argument("INVITATION", &c.Invitation, asTyped, "paste it here"),
					flag("device", "DEVICE", &c.Device, parse.NonEmpty, "which device joins a fleet, in a home of several"),
				)
			},
			run: (*call).join,
		}),
	}
}

func (c *call) join(command door.Join) (door.Result, error) {
	invitation, err := api.ParseInvitation(command.Invitation)
	if err != nil {
		return door.Result{}, err
	}
	if network := c.home.Record.Network; invitation.ChainID != network.ChainID || invitation.Escrow != network.Escrow {
		return door.Result{}, errors.New("the invitation is for another network: both homes need the same network file")
	}
	c.actor = door.Issuer
	if invitation.Kind == api.ToEnrol || invitation.Kind == api.ToFleet {
		c.actor = door.DeviceRole
	}
	if invited := c.actor; !c.access.Sees(invited) {
		c.actor = c.access.Operator.Role
		return door.Result{}, fmt.Errorf("%w: the invitation is for the %s, which this home or this operator does not run", door.ErrForbidden, invited)
	}
	switch invitation.Kind {
	case api.ToAdmit:
		err = c.issuer.JoinRegulator(c.ctx, invitation.Endpoint, invitation.Code)
		if err == nil {
			_ = c.issuer.Refresh(c.ctx) // an alert says what is still missing
		}
		return c.done("admitted by the regulator at %s", invitation.Endpoint.URL), err
	case api.ToOffer:
		return c.done("joined band manager %s", invitation.Party), c.issuer.JoinBandManager(c.ctx, invitation.Party, invitation.Endpoint)
	case api.ToEnrol:
		return c.joinRegulator(invitation)
	}
	return c.joinFleet(invitation, command.Device)
}

func (c *call) joinRegulator(invitation api.Invitation) (door.Result, error) {
	profiles, err := c.enrol(invitation.Endpoint, []protocol.Token{invitation.Code})
	if err = errors.Join(err, c.fleet.Add(profiles)); err != nil {
		return door.Result{}, err
	}
	return c.withDevices([]door.Device{{Profile: profiles[0]}}, "%s is licensed: credential A verified", profiles[0].Name), nil
}

func (c *call) joinFleet(invitation api.Invitation, device string) (door.Result, error) {
	profile, err := c.joiner(device)
	if err == nil {
		err = c.devices.Join(c.ctx, invitation.Endpoint, []protocol.DeviceKey{profile.Key()}, []protocol.Token{invitation.Code})
	}
	return c.withDevices([]door.Device{{Profile: profile}}, "%s joined the fleet of issuer %s", profile.Name, invitation.Party), err
}

// joiner is the device named, or else the only one that the invitation can be for.
func (c *call) joiner(device string) (protocol.Profile, error) {
	if device != "" {
		return c.fleet.Find(device)
	}
	licensed := c.devices.Profiles()
	var unjoined []protocol.Profile
	for _, profile := range licensed {
		if radio, _ := c.devices.Radio(profile.Key()); !radio.Joined {
			unjoined = append(unjoined, profile)
		}
	}
	switch {
	case len(unjoined) == 1:
		return unjoined[0], nil
	case len(licensed) == 1:
		return licensed[0], nil
	case len(licensed) == 0:
		return protocol.Profile{}, errors.New("no device here is licensed: join the regulator's invitation first")
	}
	return protocol.Profile{}, errors.New("the invitation could be for several devices here: name one with --device")
}
