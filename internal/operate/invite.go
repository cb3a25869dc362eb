package operate

import (
	"errors"
	"fmt"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/invite"
	"spexpay/internal/parse"
)

// inviteActions are the invitations that set up a whole machine, and `join`.
func inviteActions() []declared {
	return []declared{
		declare(action[door.InviteBandManager]{
			title:   "Invite a band manager",
			summary: "As the regulator, invite a band manager, which gets the network and gas",
			details: "If this home has an issuer, the band manager's offer reaches it.",
			example: "spexpay invite band-manager --url https://office.local:8443",
			rights:  by(door.Regulator),
			params: func(c *door.InviteBandManager) []door.Param {
				return params(
					flag("gas", "AMOUNT", &c.Gas, parse.Wei,
						"the ETH to send it (default: enough for its first claims)"),
					lifeOfInvitation(&c.Life),
					ownURL(&c.URL),
					repeated("rpc", "URL", &c.RPC, parse.NonEmpty,
						"where it reaches the chain (default: as this home does)"),
				)
			},
			ask: func(c *call, command door.InviteBandManager) (string, error) {
				gas, err := c.invitations.GasFor(c.ctx, command)
				return fmt.Sprintf("Whoever uses the invitation gets up to %s, and may sell to the fleet. Make it?",
					gas), err
			},
			run: func(c *call, command door.InviteBandManager) (door.Result, error) {
				return c.invitations.InviteBandManager(c.ctx, command)
			},
		}),
		declare(action[door.InviteRadio]{
			title:   "Invite a radio",
			summary: "Invite a radio's machine, which gets the network, the license and a place in the fleet",
			details: "The home must run regulator and issuer. `--all` writes CSV, for each device that has no license.",
			example: "spexpay invite radio --all > invitations.csv",
			rights:  by(door.Regulator),
			params: func(c *door.InviteRadio) []door.Param {
				return params(devicesOrAll(&c.Devices), lifeOfInvitation(&c.Life), ownURL(&c.URL))
			},
			run: (*call).inviteRadio,
		}),
		declare(action[door.ListInvitations]{
			title:   "List the invitations",
			summary: "List the invitations to band managers and radios, without their secrets",
			rights:  readBy(door.Regulator),
			run:     func(c *call, _ door.ListInvitations) (door.Result, error) { return c.invitations.List() },
		}),
		declare(action[door.CancelInvitation]{
			title:   "Cancel an invitation",
			summary: "Cancel an invitation to a band manager or a radio, before it is used",
			example: "spexpay invite cancel --all",
			rights:  by(door.Regulator),
			params: func(c *door.CancelInvitation) []door.Param {
				return params(
					optional(argument("ID", &c.Pick.One, asTyped, "from the list, or the invitation itself")),
					toggle("all", &c.Pick.All, "in place of ID: all that are open"),
				)
			},
			run: byOffice((*invite.Office).Cancel),
		}),
		declare(action[door.Join]{
			title:   "Join another home",
			summary: "Take up another home's invitation; - reads it from standard input",
			details: "An invitation to a band manager or a radio makes the home if there is none. " +
				"Standard input keeps the invitation out of the shell's history.",
			example: "spexpay join - --url https://band.local:8443",
			rights:  by(door.Issuer, door.BandManager, door.DeviceRole),
			params: func(c *door.Join) []door.Param {
				return params(
					argument("INVITATION", &c.Invitation, asTyped, "paste it here"),
					flag("device", "DEVICE", &c.Device, parse.NonEmpty,
						"which device joins a fleet, in a home of several"),
					flag("url", "URL", &c.URL, parse.NonEmpty,
						"where a band manager will serve (default: where it listens)"),
					repeated("rpc", "URL", &c.RPC, parse.NonEmpty, "a new band manager's own node of the chain"),
				)
			},
			run: (*call).join,
		}),
	}
}

func lifeOfInvitation(life *time.Duration) door.Param {
	return flag("for", "DURATION", life, parse.Duration, "how long it works (default 72h)")
}

func (c *call) inviteRadio(command door.InviteRadio) (door.Result, error) {
	rows, err := c.pickDevices(command.Devices, func(d door.Device) error {
		if command.Devices.All && d.State != door.Unlicensed {
			return errors.New("--all invites only devices that have never had a license: name this one")
		}
		return nil
	})
	if err != nil {
		return door.Result{}, err
	}
	return c.invitations.InviteRadios(command, profilesOf(rows))
}

func (c *call) join(command door.Join) (door.Result, error) {
	invitation, err := invite.Parse(command.Invitation)
	if err != nil {
		return door.Result{}, err
	}
	invited := invitation.Kind.Invited()
	if !c.access.Sees(invited) {
		return door.Result{}, fmt.Errorf("%w: the invitation is for the %s, "+
			"which this home or this operator does not run",
			door.ErrForbidden, invited)
	}
	c.actor = invited
	result, err := c.invitations.Join(c.ctx, invitation, command)
	if err == nil {
		result.Missing = append(result.Missing, c.invitations.Missing(c.tasks.Running(), c.access.Sees)...)
	}
	return result, err
}
