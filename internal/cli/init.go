package cli

import (
	"context"
	"crypto/ecdsa"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/node"
	"spexpay/internal/parse"
	"spexpay/internal/words"
)

type clockKind string

const (
	demoClock clockKind = "demo"
	realClock clockKind = "real"
)

// accountFile names a party's account, as Ethereum's keystore JSON.
type accountFile struct {
	role door.Role
	name string
}

// initFlags are the options as they are typed.
type initFlags struct {
	node.InitOptions
	clock                 clockKind
	keyFile, networkFile  string
	accounts              []accountFile
	accountPassphraseFile string
}

func (a *app) initCommand() *cobra.Command {
	var f initFlags
	cmd := command("init", "Make a home without devices", func(ctx context.Context, _ []string) error {
		options, err := a.initOptions(ctx, f)
		if err != nil {
			return err
		}
		if err := a.makeHome(ctx, options); err != nil {
			return err
		}
		return a.withSnapshot(ctx, a.printStatus)
	})
	cmd.Long = cmd.Short + `. By default it runs all four roles, funded and
admitted, on the embedded chain, with the demo clock. A home on the real clock
needs a passphrase. If init is interrupted, run it again and it goes on.`
	cmd.Example = `  spexpay init
  spexpay init --clock real --roles regulator,issuer
  spexpay init --rpc https://rpc.example.org --key-file funded.key`
	flags := cmd.Flags()
	flags.Var(choice(&f.clock, "demo|real", demoClock, realClock), "clock",
		"default demo; --rpc, --join and a part of the roles need real")
	flags.Var(typed(&f.Roles, "LIST", readRoles), "roles", "some of "+words.Listed(door.Parties())+" (default all)")
	flags.Var(repeated(&f.RPC, "URL", parse.NonEmpty), "rpc",
		"an EVM node, over HTTP or WebSocket; give it again for a fallback")
	flags.Var(typed(&f.keyFile, "FILE", parse.NonEmpty), "key-file",
		"a funded account's key in hex, for the first role that spends")
	flags.Var(typed(&f.networkFile, "FILE", parse.NonEmpty), "join", "the regulator's network file")
	flags.Var(typed(&f.Confirmations, "N", parse.Positive), "confirmations",
		"the blocks that make a transaction confirmed, on a new network")
	flags.Var(repeated(&f.accounts, "ROLE=FILE", readAccountFile), "account",
		"a party's account, as Ethereum's keystore JSON")
	flags.Var(typed(&f.accountPassphraseFile, "FILE", parse.NonEmpty), "account-passphrase-file",
		"read the passphrase of the --account files from a file")
	return hostOnly(cmd)
}

func readRoles(text string) (roles []door.Role, _ error) {
	for word := range strings.SplitSeq(text, ",") {
		role, err := parse.OneOf(door.Parties()...)(word)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(roles, role) {
			roles = append(roles, role)
		}
	}
	return roles, nil
}

func readAccountFile(text string) (accountFile, error) {
	word, name, _ := strings.Cut(text, "=")
	if name == "" {
		return accountFile{}, fmt.Errorf("write ROLE=FILE, such as %s=account.json", door.Issuer)
	}
	role, err := parse.OneOf(door.Spenders()...)(word)
	return accountFile{role, name}, err
}

func (a *app) initOptions(ctx context.Context, f initFlags) (options node.InitOptions, err error) {
	options = f.InitOptions
	options.RealClock = f.clock == realClock
	if f.networkFile != "" {
		options.Join, err = a.read(ctx, f.networkFile, maxSmallFile)
		if err != nil {
			return options, err
		}
		if _, err := chain.ParseNetwork(options.Join); err != nil {
			return options, err
		}
	}
	if f.clock == demoClock && options.NeedsPassphrase() {
		return options, misusef("the demo clock needs all four roles in one home, on the embedded chain: " +
			"leave out --clock demo")
	}
	options.Funder, err = a.readKey(ctx, f.keyFile)
	if err != nil {
		return options, err
	}
	options.Accounts, err = a.importAccounts(ctx, f)
	return options, err
}

func (a *app) importAccounts(ctx context.Context, f initFlags) (map[door.Role]*ecdsa.PrivateKey, error) {
	keys := map[door.Role]*ecdsa.PrivateKey{}
	var passphrase []byte
	for _, account := range f.accounts {
		if keys[account.role] != nil {
			return nil, misusef("--account names the %s twice: a party has one account", account.role)
		}
		sealed, err := a.read(ctx, account.name, maxSmallFile)
		if err != nil {
			return nil, err
		}
		if passphrase == nil || f.accountPassphraseFile == "" {
			source := secret{
				file: f.accountPassphraseFile, flag: "account-passphrase-file",
				prompt: "The passphrase of " + describeFile(account.name),
			}
			passphrase, err = a.readSecret(ctx, source)
			if err != nil {
				return nil, err
			}
		}
		keys[account.role], err = openAccount(sealed, passphrase)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", describeFile(account.name), err)
		}
	}
	return keys, nil
}

// makeHome seals a demo home too, if a passphrase is given for it.
func (a *app) makeHome(ctx context.Context, options node.InitOptions) (err error) {
	options.Home, err = a.homeFolder()
	if err != nil {
		return err
	}
	if options.NeedsPassphrase() || a.passphraseFile != "" {
		source := secret{
			file: a.passphraseFile, flag: "passphrase-file", prompt: "A passphrase for the new home", fresh: true,
		}
		if a.passphrase == nil { // `join` has asked already, if an unfinished home is there
			a.passphrase, err = a.readSecret(ctx, source)
		}
		if err != nil {
			return err
		}
		options.Passphrase = slices.Clone(a.passphrase)
	}
	if options.Say == nil {
		options.Say = func(line string) { a.note("%s", line) }
	}
	return node.Init(ctx, options)
}
