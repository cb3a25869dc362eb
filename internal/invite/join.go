package invite

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"spexpay/internal/api"
	"spexpay/internal/door"
	"spexpay/internal/slice"
	"spexpay/roles/protocol"
)

var errOtherNetwork = errors.New("the invitation is for another network: both homes need the same network file, " +
	"or name a new folder with --home")

// Join takes up an invitation. The home must run the party that it invites.
func (o *Office) Join(ctx context.Context, invitation Invitation, command door.Join) (door.Result, error) {
	if err := checkFlags(invitation.Kind, command); err != nil {
		return door.Result{}, err
	}
	join := o.joinParty
	if invitation.Kind.MakesHome() {
		join = o.joinHome
	}
	result, err := join(ctx, invitation, command)
	if err != nil {
		return door.Result{}, err
	}
	return result, nil
}

func (o *Office) onNetwork(chainID uint64, escrow protocol.Address) bool {
	return chainID == o.Home.Record.Network.ChainID && escrow == o.Home.Record.Network.Escrow
}

func joined(profile protocol.Profile, summary string) door.Result {
	return door.Result{Summary: profile.Name + " " + summary, Devices: []door.Device{{Profile: profile}}}
}

// joinParty takes up an invitation of format 1.
func (o *Office) joinParty(ctx context.Context, i Invitation, command door.Join) (door.Result, error) {
	if !o.onNetwork(i.ChainID, i.Escrow) {
		return door.Result{}, errOtherNetwork
	}
	switch issuer := o.Parties.Issuer; i.Kind {
	case ToAdmit:
		err := issuer.JoinRegulator(ctx, i.Endpoint, i.Code)
		if err == nil {
			_ = issuer.Refresh(ctx) // an alert says if it fails
		}
		return door.Result{Summary: "admitted by the regulator at " + i.Endpoint.URL}, err
	case ToOffer:
		err := issuer.JoinBandManager(ctx, i.Party, i.Endpoint)
		return door.Result{Summary: "joined band manager " + i.Party.String()}, err
	case ToEnrol:
		profiles, err := o.enrol(ctx, i.Endpoint, []protocol.Token{i.Code})
		err = errors.Join(err, o.Fleet.Add(profiles))
		if err != nil {
			return door.Result{}, err
		}
		return joined(profiles[0], "is licensed: credential A verified"), nil
	}
	profile, err := o.joiner(command.Device)
	if err == nil {
		err = o.Parties.Devices.Join(ctx, i.Endpoint, []protocol.DeviceKey{profile.Key()}, []protocol.Token{i.Code})
	}
	return joined(profile, "joined the fleet of issuer "+i.Party.String()), err
}

// collect fetches licenses, and notes where they are renewed.
func (o *Office) collect(
	ctx context.Context, regulator protocol.Endpoint, codes []protocol.Token,
) ([]protocol.Profile, error) {
	profiles, err := o.Parties.Devices.Enrol(ctx, o.Regulator(regulator), codes)
	if len(profiles) > 0 {
		err = errors.Join(err, o.Parties.Devices.SetRegulator(regulator))
	}
	return profiles, err
}

// LicenseHere has this home's regulator license devices that are to run in this home.
func (o *Office) LicenseHere(
	ctx context.Context, profiles []protocol.Profile, progress func(doing string, done, total int),
) error {
	const atOnce = 250
	done := 0
	for chunk := range slices.Chunk(profiles, atOnce) {
		progress("licensing", done, len(profiles))
		codes, err := o.Parties.Regulator.Invite(chunk)
		if err == nil {
			_, err = o.enrol(ctx, protocol.Endpoint{}, codes)
		}
		if err := errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		done += len(chunk)
	}
	return nil
}

// enrol collects licenses, and then places in this home's own fleet, if it has an issuer.
func (o *Office) enrol(
	ctx context.Context, regulator protocol.Endpoint, codes []protocol.Token,
) ([]protocol.Profile, error) {
	profiles, err := o.collect(ctx, regulator, codes)
	if err != nil || o.Parties.Issuer == nil {
		return profiles, err
	}
	codes, err = o.Parties.Issuer.Invite(profiles)
	if err != nil {
		return profiles, err
	}
	return profiles, o.Parties.Devices.Join(ctx, protocol.Endpoint{}, slice.Map(profiles, protocol.Profile.Key), codes)
}

// joiner is the device named, or else the only one that the invitation can be for.
func (o *Office) joiner(device string) (protocol.Profile, error) {
	if device != "" {
		return o.Fleet.Find(device)
	}
	licensed := o.Parties.Devices.Profiles()
	unjoined := slices.DeleteFunc(slices.Clone(licensed), func(profile protocol.Profile) bool {
		radio, _ := o.Parties.Devices.LiveRadio(profile.Key())
		return radio.Joined
	})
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

// clockSlack is how far two homes' clocks may differ before `join` says so.
const clockSlack = time.Minute

// joinHome takes up an invitation of format 2.
func (o *Office) joinHome(ctx context.Context, i Invitation, command door.Join) (result door.Result, _ error) {
	if o.Parties.Regulator != nil {
		return result, errors.New("this home has a regulator of its own: join on the other machine, " +
			"or name a new folder with --home")
	}
	inviter, err := knock(ctx, i)
	if err != nil {
		return result, err
	}
	apart := o.Book.Now().Sub(inviter.Time).Abs()
	switch {
	case !o.onNetwork(inviter.Network.ChainID, inviter.Network.Escrow):
		return result, errOtherNetwork
	case i.Kind == ToRadio:
		result, err = o.joinAsRadio(ctx, inviter.endpoint, i.Code)
	default:
		result, err = o.joinAsBandManager(ctx, inviter.endpoint, i.Code, command)
	}
	if apart > clockSlack {
		result.Missing = append(result.Missing,
			fmt.Sprintf("this machine's clock is %s from the inviter's: set both", apart.Round(time.Second)))
	}
	return result, err
}

func (o *Office) redemption(code protocol.Token) api.Redemption {
	return api.Redemption{Code: code, Holder: o.Home.Store.Secret("invitation holder", code[:]...)}
}

func redeem(ctx context.Context, inviter protocol.Endpoint, call api.Redemption) (api.Redeemed, error) {
	client := api.NewClient(inviter)
	defer client.Close()
	return client.Inviter().Redeem(ctx, call)
}

func (o *Office) joinAsRadio(ctx context.Context, inviter protocol.Endpoint, code protocol.Token) (door.Result, error) {
	given, err := redeem(ctx, inviter, o.redemption(code))
	if err != nil {
		return door.Result{}, err
	}
	profiles, err := o.collect(ctx, inviter, []protocol.Token{given.LicenseCode})
	err = errors.Join(err, o.Fleet.Add(profiles))
	if err != nil {
		return door.Result{}, err
	}
	device := []protocol.DeviceKey{profiles[0].Key()}
	err = o.Parties.Devices.Join(ctx, inviter, device, []protocol.Token{given.FleetCode})
	return joined(profiles[0], "is licensed, and in the fleet at "+inviter.URL), err
}
