package node

import (
	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
	"spexpay/roles/issuer"
	"spexpay/roles/protocol"
)

// applySettings hands the file's settings to the parties, if it has changed.
func (n *Node) applySettings(force bool) error {
	read, err := n.home.Settings.Reload(force)
	if !read {
		return nil
	}
	defer n.changes.Bump()
	if err != nil {
		return err
	}
	n.configurePager()
	for _, a := range n.chain.Accounts {
		a.Sender.SetPolicy(n.feePolicy())
	}
	if n.parties.BandManager != nil {
		n.parties.BandManager.SetPolicy(n.bandManagerPolicy())
	}
	if n.parties.Issuer != nil {
		n.parties.Issuer.SetPolicy(n.issuerPolicy())
	}
	if n.parties.Devices != nil {
		n.parties.Devices.SetRetention(n.home.Settings.Current().Retention.Settled)
	}
	n.tasks.refresh.Wake()
	n.wakeChain()
	if !force {
		n.events.Add(door.Event{Text: "the settings file has changed, and is in force"})
	}
	return nil
}

func (n *Node) issuerPolicy() issuer.Policy {
	settings := n.home.Settings.Current()
	policy := issuer.Policy{Retention: settings.Retention.Settled, Channels: map[string][]protocol.Channel{}}
	for _, p := range settings.Plans {
		policy.Channels[p.Name] = p.Channels
		policy.Plans = append(policy.Plans, issuer.Plan{
			Name: p.Name, BandManager: p.BandManager, BandwidthMHz: p.BandwidthMHz, Limit: p.Limit, Hash: p.Hash,
			MaxUnitPrice: p.MaxUnitPrice, MaxHourlyPrice: p.MaxHourlyPrice,
			Rollover: p.Rollover, Period: p.Period, Relay: p.Relay, Until: n.rig.lastRollover,
		})
	}
	return policy
}

func (n *Node) bandManagerPolicy() bandmanager.Policy {
	settings := n.home.Settings.Current()
	return bandmanager.Policy{
		Tariff: settings.Offer, Threshold: settings.Claims.Threshold, Retention: settings.Retention.Settled,
	}
}

func (n *Node) feePolicy() chain.FeePolicy {
	fees := n.home.Settings.Current().Fees
	return chain.FeePolicy{MaxGasPrice: fees.MaxGasPrice, BumpAfter: fees.BumpAfter, MinTip: fees.MinTip}
}
