package node

import (
	"context"
	"errors"

	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
	"spexpay/roles/regulator"
)

// loadParties gives each party its own tables, the one clock, and its way to the others.
func (n *Node) loadParties() error {
	var failures [4]error
	if a := n.chain.Account(door.Regulator); a != nil {
		n.parties.Regulator, failures[0] = regulator.New(regulator.Config{
			Store: n.home.StoreOf(a.Role), Conn: n.chain.Conn, Client: n.chain.Client, Sender: a.Sender, Account: a.Key,
			Now: n.now, Log: n.events.NotesOf(a.Role), Wake: n.tasks.regulator.Wake,
		})
	}
	if a := n.chain.Account(door.Issuer); a != nil {
		n.parties.Issuer, failures[1] = issuer.New(issuer.Config{
			Store: n.home.StoreOf(a.Role), Client: n.chain.Client, Sender: a.Sender, Account: a.Key, Reach: n.reach,
			Now: n.now, Log: n.events.NotesOf(a.Role), Wake: n.tasks.issuer.Wake, News: n.parties.TellDevices,
			Chance: n.rig.Chance, Policy: n.issuerPolicy(),
		})
	}
	if a := n.chain.Account(door.BandManager); a != nil {
		n.parties.BandManager, failures[2] = bandmanager.New(bandmanager.Config{
			Store: n.home.StoreOf(a.Role), Client: n.chain.Client, Sender: a.Sender,
			Now: n.now, Log: n.events.NotesOf(a.Role), Wake: n.tasks.bandManager.Wake, Policy: n.bandManagerPolicy(),
		})
	}
	if n.home.Record.Runs(door.DeviceRole) {
		failures[3] = n.loadDevices()
	}
	return errors.Join(failures[:]...)
}

func (n *Node) loadDevices() error {
	clockRanOn, err := n.clockRanOn()
	if err != nil {
		return err
	}
	n.parties.Devices, err = device.New(device.Config{
		Store: n.home.StoreOf(door.DeviceRole), Network: n.home.Record.Network, Reach: n.reach,
		Renewer: n.reach.Renewer,
		Now:     n.now, ClockRanOn: clockRanOn, Log: n.events.NotesOf(door.DeviceRole), Wake: n.wakeDevices,
		Chance: n.rig.Chance,
	})
	if err != nil {
		return err
	}
	n.parties.Devices.SetRetention(n.home.Settings.Current().Retention.Settled)
	if !clockRanOn {
		n.markClock()
	}
	return nil
}

// introduceParties does in one home what invitations do between two.
func (n *Node) introduceParties(ctx context.Context) error {
	if n.parties.Issuer == nil {
		return nil
	}
	if n.parties.Regulator != nil {
		if _, err := n.parties.Regulator.Admit(n.chain.Account(door.Issuer).Sender.Address()); err != nil {
			return err
		}
		if err := n.parties.Issuer.JoinRegulator(ctx, protocol.Endpoint{}, protocol.Token{}); err != nil {
			return err
		}
	}
	if own := n.chain.Account(door.BandManager); own != nil {
		return n.parties.Issuer.JoinBandManager(ctx, own.Sender.Address(), protocol.Endpoint{})
	}
	return nil
}
