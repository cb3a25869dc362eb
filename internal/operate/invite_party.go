package operate

import (
	"fmt"

	"spexpay/internal/door"
	"spexpay/internal/invite"
	"spexpay/internal/parse"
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
			run: byOffice((*invite.Office).InviteIssuer),
		}),
		declare(action[door.InviteToEnrol]{
			title:   "Invite a device to get its license",
			summary: "As the regulator, invite a device to get its license",
			rights:  by(door.Regulator),
			params:  func(c *door.InviteToEnrol) []door.Param { return params(oneDevice(&c.Device), ownURL(&c.URL)) },
			run:     byOffice((*invite.Office).InviteToEnrol),
		}),
		declare(action[door.InviteToFleet]{
			title:   "Invite a device to the fleet",
			summary: "As the issuer, invite a device to join the fleet",
			rights:  by(door.Issuer),
			params:  func(c *door.InviteToFleet) []door.Param { return params(oneDevice(&c.Device), ownURL(&c.URL)) },
			run:     byOffice((*invite.Office).InviteToFleet),
		}),
		declare(action[door.InviteToOffer]{
			title:   "Invite issuers to the offer",
			summary: "As the band manager, invite issuers to make plans on the offer",
			rights:  by(door.BandManager),
			params:  func(c *door.InviteToOffer) []door.Param { return params(ownURL(&c.URL)) },
			run:     byOffice((*invite.Office).InviteToOffer),
		}),
	}
}

// byOffice hands a command to the home's office of invitations.
func byOffice[Command door.Command](
	handle func(*invite.Office, Command) (door.Result, error),
) func(*call, Command) (door.Result, error) {
	return func(c *call, command Command) (door.Result, error) { return handle(c.invitations, command) }
}

func ownURL(url *string) door.Param {
	return flag("url", "URL", url, parse.NonEmpty,
		"where others reach this home's API (default: api.address in the settings, or where it listens)")
}

func (c *call) askInviteIssuer(command door.InviteIssuer) (string, error) {
	const question = "Whoever uses the invitation is admitted, and gets up to %s and %s. Make it?"
	return fmt.Sprintf(question, command.Tokens, command.Gas), nil
}
