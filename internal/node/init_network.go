package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/roles/regulator"
)

const (
	// A new issuer's tokens, and the sessions that a new account gets gas for.
	startingTokens, sampleTokens = 1_000_000 * chain.SPX, 10_000 * chain.SPX
	startingSessions             = 50
	// A public chain's default depth. Development chains may mine only on demand, so theirs is one.
	publicConfirmations = 6
)

// foundOrJoin deploys a network, or checks the one that the home joins.
func (n *Node) foundOrJoin(ctx context.Context, options InitOptions) error {
	if n.chain.conn == nil {
		return nil
	}
	if !n.record.runs(door.Regulator) {
		if err := n.chain.verify(ctx); err != nil {
			return err
		}
		_, err := n.gasNeeds(ctx, options)
		return err
	}
	var lacking map[door.Role]chain.Wei
	var err error
	if n.chain.embedded == nil {
		if lacking, err = n.gasNeeds(ctx, options); err != nil {
			return err
		}
	}
	sender := n.chain.account(door.Regulator).sender
	if n.record.Network.ChainID == 0 {
		options.say("Deploying the token and the escrow")
		if err := n.deploy(ctx, sender, options.Confirmations); err != nil {
			return err
		}
	}
	return n.fundParties(ctx, sender, lacking, options)
}

// gasNeeds says what each account needs, and returns what it lacks of that. It refuses
// to go on if a regulator could not pay for all of it.
func (n *Node) gasNeeds(ctx context.Context, options InitOptions) (map[door.Role]chain.Wei, error) {
	price, err := n.chain.conn.GasPrice(ctx)
	if err != nil {
		return nil, err
	}
	settings, sessions := n.settings.current(), uint64(cmp.Or(options.sessions, startingSessions))
	issuerGas, bandManagerGas := chain.SessionGas(settings.Plans[0].Hash, settings.Plans[0].Limit)
	needs := map[door.Role]struct {
		gas     uint64
		purpose string
	}{
		door.Regulator:   {chain.DeployGas + chain.MintGas + 2*chain.FundGas, "to deploy and mint"},
		door.Issuer:      {chain.ApproveGas + (sessions+1)*issuerGas, "to open and close " + count(sessions, "session")},
		door.BandManager: {(sessions + 1) * bandManagerGas, "to claim " + count(sessions, "session")},
	}
	lacking, total, funds := map[door.Role]chain.Wei{}, new(big.Int), new(big.Int)
	for _, a := range n.chain.accounts {
		// A transaction must be able to pay well above today's price, and a new home should raise no alert.
		need := price.Times(3 * needs[a.role].gas).Big()
		if a.role == door.Regulator && n.record.Network.ChainID != 0 {
			need = price.Times(3 * (chain.MintGas + 2*chain.FundGas)).Big()
		}
		if options.sessions == 0 && a.role != door.Regulator {
			need.Add(need, settings.Alerts.GasLow.Big())
		}
		has, err := n.chain.conn.GasBalance(ctx, a.sender.Address())
		if err != nil {
			return nil, err
		}
		options.say("The %s's account %s needs %s %s, and has %s", a.role, a.sender.Address(), chain.NewWei(need), needs[a.role].purpose, has)
		if a.role == door.Regulator {
			total, funds = total.Add(total, need), has.Big()
		} else if need.Sub(need, has.Big()).Sign() > 0 {
			lacking[a.role], total = chain.NewWei(need), total.Add(total, need)
		}
	}
	if a := n.chain.account(door.Regulator); a != nil && funds.Cmp(total) < 0 {
		return nil, fmt.Errorf("%w: account %s has %s and needs %s in all: fund it, or give --key-file, and run the same command again",
			chain.ErrNoGas, a.sender.Address(), chain.NewWei(funds), chain.NewWei(total))
	}
	return lacking, nil
}

func (n *Node) deploy(ctx context.Context, sender *chain.Sender, confirmations uint64) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	network, err := sender.Deploy(ctx, rest)
	if err != nil {
		return err
	}
	network.LicenseKey, network.Confirmations = regulator.LicenseKey(n.storeOf(door.Regulator)), cmp.Or(confirmations, publicConfirmations)
	if development := network.ChainID == 1337 || network.ChainID == 31337; n.chain.embedded != nil || development && confirmations == 0 {
		network.Confirmations = 1
	}
	n.record.Network = network
	n.chain.use(network)
	return n.store.Commit(recordCell.Put(n.record))
}

// fundParties tops up the home's other accounts, so repeating it pays nothing twice.
func (n *Node) fundParties(ctx context.Context, sender *chain.Sender, lacking map[door.Role]chain.Wei, options InitOptions) error {
	if err := n.chain.verify(ctx); err != nil {
		return err
	}
	if sender.Busy() {
		// What an earlier run sent must land before the balances can be believed.
		if err := drain(ctx, sender); err != nil {
			return err
		}
		if n.chain.embedded == nil {
			return n.foundOrJoin(ctx, options)
		}
	}
	for _, a := range n.chain.accounts {
		if coins, needed := lacking[a.role]; needed {
			options.say("Sending %s to the %s", coins, a.role)
			if _, err := sender.Fund(ctx, a.sender.Address(), coins); err != nil {
				return err
			}
		}
	}
	if a := n.chain.account(door.Issuer); a != nil {
		tokens := startingTokens
		if options.Sample {
			tokens = sampleTokens
		}
		has, err := n.chain.client.Balance(ctx, a.sender.Address())
		if err == nil && has == 0 {
			options.say("Minting %s for the issuer", tokens)
			_, err = sender.Mint(ctx, a.sender.Address(), tokens)
		}
		if err != nil {
			return err
		}
	}
	return drain(ctx, sender)
}

// drain waits until a sender has nothing pending.
func drain(ctx context.Context, sender *chain.Sender) error {
	for deadline := time.Now().Add(patience); ; {
		err := sender.Step(ctx)
		switch {
		case !sender.Busy() || err != nil && !errors.Is(err, chain.ErrUnreachable):
			return err
		case time.Now().After(deadline):
			return errors.Join(errors.New("the chain has not confirmed the regulator's transactions: run the same command again"), err)
		}
		if err := rest(ctx); err != nil {
			return err
		}
	}
}
