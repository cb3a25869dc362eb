package invite

import (
	"fmt"

	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

const giveItOnce = "give its home the invitation, for `spexpay join`; it works once"

// InviteToEnrol needs a home with the regulator.
func (o *Office) InviteToEnrol(command door.InviteToEnrol) (door.Result, error) {
	return o.inviteDevice(door.Regulator, ToEnrol, command.Device, command.URL, o.Parties.Regulator.Invite)
}

// InviteToFleet needs a home with an issuer.
func (o *Office) InviteToFleet(command door.InviteToFleet) (door.Result, error) {
	return o.inviteDevice(door.Issuer, ToFleet, command.Device, command.URL, o.Parties.Issuer.Invite)
}

func (o *Office) inviteDevice(
	party door.Role, kind Kind, device, url string, draw func([]protocol.Profile) ([]protocol.Token, error),
) (door.Result, error) {
	o.Fleet.Editing.Lock()
	defer o.Fleet.Editing.Unlock()
	profile, err := o.Fleet.Find(device)
	if err != nil {
		return door.Result{}, err
	}
	invitation, err := o.fromParty(party, kind, url)
	if err != nil {
		return door.Result{}, err
	}
	codes, err := draw([]protocol.Profile{profile})
	if err != nil {
		return door.Result{}, err
	}
	invitation.Code = codes[0]
	return door.Result{Summary: "invited " + profile.Name + ": " + giveItOnce, Invitation: invitation.Encode()}, nil
}

// InviteIssuer needs a home with the regulator.
func (o *Office) InviteIssuer(command door.InviteIssuer) (door.Result, error) {
	invitation, err := o.fromParty(door.Regulator, ToAdmit, command.URL)
	if err != nil {
		return door.Result{}, err
	}
	invitation.Code, err = o.Parties.Regulator.InviteIssuer(command.Tokens, command.Gas)
	if err != nil {
		return door.Result{}, err
	}
	summary := fmt.Sprintf("invited an issuer, with %s and %s: %s", command.Tokens, command.Gas, giveItOnce)
	return door.Result{Summary: summary, Invitation: invitation.Encode()}, nil
}

// InviteToOffer needs a home with a band manager.
func (o *Office) InviteToOffer(command door.InviteToOffer) (door.Result, error) {
	invitation, err := o.fromParty(door.BandManager, ToOffer, command.URL)
	if err != nil {
		return door.Result{}, err
	}
	return door.Result{Summary: "any issuer may `spexpay join` this invitation", Invitation: invitation.Encode()}, nil
}

// fromParty makes an invitation of format 1, less its code. Drawing a code cancels the device's last
// one, so that comes once all else is known to be right.
func (o *Office) fromParty(party door.Role, kind Kind, url string) (Invitation, error) {
	invitation, err := o.addressed(kind, url)
	network := o.Home.Record.Network
	invitation.Party = o.Chain.Account(party).Sender.Address()
	invitation.ChainID, invitation.Escrow = network.ChainID, network.Escrow
	return invitation, err
}
