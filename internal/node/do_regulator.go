package node

import (
	"errors"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

var errNoAddress = errors.New("name the account's address")

func (c *call) admit(command door.Admit) (door.Result, error) {
	address, err := c.orOwnIssuer(command.Issuer)
	if err != nil {
		return door.Result{}, err
	}
	admission, err := c.regulator.Admit(address)
	c.tasks.refresh.Wake()
	return c.done("admitted issuer %s until %s", address, admission.Expiry.Format(time.DateOnly)), err
}

func (e entrance) orOwnIssuer(address protocol.Address) (protocol.Address, error) {
	switch own := e.chain.account(door.Issuer); {
	case address != protocol.Address{}:
		return address, nil
	case own != nil:
		return own.sender.Address(), nil
	}
	return address, errNoAddress
}

func (c *call) mint(command door.Mint) (door.Result, error) {
	to, err := c.orOwnIssuer(command.To)
	if err == nil && command.Amount == 0 {
		err = errors.New("the amount must be above zero")
	}
	if err != nil {
		return door.Result{}, err
	}
	sender := c.chain.account(door.Regulator).sender
	r, err := c.transact(door.Regulator, func() ([]chain.Transaction, error) { return sender.Mint(c.ctx, to, command.Amount) })
	result := c.done("minted %s for %s (%s)", command.Amount, to, r.cost())
	result.Transactions = r.transactions
	return result, err
}

func (c *call) fund(command door.Fund) (door.Result, error) {
	if command.Gas.Big().Sign() == 0 {
		return door.Result{}, errors.New("the amount must be above zero")
	}
	sender := c.chain.account(door.Regulator).sender
	r, err := c.transact(door.Regulator, func() ([]chain.Transaction, error) { return sender.Fund(c.ctx, command.To, command.Gas) })
	result := c.done("sent %s to %s (%s)", command.Gas, command.To, r.cost())
	result.Transactions = r.transactions
	return result, err
}
