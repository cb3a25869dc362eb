package operate

import (
	"fmt"

	"spexpay/internal/door"
	"spexpay/internal/invite"
	"spexpay/internal/parse"
	"spexpay/roles/protocol"
)

// partyInviteActions are the invitations for a home that is already on the network.
func partyInviteActions() []declared {
	return []declared{
		declare(action[door.InviteIssuer]{
			title:   "Invite an issuer",
			summary: "As the regulator, invite an issuer, which is admitted and funded when it joins",
			example: "spexpay invite issuer --tokens 500 --gas 0.1 --url https://regulator.local:8443",
			rights:  by(door.Regulator),
			params: func(c *door.InviteIssuer) []door.Param {
				return params(
					flag("tokens", "AMOUNT", &c.Tokens, parse.Amount, "the SPX to mint for it"),
					flag("gas", "AMOUNT", &c.Gas, parse.Wei, "the ETH to send it for gas"),
					ownURL(&c.URL),
				)
			},
			ask: (*call).askInviteIssuer,
			run: (*call).inviteIssuer,
		}),
		declare(action[door.InviteToEnrol]{
			title:   "Invite a device to get its license",
			summary: "As the regulator, invite a device to get its license",
			rights:  by(door.Regulator),
			params: func(c *door.InviteToEnrol) []door.Param {
				return params(
					oneDevice(&c.Device),
					ownURL(&c.URL),
				)
			},
			run: (*call).inviteToEnrol,
		}),
		declare(action[door.InviteToFleet]{
			title:   "Invite a device to the fleet",
			summary: "As the issuer, invite a device to join the fleet",
			rights:  by(door.Issuer),
			params: func(c *door.InviteToFleet) []door.Param {
				return params(
					oneDevice(&c.Device),
					ownURL(&c.URL),
				)
			},
			run: (*call).inviteToFleet,
		}),
		declare(action[door.InviteToOffer]{
			title:   "Invite issuers to the offer",
			summary: "As the band manager, invite issuers to make plans on the offer",
			rights:  by(door.BandManager),
			params:  func(c *door.InviteToOffer) []door.Param { return params(ownURL(&c.URL)) },
			run:     (*call).inviteToOffer,
		}),
	}
}

func ownURL(url *string) door.Param {
	return flag("url", "URL", url, parse.NonEmpty,
		"where others reach this home's API (default: api.address in the settings, or where it listens)")
}

func (c *call) inviteDevice(
	kind invite.Kind, device, url string, draw func([]protocol.Profile) ([]protocol.Token, error),
) (door.Result, error) {
	profile, err := c.fleet.Find(device)
	if err != nil {
		return door.Result{}, err
	}
	result := c.done("invited %s: give its home the invitation, for `spexpay join`; it works once", profile.Name)
	result.Invitation, err = c.invitations.FromParty(c.actor, kind, url, func() (protocol.Token, error) {
		codes, err := draw([]protocol.Profile{profile})
		return codes[0], err
	})
	return result, err
}

func (c *call) inviteToEnrol(command door.InviteToEnrol) (door.Result, error) {
	return c.inviteDevice(invite.ToEnrol, command.Device, command.URL, c.regulator.Invite)
}

func (c *call) inviteToFleet(command door.InviteToFleet) (door.Result, error) {
	return c.inviteDevice(invite.ToFleet, command.Device, command.URL, c.issuer.Invite)
}

func (c *call) askInviteIssuer(command door.InviteIssuer) (string, error) {
	const question = "Whoever uses the invitation is admitted, and gets up to %s and %s. Make it?"
	return fmt.Sprintf(question, command.Tokens, command.Gas), nil
}

func (c *call) inviteIssuer(command door.InviteIssuer) (result door.Result, err error) {
	result = c.done("invited an issuer, with %s and %s: give its home the invitation, for `spexpay join`; it works once",
		command.Tokens, command.Gas)
	draw := func() (protocol.Token, error) { return c.regulator.InviteIssuer(command.Tokens, command.Gas) }
	result.Invitation, err = c.invitations.FromParty(c.actor, invite.ToAdmit, command.URL, draw)
	return result, err
}

func (c *call) inviteToOffer(command door.InviteToOffer) (result door.Result, err error) {
	result = c.done("any issuer may `spexpay join` this invitation")
	result.Invitation, err = c.invitations.FromParty(c.actor, invite.ToOffer, command.URL, nil)
	return result, err
}
