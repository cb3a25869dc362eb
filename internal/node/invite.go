package node

import (
	"cmp"
	"errors"
	"fmt"

	"spexpay/internal/api"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// invitation is for this home's API. draw makes its one-time code, once all else is known to be right.
func (c *call) invitation(kind api.InvitationKind, url string, draw func() (protocol.Token, error)) (string, error) {
	c.peers.mu.Lock()
	url = cmp.Or(url, c.settings.current().API.Address, c.peers.served)
	c.peers.mu.Unlock()
	if url == "" {
		return "", errors.New("others need this home's address: give --url https://HOST:PORT, or set api.address in the settings")
	}
	if err := api.CheckURL(url); err != nil {
		return "", err
	}
	certificate, err := c.certificate()
	if err != nil {
		return "", err
	}
	invitation := api.Invitation{
		Kind: kind, Endpoint: protocol.Endpoint{URL: url}, Party: c.chain.account(c.actor).sender.Address(),
		ChainID: c.record.Network.ChainID, Escrow: c.record.Network.Escrow,
	}
	if invitation.Endpoint.Pin, err = api.PinOf(certificate); err == nil && draw != nil {
		invitation.Code, err = draw()
	}
	return invitation.Encode(), err
}

func (c *call) inviteDevice(kind api.InvitationKind, device, url string, invite func([]protocol.Profile) ([]protocol.Token, error)) (door.Result, error) {
	profile, err := c.fleet.find(device)
	if err != nil {
		return door.Result{}, err
	}
	result := c.done("invited %s: give its home the invitation, for `spexpay join`; it works once", profile.Name)
	result.Invitation, err = c.invitation(kind, url, func() (protocol.Token, error) {
		codes, err := invite([]protocol.Profile{profile})
		return codes[0], err
	})
	return result, err
}

func (c *call) inviteToEnrol(command door.InviteToEnrol) (door.Result, error) {
	return c.inviteDevice(api.ToEnrol, command.Device, command.URL, c.regulator.Invite)
}

func (c *call) inviteToFleet(command door.InviteToFleet) (door.Result, error) {
	return c.inviteDevice(api.ToFleet, command.Device, command.URL, c.issuer.Invite)
}

func (c *call) inviteIssuer(command door.InviteIssuer) (result door.Result, err error) {
	result = c.done("invited an issuer, with %s and %s: give its home the invitation, for `spexpay join`; it works once", command.Tokens, command.Gas)
	result.Invitation, err = c.invitation(api.ToAdmit, command.URL, func() (protocol.Token, error) {
		return c.regulator.InviteIssuer(command.Tokens, command.Gas)
	})
	return result, err
}

func (c *call) inviteToOffer(command door.InviteToOffer) (result door.Result, err error) {
	result = c.done("any issuer may `spexpay join` this invitation")
	result.Invitation, err = c.invitation(api.ToOffer, command.URL, nil)
	return result, err
}

func (c *call) join(command door.Join) (door.Result, error) {
	invitation, err := api.ParseInvitation(command.Invitation)
	if err != nil {
		return door.Result{}, err
	}
	if network := c.record.Network; invitation.ChainID != network.ChainID || invitation.Escrow != network.Escrow {
		return door.Result{}, errors.New("the invitation is for another network: both homes need the same network file")
	}
	if c.actor = door.Issuer; invitation.Kind == api.ToEnrol || invitation.Kind == api.ToFleet {
		c.actor = door.DeviceRole
	}
	if invited := c.actor; !c.sees(invited) {
		c.actor = c.operator.Role
		return door.Result{}, fmt.Errorf("%w: the invitation is for the %s, which this home or this operator does not run", door.ErrForbidden, invited)
	}
	switch invitation.Kind {
	case api.ToAdmit:
		if err = c.issuer.JoinRegulator(c.ctx, invitation.Endpoint, invitation.Code); err == nil {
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
	if err = errors.Join(err, c.fleet.add(c.store, profiles)); err != nil {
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
		return c.fleet.find(device)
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
