package node

import (
	"context"
	"crypto/ecdsa"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/internal/api"
	"spexpay/internal/config"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
	"spexpay/wallet"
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

var errNoPassphrase = errors.New("a home on the real clock needs a passphrase: give one with --passphrase-file")

// NeedsPassphrase is true for every home on the real clock.
func (o InitOptions) NeedsPassphrase() bool {
	return o.Rig.settings == nil && (o.RealClock || len(o.RPC) > 0 || o.Join != nil || len(o.roles()) < len(door.Parties()))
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
func (o InitOptions) record() (r record, err error) {
	r = record{Roles: o.roles(), Demo: !o.NeedsPassphrase(), RPC: o.RPC}
	r.Embedded = r.runs(door.Regulator) && len(o.RPC) == 0
	for _, role := range o.Roles {
		if !r.runs(role) {
			return r, fmt.Errorf("%.20q is not a party: choose from %v", role, door.Parties())
		}
	}
	for role := range o.Accounts {
		if !slices.Contains(r.spenders(), role) {
			return r, fmt.Errorf("this home will have no account for a %.20q", role)
		}
	}
	switch {
	case o.NeedsPassphrase() && len(o.Passphrase) == 0:
		return r, errNoPassphrase
	case r.runs(door.Regulator) && o.Join != nil:
		return r, errors.New("a regulator makes its own network: leave out --join, or the regulator from --roles")
	case !r.runs(door.Regulator) && o.Join == nil:
		return r, errors.New("a home with no regulator joins one's network: give its network file with --join")
	case !r.Embedded && len(o.RPC) == 0 && len(r.spenders()) > 0:
		return r, errors.New("an issuer or band manager needs the network's chain: give a node's URL with --rpc")
	case o.Confirmations > 1 && r.Embedded || o.Confirmations > 0 && o.Join != nil:
		return r, errors.New("--confirmations is for a regulator on an outside chain")
	case o.Join == nil:
		return r, nil
	}
	if r.Network, err = chain.ParseNetwork(o.Join); err != nil {
		return r, err
	}
	if _, err := credential.ParsePublicKey(r.Network.LicenseKey); err != nil {
		return r, fmt.Errorf("the network file's license_key is refused (%w): ask the regulator for a new copy", err)
	}
	return r, nil
}

// Init makes a home. Run again after a failure, it goes on with the same accounts.
func Init(ctx context.Context, options InitOptions) error {
	n, err := create(ctx, options)
	if err != nil {
		return err
	}
	return n.Close()
}

// create is Init that leaves the home open.
func create(ctx context.Context, options InitOptions) (*Node, error) {
	wanted, err := options.record()
	if err != nil {
		return nil, err
	}
	n, err := beginHome(options)
	if err != nil {
		return nil, err
	}
	if err := n.setUp(ctx, options, wanted); err != nil {
		return nil, errors.Join(err, n.Close())
	}
	return n, nil
}

func beginHome(options InitOptions) (*Node, error) {
	exists := fmt.Errorf("%w in %s: use it, or name another with --home", ErrExists, options.Home)
	h, err := makeHome(options.Home)
	if errors.Is(err, ErrOwned) {
		return nil, errors.Join(exists, err)
	} else if err != nil {
		return nil, err
	}
	settings := config.Default()
	if options.Sample {
		settings.Claims.Threshold = chain.SPX // so that claims show within minutes
	}
	w, err := wallet.Create(h.keystore(), options.Passphrase)
	if errors.Is(err, fs.ErrExist) {
		w, err = wallet.Open(h.keystore(), func() ([]byte, error) { return options.Passphrase, nil })
		if errors.Is(err, wallet.ErrWrongPassphrase) {
			err = fmt.Errorf("%w. If its `init` did not finish, give the same passphrase as then", exists)
		} else if err != nil {
			err = exists
		}
	} else if err == nil {
		if err = config.Create(h.settings(), settings); errors.Is(err, fs.ErrExist) {
			err = nil // the operator's own settings
		} else if err != nil {
			err = errors.Join(err, w.Close())
		}
	}
	if err != nil {
		return nil, errors.Join(err, h.unlock())
	}
	n, err := assemble(h, w, Options{Rig: options.Rig})
	if err == nil && n.record.Ready {
		return nil, errors.Join(exists, n.Close())
	}
	return n, err
}

func (n *Node) setUp(ctx context.Context, options InitOptions, wanted record) error {
	if err := n.makeSecrets(options, wanted); err != nil {
		return err
	}
	if options.Sample && n.wallet.LastWrite().IsZero() {
		n.wallet.StampWith(func() time.Time { return n.todaysRollover().Add(-sampleHistory) })
		if err := n.store.Commit(recordCell.Put(n.record)); err != nil {
			return err
		}
	}
	if err := n.connect(); err != nil {
		return err
	}
	if err := n.foundOrJoin(ctx, options); err != nil {
		return err
	}
	if err := errors.Join(n.home.writeNetworkFile(n.record.Network), n.load()); err != nil {
		return err
	}
	if err := n.introduceParties(ctx); err != nil {
		return err
	}
	if options.Sample {
		options.say("Licensing the sample fleet and putting it on air")
		if err := n.addSample(ctx); err != nil {
			return err
		}
	}
	n.record.Ready = true
	return n.store.Commit(recordCell.Put(n.record))
}

// makeSecrets keeps whatever an unfinished Init made, since its accounts may have been funded.
func (n *Node) makeSecrets(options InitOptions, wanted record) error {
	if begun := n.record; begun.Roles != nil {
		if !slices.Equal(begun.Roles, wanted.Roles) || begun.Demo != wanted.Demo || begun.Embedded != wanted.Embedded {
			return fmt.Errorf("an unfinished home of another kind is in %s: run the same `init` again, or name another with --home", n.home.dir)
		}
		if options.Join == nil {
			wanted.Network = begun.Network
		}
	} else {
		certificate, key, err := api.NewCertificate()
		if err != nil {
			return err
		}
		n.store.Stage(certificateCell.Put(storedCertificate{certificate, key}))
	}
	n.record = wanted
	for i, role := range wanted.spenders() {
		key := options.Accounts[role]
		if key == nil && i == 0 {
			key = options.Funder
		}
		if err := n.setAccount(role, key); err != nil {
			return err
		}
	}
	return n.store.Commit(recordCell.Put(n.record))
}

func (n *Node) setAccount(role door.Role, key *ecdsa.PrivateKey) error {
	store := n.storeOf(role)
	stored, err := accountCell.Get(store)
	if err != nil || key == nil && stored != nil {
		return err
	}
	if key == nil {
		// Derived, so that it is the same if a later `init` comes back to it.
		secret := store.Secret("account")
		if key, err = crypto.ToECDSA(secret[:]); err != nil {
			return err
		}
	}
	return store.Commit(accountCell.Put(crypto.FromECDSA(key)))
}

// introduceParties does in one home what invitations do between two.
func (n *Node) introduceParties(ctx context.Context) error {
	if n.issuer == nil {
		return nil
	}
	if n.regulator != nil {
		if _, err := n.regulator.Admit(n.chain.account(door.Issuer).sender.Address()); err != nil {
			return err
		}
		if err := n.issuer.JoinRegulator(ctx, protocol.Endpoint{}, protocol.Token{}); err != nil {
			return err
		}
	}
	if own := n.chain.account(door.BandManager); own != nil {
		return n.issuer.JoinBandManager(ctx, own.sender.Address(), protocol.Endpoint{})
	}
	return nil
}
