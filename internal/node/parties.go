package node

import (
	"errors"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
	"spexpay/roles/regulator"
)

// loadParties gives each party its own tables, the one clock, and its way to the others.
func (n *Node) loadParties() error {
	var failures [4]error
	if a := n.chain.account(door.Regulator); a != nil {
		n.regulator, failures[0] = regulator.New(regulator.Config{
			Store: n.storeOf(a.role), Conn: n.chain.conn, Client: n.chain.client, Sender: a.sender, Account: a.key,
			Now: n.now, Log: n.notesOf(a.role), Wake: n.tasks.regulator.Wake,
		})
	}
	if a := n.chain.account(door.Issuer); a != nil {
		n.issuer, failures[1] = issuer.New(issuer.Config{
			Store: n.storeOf(a.role), Client: n.chain.client, Sender: a.sender, Account: a.key, Reach: reach{n},
			Now: n.now, Log: n.notesOf(a.role), Wake: n.tasks.issuer.Wake, News: n.tellDevices, Chance: n.rig.Chance, Policy: n.issuerPolicy(),
		})
	}
	if a := n.chain.account(door.BandManager); a != nil {
		n.bandManager, failures[2] = bandmanager.New(bandmanager.Config{
			Store: n.storeOf(a.role), Client: n.chain.client, Sender: a.sender,
			Now: n.now, Log: n.notesOf(a.role), Wake: n.tasks.bandManager.Wake, Policy: n.bandManagerPolicy(),
		})
	}
	if n.record.runs(door.DeviceRole) {
		n.devices, failures[3] = device.New(device.Config{
			Store: n.storeOf(door.DeviceRole), Network: n.record.Network, Reach: reach{n},
			Now: n.now, Log: n.notesOf(door.DeviceRole), Wake: n.wakeDevices, Chance: n.rig.Chance,
		})
		n.devices.SetRetention(n.settings.current().Retention.Settled)
	}
	return errors.Join(failures[:]...)
}

func (n *Node) tellDevices() {
	if n.devices != nil {
		n.devices.News()
	}
}

func (n *Node) issuerPolicy() issuer.Policy {
	settings := n.settings.current()
	policy := issuer.Policy{Retention: settings.Retention.Settled}
	for _, p := range settings.Plans {
		policy.Plans = append(policy.Plans, issuer.Plan{
			Name: p.Name, BandManager: p.BandManager, BandwidthMHz: p.BandwidthMHz, Limit: p.Limit, MaxUnitPrice: p.MaxUnitPrice, Hash: p.Hash,
			Rollover: p.Rollover, Period: p.Period, Relay: p.Relay, Until: n.rig.lastRollover,
		})
	}
	return policy
}

func (n *Node) bandManagerPolicy() bandmanager.Policy {
	settings := n.settings.current()
	return bandmanager.Policy{Tariff: settings.Offer, Threshold: settings.Claims.Threshold, Retention: settings.Retention.Settled}
}

func (n *Node) feePolicy() chain.FeePolicy {
	fees := n.settings.current().Fees
	return chain.FeePolicy{MaxGasPrice: fees.MaxGasPrice, BumpAfter: fees.BumpAfter}
}
