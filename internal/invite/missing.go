package invite

import (
	"cmp"
	"fmt"
	"net/url"
	"strconv"

	"spexpay/internal/door"
	"spexpay/internal/inert"
)

const (
	needsAPIForInvitations = "nobody can join until this home serves its API: run `spexpay serve --api :8443`"
	needsChainPort         = "a band manager in another home cannot reach the chain: serve with --chain-rpc :8545"
)

// Missing lists what the operator must still do before this home does its work, each with its remedy.
// running is false while only a command has the home open. sees says whose affairs the reader may know.
func (o *Office) Missing(running bool, sees func(door.Role) bool) (missing []string) {
	if sees(door.Issuer) {
		missing = o.missingPeers()
	}
	missing = append(missing, o.missingMoney(sees)...)
	if sees(door.Issuer) || sees(door.DeviceRole) {
		missing = append(missing, o.missingDevices()...)
	}
	return append(missing, o.missingPorts(running)...)
}

func (o *Office) missingPorts(running bool) (missing []string) {
	listener, shared := o.Ports.current()
	set, now := o.Parties, o.Book.Now()
	// A failure to read shows in the commands that need these.
	open, _ := o.Book.matching(func(e *entry) bool { return e.state(now) == door.InvitationOpen })
	joined, _ := inviterCell.Get(o.Home.Store)
	ownURL := cmp.Or(o.Home.Settings.Current().API.Address, joined.OwnURL)
	port := portOf(ownURL)
	serve := "run `spexpay serve --api :" + port + "`"

	switch {
	case listener.IsValid() && joined.OwnURL != "" && port != strconv.Itoa(int(listener.Port())):
		missing = append(missing, fmt.Sprintf("issuers call %s, but the API listens on port %d: "+
			"unless a router forwards it, %s", ownURL, listener.Port(), serve))
	case listener.IsValid():
	case set.BandManager != nil && set.Issuer == nil:
		missing = append(missing, "no issuer can reach this band manager: "+serve)
	case set.Devices == nil:
		missing = append(missing, "no other home can reach this one: "+serve)
	case len(open) > 0:
		missing = append(missing, needsAPIForInvitations)
	case !running:
		missing = append(missing, "devices run only while the home does: run `spexpay serve`")
	}
	if running && o.Home.Record.Embedded && set.BandManager == nil && !shared.IsValid() {
		missing = append(missing, needsChainPort)
	}
	return missing
}

// portOf suggests the usual port where no URL is known.
func portOf(address string) string {
	parsed, err := url.Parse(address)
	if address == "" || err != nil {
		return "8443"
	}
	return cmp.Or(parsed.Port(), "443")
}

func (o *Office) missingPeers() (missing []string) {
	issuer := o.Parties.Issuer
	summary := issuer.Summary()
	if summary.Admission.Expiry.IsZero() {
		missing = append(missing, "the issuer is not admitted: join the regulator's `spexpay invite issuer`")
	}
	for _, plan := range summary.Plans {
		switch {
		case plan.Problem == nil:
		case issuer.KnowsBandManager(plan.BandManager):
			missing = append(missing, fmt.Sprintf("plan %s: %s", plan.Name, inert.Excerpt(plan.Problem.Error(), 200)))
		case o.Parties.Regulator != nil:
			missing = append(missing, "plan "+plan.Name+" has no band manager: run `spexpay invite band-manager`")
		default:
			missing = append(missing, "plan "+plan.Name+" has no band manager: join one's `spexpay invite offer`")
		}
	}
	return missing
}

func (o *Office) missingMoney(sees func(door.Role) bool) (missing []string) {
	for _, account := range o.Books.Current().Accounts {
		if !sees(account.Role) {
			continue
		}
		if account.Gas.Big().Sign() == 0 {
			missing = append(missing, fmt.Sprintf("the %s has no gas yet: if none is on its way, "+
				"have the regulator run `spexpay regulator fund AMOUNT --to %s`", account.Role, account.Address))
		}
		if account.Role == door.Issuer && account.Tokens == 0 {
			missing = append(missing, fmt.Sprintf("the issuer has no tokens yet: if none are on their way, "+
				"have the regulator run `spexpay regulator mint AMOUNT --to %s`", account.Address))
		}
	}
	return missing
}

// missingDevices names only the next step, and only while no device has come further.
func (o *Office) missingDevices() []string {
	set := o.Parties
	switch {
	case o.Fleet.Size() == 0 && set.Regulator == nil && set.Issuer == nil:
		return []string{"this home has no device: join an invitation from `spexpay invite radio`"}
	case o.Fleet.Size() == 0:
		return []string{"the fleet is empty: run `spexpay device add` or `spexpay device import`"}
	case set.Devices == nil:
		return nil
	}
	licensed, started := set.Devices.Count()
	switch {
	case started > 0:
		return nil
	case licensed == 0 && set.Regulator == nil:
		return []string{"no device here is licensed: join the regulator's invitation for it"}
	case licensed == 0:
		if elsewhere, _ := set.Regulator.Count(); elsewhere > 0 {
			return nil
		}
		return []string{"no device is licensed: run `spexpay device license --all`, or `spexpay invite radio DEVICE`"}
	}
	for _, profile := range set.Devices.Profiles() {
		radio, _ := set.Devices.LiveRadio(profile.Key())
		switch {
		case radio.Joined && o.Ports.radios.Load():
			return nil // its radio's grant starts it, and an operator's start would pay for a radio that is off
		case radio.Joined:
			return []string{"no device is started: run `spexpay device start --all`"}
		}
	}
	return []string{"no device is in a fleet: join an issuer's `spexpay invite fleet DEVICE`"}
}
