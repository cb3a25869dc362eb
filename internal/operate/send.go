package operate

import (
	"errors"
	"fmt"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/parse"
)

func sendActions() []declared {
	return []declared{
		declare(action[door.Send]{
			title:   "Send money",
			summary: "Send a party's tokens, or its gas money",
			details: "A bare number is in SPX. One in ETH, gwei or wei is gas money. It goes through the home's " +
				"journal, so it never displaces a claim.",
			example: "spexpay account send 25 --to 0x5B38Da6a701c568545dCfcB03FcB875f56beddC4 --as band-manager",
			rights:  adminOnly,
			params: func(c *door.Send) []door.Param {
				amount := door.Param{Value: "AMOUNT", Help: "such as 25 SPX, or 0.1 ETH", Required: true}
				amount.Set = func(text string) (err error) {
					c.Tokens, c.Gas, err = parse.TokensOrCoins(text)
					return err
				}
				return params(
					amount,
					required(flag("to", "ADDRESS", &c.To, parse.Address, "who gets it")),
					required(choice("as", "ROLE", &c.As, door.Spenders())),
				)
			},
			ask: (*call).askSend,
			run: (*call).send,
		}),
	}
}

// sum checks a payment, and returns its amount in words.
func (c *call) sum(command door.Send) (string, error) {
	from, network := c.chain.Account(command.As), c.home.Record.Network
	switch gas := command.Gas.Big().Sign() > 0; {
	case from == nil:
		return "", fmt.Errorf("this home has no account for a %.20q: see `spexpay status`", command.As)
	case gas == (command.Tokens > 0):
		return "", errors.New("the amount must be above zero")
	case command.To == from.Sender.Address():
		return "", fmt.Errorf("that is the %s's own address", command.As)
	case command.To == network.Escrow || command.To == network.Token:
		return "", fmt.Errorf("%s is one of the network's contracts, and money sent there would be lost", command.To)
	case gas:
		return command.Gas.String(), nil
	}
	return command.Tokens.String(), nil
}

func (c *call) askSend(command door.Send) (string, error) {
	sum, err := c.sum(command)
	return fmt.Sprintf("Send %s from the %s to %s? It cannot be taken back.", sum, command.As, command.To), err
}

func (c *call) send(command door.Send) (door.Result, error) {
	sum, err := c.sum(command)
	if err != nil {
		return door.Result{}, err
	}
	c.actor = command.As // so that the party's operators read of it
	sender := c.chain.Account(command.As).Sender
	r, err := c.transact(command.As, func() ([]chain.Transaction, error) {
		if command.Tokens > 0 {
			return sender.Transfer(c.ctx, command.To, command.Tokens)
		}
		return sender.Fund(c.ctx, command.To, command.Gas)
	})
	result := c.done("sent %s from the %s to %s (%s)", sum, command.As, command.To, r.cost())
	result.Transactions = r.transactions
	return result, err
}
