package node

import (
	"crypto/ecdsa"
	"errors"
	"fmt"
	"maps"
	"slices"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/internal/textfile"
)

// InitOptions describe a new home.
type InitOptions struct {
	Home string
	// Roles is nil for all four, or with Join, for all but the regulator.
	Roles []door.Role
	// RealClock is implied by RPC, Join or a subset of the roles.
	RealClock bool
	RPC       []string // with none, the embedded chain
	Join      []byte   // a network file
	// Funder is the account of the first party that spends. A regulator's also funds the home's others.
	Funder   *ecdsa.PrivateKey
	Accounts map[door.Role]*ecdsa.PrivateKey
	// Confirmations is zero for the chain's default.
	Confirmations uint64
	Passphrase    []byte
	// Sample adds the sample fleet, on air.
	Sample bool
	// Say hears of progress, and of what each account needs before anything is spent.
	Say func(string)
	Rig Rig

	// sessions is how many the accounts get gas for, in a throwaway home.
	sessions int
}

// NeedsPassphrase is true for every home on the real clock.
func (o InitOptions) NeedsPassphrase() bool {
	return o.Rig.settings == nil && (o.RealClock || len(o.RPC) > 0 || o.Join != nil ||
		len(o.roles()) < len(door.Parties()))
}

func (o InitOptions) roles() []door.Role {
	return slices.DeleteFunc(door.Parties(), func(role door.Role) bool {
		if len(o.Roles) == 0 {
			return role == door.Regulator && o.Join != nil
		}
		return !slices.Contains(o.Roles, role)
	})
}

func (o InitOptions) say(format string, values ...any) {
	if o.Say != nil {
		o.Say(fmt.Sprintf(format, values...))
	}
}

// record checks the options before anything is written.
func (o InitOptions) record() (r home.Record, err error) {
	r = home.Record{Roles: o.roles(), Demo: !o.NeedsPassphrase(), RPC: o.RPC, Defaults: o.defaults()}
	r.Embedded = r.Runs(door.Regulator) && len(o.RPC) == 0
	for _, role := range o.Roles {
		if !r.Runs(role) {
			return r, fmt.Errorf("%.20q is not a party: choose from %v", role, door.Parties())
		}
	}
	for role := range o.Accounts {
		if !slices.Contains(r.Spenders(), role) {
			return r, fmt.Errorf("this home will have no account for a %.20q", role)
		}
	}
	switch {
	case o.NeedsPassphrase() && len(textfile.Passphrase(o.Passphrase)) == 0:
		return r, home.ErrNoPassphrase
	case r.Runs(door.Regulator) && o.Join != nil:
		return r, errors.New("a regulator makes its own network: leave out --join, or the regulator from --roles")
	case !r.Runs(door.Regulator) && o.Join == nil:
		return r, errors.New("a home with no regulator joins one's network: give its network file with --join")
	case !r.Embedded && len(o.RPC) == 0 && len(r.Spenders()) > 0:
		return r, errors.New("an issuer or band manager needs the network's chain: give a node's URL with --rpc")
	case o.Confirmations > 1 && r.Embedded || o.Confirmations > 0 && o.Join != nil:
		return r, errors.New("--confirmations is for a regulator on an outside chain")
	case o.Join == nil:
		return r, nil
	}
	r.Network, err = chain.ParseNetwork(o.Join)
	if err != nil {
		return r, err
	}
	if _, err := credential.ParsePublicKey(r.Network.LicenseKey); err != nil {
		return r, fmt.Errorf("the network file's license_key is refused (%w): ask the regulator for a new copy", err)
	}
	return r, nil
}

// accounts gives the funder's key to the first party that spends, unless that has one of its own.
func (o InitOptions) accounts(spenders []door.Role) map[door.Role]*ecdsa.PrivateKey {
	accounts := map[door.Role]*ecdsa.PrivateKey{}
	maps.Copy(accounts, o.Accounts)
	if len(spenders) > 0 && accounts[spenders[0]] == nil {
		accounts[spenders[0]] = o.Funder
	}
	return accounts
}

func (o InitOptions) defaults() config.Defaults { return config.ForNewHome(o.NeedsPassphrase()) }

// settings are those that the new home's file is written with.
func (o InitOptions) settings() config.Settings {
	settings := o.defaults().Settings()
	if o.Sample {
		settings.Claims.Threshold = chain.SPX // so that claims show within minutes
	}
	return settings
}
