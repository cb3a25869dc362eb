package operate

import (
	"errors"
	"fmt"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/parse"
	"spexpay/internal/words"
	"spexpay/roles/protocol"
)

func regulatorActions() []declared {
	return []declared{
		declare(action[door.Admit]{
			title:   "Admit an issuer",
			summary: "Admit an issuer",
			details: "Its admission then renews itself, until `regulator dismiss`.",
			example: "spexpay regulator admit 0x90F79bf6EB2c4f870365E785982E1f101E93b906",
			rights:  by(door.Regulator),
			params: func(c *door.Admit) []door.Param {
				return params(
					argument("ADDRESS", &c.Issuer, parse.Address, "the issuer's address, 0x…"),
				)
			},
			ask: (*call).askAdmit,
			run: (*call).admit,
		}),
		declare(action[door.Dismiss]{
			title:   "Dismiss an issuer",
			summary: "End an issuer's admission",
			details: "The issuer opens no more sessions once it has heard, within 30 seconds. If it ignores that, " +
				"band managers serve it until its last admission ends, at most 92 days later.",
			example: "spexpay regulator dismiss 0x5B38Da6a701c568545dCfcB03FcB875f56beddC4",
			rights:  by(door.Regulator),
			params: func(c *door.Dismiss) []door.Param {
				return params(
					argument("ADDRESS", &c.Issuer, parse.Address, "the issuer's address, 0x…"),
				)
			},
			ask: (*call).askDismiss,
			run: (*call).dismiss,
		}),
		declare(action[door.Mint]{
			title:   "Mint tokens",
			summary: "Make tokens, in SPX",
			example: "spexpay regulator mint 500 --to 0x90F79bf6EB2c4f870365E785982E1f101E93b906",
			rights:  by(door.Regulator),
			params: func(c *door.Mint) []door.Param {
				return params(
					argument("AMOUNT", &c.Amount, parse.Amount, "such as 100 or 2.50"),
					flag("to", "ADDRESS", &c.To, parse.Address, "who gets them (default: this home's issuer)"),
				)
			},
			ask: (*call).askMint,
			run: (*call).mint,
		}),
		declare(action[door.Fund]{
			title:   "Fund an account with gas",
			summary: "Send money for gas from the regulator's account, in ETH or gwei",
			example: "spexpay regulator fund 0.5 --to 0x90F79bf6EB2c4f870365E785982E1f101E93b906",
			rights:  by(door.Regulator),
			params: func(c *door.Fund) []door.Param {
				return params(
					argument("AMOUNT", &c.Gas, parse.Wei, "such as 0.5 ETH"),
					required(flag("to", "ADDRESS", &c.To, parse.Address, "who gets it")),
				)
			},
			ask: (*call).askFund,
			run: (*call).fund,
		}),
	}
}

var errNoAddress = errors.New("name the account's address")

func (c *call) orOwnIssuer(address protocol.Address) (protocol.Address, error) {
	switch own := c.chain.Account(door.Issuer); {
	case address != protocol.Address{}:
		return address, nil
	case own != nil:
		return own.Sender.Address(), nil
	}
	return address, errNoAddress
}

func (c *call) askAdmit(command door.Admit) (string, error) {
	address, err := c.orOwnIssuer(command.Issuer)
	return fmt.Sprintf("Admit issuer %s? It stays admitted until it is dismissed.", address), err
}

func (c *call) admit(command door.Admit) (door.Result, error) {
	address, err := c.orOwnIssuer(command.Issuer)
	if err != nil {
		return door.Result{}, err
	}
	admission, err := c.regulator.Admit(address)
	c.tasks.WakeOffers()
	until := admission.Expiry.Format(time.DateOnly)
	return c.done("admitted issuer %s until %s; the admission renews itself", address, until), err
}

func (c *call) askDismiss(command door.Dismiss) (string, error) {
	return fmt.Sprintf("Dismiss issuer %s? Its devices go off air at their next rollover.", command.Issuer), nil
}

func (c *call) dismiss(command door.Dismiss) (door.Result, error) {
	lastExpiry, err := c.regulator.Dismiss(command.Issuer)
	if err != nil {
		return door.Result{}, err
	}
	if c.issuer != nil {
		_ = c.issuer.Refresh(c.ctx) // a band manager's trouble is not this command's
	}
	const done = "dismissed issuer %s: once it hears, within 30 s, it opens no more sessions; " +
		"if it ignores that, band managers serve it until %s at most"
	return c.done(done, command.Issuer, words.Moment(lastExpiry)), nil
}

func (c *call) askMint(command door.Mint) (string, error) {
	to, err := c.orOwnIssuer(command.To)
	return fmt.Sprintf("Mint %s for %s?", command.Amount, to), err
}

func (c *call) mint(command door.Mint) (door.Result, error) {
	to, err := c.orOwnIssuer(command.To)
	if err == nil && command.Amount == 0 {
		err = errors.New("the amount must be above zero")
	}
	if err != nil {
		return door.Result{}, err
	}
	sender := c.chain.Account(door.Regulator).Sender
	r, err := c.transact(door.Regulator, func() ([]chain.Transaction, error) {
		return sender.Mint(c.ctx, to, command.Amount)
	})
	result := c.done("minted %s for %s (%s)", command.Amount, to, r.cost())
	result.Transactions = r.transactions
	return result, err
}

func (c *call) askFund(command door.Fund) (string, error) {
	return fmt.Sprintf("Send %s to %s?", command.Gas, command.To), nil
}

func (c *call) fund(command door.Fund) (door.Result, error) {
	if command.Gas.Big().Sign() == 0 {
		return door.Result{}, errors.New("the amount must be above zero")
	}
	sender := c.chain.Account(door.Regulator).Sender
	r, err := c.transact(door.Regulator, func() ([]chain.Transaction, error) {
		return sender.Fund(c.ctx, command.To, command.Gas)
	})
	result := c.done("sent %s to %s (%s)", command.Gas, command.To, r.cost())
	result.Transactions = r.transactions
	return result, err
}
