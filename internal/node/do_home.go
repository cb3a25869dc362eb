package node

import (
	"errors"
	"fmt"

	"spexpay/chain"
	"spexpay/internal/door"
)

func (c *call) exportAccount(command door.ExportAccount) (door.Result, error) {
	a := c.chain.account(command.Role)
	switch {
	case a == nil:
		return door.Result{}, fmt.Errorf("this home has no account for a %.20q: see `spexpay status`", command.Role)
	case len(command.Passphrase) == 0:
		return door.Result{}, errors.New("an exported account needs a passphrase")
	}
	file, err := chain.ExportAccount(a.key, command.Passphrase)
	result := c.done("exported the %s's account, %s", a.role, a.sender.Address())
	result.File = file
	return result, err
}

func (c *call) changePassphrase(command door.ChangePassphrase) (door.Result, error) {
	if len(command.Passphrase) == 0 && !c.record.Demo {
		return door.Result{}, errNoPassphrase
	}
	return c.done("changed the passphrase; older backups keep the old one"), c.wallet.ChangePassphrase(command.Passphrase)
}

// setRPC stores URLs only once each has shown this network's contracts.
func (c *call) setRPC(command door.SetRPC) (door.Result, error) {
	switch {
	case c.chain.client == nil || c.chain.embedded != nil:
		return door.Result{}, errors.New("this home uses no outside chain")
	case len(command.URLs) == 0:
		return door.Result{}, errors.New("name at least one node's URL")
	}
	for _, url := range command.URLs {
		conn, err := chain.Dial([]string{url}, chain.Options{Now: c.now})
		if err != nil {
			return door.Result{}, err
		}
		err = chain.NewClient(conn, c.record.Network).Verify(c.ctx)
		if conn.Close(); err != nil {
			return door.Result{}, err
		}
	}
	changed := c.record
	changed.RPC = command.URLs
	return c.done("the home will use %s from its next start", count(len(command.URLs), "node")), c.store.CommitOrDrop(recordCell.Put(changed))
}
