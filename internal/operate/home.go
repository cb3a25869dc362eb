package operate

import (
	"errors"
	"fmt"
	"strings"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/ledger"
	"spexpay/internal/textfile"
	"spexpay/internal/words"
)

func homeActions() []declared {
	return []declared{
		declare(action[door.ExportAccount]{
			title:   "Export a party's account",
			summary: "Save a party's account as Ethereum's keystore JSON",
			details: "The file has a passphrase of its own.",
			example: "spexpay account export band-manager account.json",
			rights:  adminOnly,
			params: func(c *door.ExportAccount) []door.Param {
				return params(
					required(choice("", "ROLE", &c.Role, door.Spenders())),
					secret("account-passphrase-file", &c.Passphrase, "A passphrase for the exported account"),
				)
			},
			run: (*call).exportAccount,
		}),
		declare(action[door.ChangePassphrase]{
			title:   "Change the passphrase",
			summary: "Seal the keystore under a new passphrase",
			details: "Older backups keep the old one.",
			rights:  adminOnly,
			params: func(c *door.ChangePassphrase) []door.Param {
				return params(
					secret("new-passphrase-file", &c.Passphrase, "The new passphrase"),
				)
			},
			run: (*call).changePassphrase,
		}),
		declare(action[door.SetRPC]{
			title:   "Replace the chain's endpoints",
			summary: "Replace an outside chain's endpoints, from the home's next start",
			example: "spexpay chain rpc https://first.example.org https://second.example.org",
			rights:  adminOnly,
			params: func(c *door.SetRPC) []door.Param {
				return params(
					required(repeated("", "URL", &c.URLs, asTyped, "an EVM node; further ones are fallbacks")),
				)
			},
			run: (*call).setRPC,
		}),
	}
}

func (c *call) exportAccount(command door.ExportAccount) (door.Result, error) {
	a := c.chain.Account(command.Role)
	passphrase := textfile.Passphrase(command.Passphrase) // other wallets compare it byte by byte
	switch {
	case a == nil:
		return door.Result{}, fmt.Errorf("this home has no account for a %.20q: see `spexpay status`", command.Role)
	case len(passphrase) == 0:
		return door.Result{}, errors.New("an exported account needs a passphrase")
	}
	file, err := chain.ExportAccount(a.Key, passphrase)
	result := c.done("exported the %s's account, %s", a.Role, a.Sender.Address())
	result.File = file
	return result, err
}

func (c *call) changePassphrase(command door.ChangePassphrase) (door.Result, error) {
	return c.done("changed the passphrase; older backups keep the old one"), c.home.ChangePassphrase(command.Passphrase)
}

// setRPC stores URLs only once each has shown that it can serve this network.
func (c *call) setRPC(command door.SetRPC) (door.Result, error) {
	switch {
	case c.chain.Client == nil || c.chain.Embedded != nil:
		return door.Result{}, errors.New("this home uses no outside chain")
	case len(command.URLs) == 0:
		return door.Result{}, errors.New("name at least one node's URL")
	}
	nodes, err := ledger.ExamineURLs(c.ctx, command.URLs, c.home.Record.Network, c.now)
	if err := errors.Join(err, nodes.Problems()); err != nil {
		return door.Result{}, err
	}
	summary := "the home will use " + words.Count(len(command.URLs), "node") + " from its next start"
	return c.done("%s", strings.Join(append([]string{summary}, nodes.Remarks()...), "; ")), c.home.SetRPC(command.URLs)
}
