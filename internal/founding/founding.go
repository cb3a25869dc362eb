// Package founding deploys a network or joins one, and funds a new home's accounts.
package founding

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/internal/ledger"
	"spexpay/internal/words"
	"spexpay/roles/regulator"
)

const (
	// A new issuer's tokens, and the sessions that a new account gets gas for.
	startingTokens, sampleTokens = 1_000_000 * chain.SPX, 10_000 * chain.SPX
	startingSessions             = 50
	// A public chain's default depth. Development chains may mine only on demand, so theirs is one.
	publicConfirmations = 6
)

// Work is what a new home has to do on its chain. Doing it again pays nothing twice.
type Work struct {
	Home  *home.Home
	Chain *ledger.Chain
	// Confirmations is zero for the chain's default.
	Confirmations uint64
	// Sample gives the issuer the few tokens that suit the sample fleet.
	Sample bool
	// Sessions is how many the accounts get gas for, in a throwaway home. Otherwise it is zero.
	Sessions int
	Say      func(format string, values ...any)
}

// Run deploys a network, or checks the one that the home joins.
func (w Work) Run(ctx context.Context) error {
	if w.Chain.Conn == nil {
		return nil
	}
	if !w.Home.Record.Runs(door.Regulator) {
		if err := w.Chain.Verify(ctx); err != nil {
			return err
		}
		_, err := w.gasNeeds(ctx)
		return err
	}
	var lacking map[door.Role]chain.Wei
	var err error
	if w.Chain.Embedded == nil {
		lacking, err = w.gasNeeds(ctx)
		if err != nil {
			return err
		}
	}
	sender := w.Chain.Account(door.Regulator).Sender
	if w.Home.Record.Network.ChainID == 0 {
		w.Say("Deploying the token and the escrow")
		if err := w.deploy(ctx, sender, w.Confirmations); err != nil {
			return err
		}
	}
	return w.fundParties(ctx, sender, lacking)
}

// gasNeeds says what each account needs, and returns what it lacks of that. It refuses
// to go on if a regulator could not pay for all of it.
func (w Work) gasNeeds(ctx context.Context) (map[door.Role]chain.Wei, error) {
	price, err := w.Chain.Conn.GasPrice(ctx)
	if err != nil {
		return nil, err
	}
	settings, sessions := w.Home.Settings.Current(), uint64(cmp.Or(w.Sessions, startingSessions))
	issuerGas, bandManagerGas := chain.SessionGas(settings.Plans[0].Hash, settings.Plans[0].Limit)
	needs := map[door.Role]struct {
		gas     uint64
		purpose string
	}{
		door.Regulator:   {chain.DeployGas + chain.MintGas + 2*chain.FundGas, "to deploy and mint"},
		door.Issuer:      {chain.ApproveGas + (sessions+1)*issuerGas, "to open and close " + words.Count(sessions, "session")},
		door.BandManager: {(sessions + 1) * bandManagerGas, "to claim " + words.Count(sessions, "session")},
	}
	lacking, total, funds := map[door.Role]chain.Wei{}, new(big.Int), new(big.Int)
	for _, a := range w.Chain.Accounts {
		// A transaction must be able to pay well above today's price, and a new home should raise no alert.
		need := price.Times(3 * needs[a.Role].gas).Big()
		if a.Role == door.Regulator && w.Home.Record.Network.ChainID != 0 {
			need = price.Times(3 * (chain.MintGas + 2*chain.FundGas)).Big()
		}
		if w.Sessions == 0 && a.Role != door.Regulator {
			need.Add(need, settings.Alerts.GasLow.Big())
		}
		has, err := w.Chain.Conn.GasBalance(ctx, a.Sender.Address())
		if err != nil {
			return nil, err
		}
		w.Say("The %s's account %s needs %s %s, and has %s", a.Role, a.Sender.Address(), chain.NewWei(need), needs[a.Role].purpose, has)
		if a.Role == door.Regulator {
			total, funds = total.Add(total, need), has.Big()
		} else if short := new(big.Int).Sub(need, has.Big()); short.Sign() > 0 {
			lacking[a.Role] = chain.NewWei(short)
			total.Add(total, short)
		}
	}
	if a := w.Chain.Account(door.Regulator); a != nil && funds.Cmp(total) < 0 {
		return nil, fmt.Errorf("%w: account %s has %s and needs %s in all: fund it, or give --key-file, and run the same command again",
			chain.ErrNoGas, a.Sender.Address(), chain.NewWei(funds), chain.NewWei(total))
	}
	return lacking, nil
}

func (w Work) deploy(ctx context.Context, sender *chain.Sender, confirmations uint64) error {
	ctx, cancel := context.WithTimeout(ctx, ledger.Patience)
	defer cancel()
	network, err := sender.Deploy(ctx, ledger.Rest)
	if err != nil {
		return err
	}
	network.LicenseKey, network.Confirmations = regulator.LicenseKey(w.Home.StoreOf(door.Regulator)), cmp.Or(confirmations, publicConfirmations)
	if development := network.ChainID == 1337 || network.ChainID == 31337; w.Chain.Embedded != nil || development && confirmations == 0 {
		network.Confirmations = 1
	}
	w.Home.Record.Network = network
	w.Chain.Use(network)
	return w.Home.SaveRecord()
}

// fundParties tops up the home's other accounts, so repeating it pays nothing twice.
func (w Work) fundParties(ctx context.Context, sender *chain.Sender, lacking map[door.Role]chain.Wei) error {
	if err := w.Chain.Verify(ctx); err != nil {
		return err
	}
	if sender.Busy() {
		// What an earlier run sent must land before the balances can be believed.
		if err := drain(ctx, sender); err != nil {
			return err
		}
		if w.Chain.Embedded == nil {
			return w.Run(ctx)
		}
	}
	for _, a := range w.Chain.Accounts {
		if coins, needed := lacking[a.Role]; needed {
			w.Say("Sending %s to the %s", coins, a.Role)
			if _, err := sender.Fund(ctx, a.Sender.Address(), coins); err != nil {
				return err
			}
		}
	}
	if a := w.Chain.Account(door.Issuer); a != nil {
		tokens := startingTokens
		if w.Sample {
			tokens = sampleTokens
		}
		has, err := w.Chain.Client.Balance(ctx, a.Sender.Address())
		if err == nil && has == 0 {
			w.Say("Minting %s for the issuer", tokens)
			_, err = sender.Mint(ctx, a.Sender.Address(), tokens)
		}
		if err != nil {
			return err
		}
	}
	return drain(ctx, sender)
}

// drain waits until a sender has nothing pending.
func drain(ctx context.Context, sender *chain.Sender) error {
	for deadline := time.Now().Add(ledger.Patience); ; {
		err := sender.Step(ctx)
		switch {
		case !sender.Busy() || err != nil && !errors.Is(err, chain.ErrUnreachable):
			return err
		case time.Now().After(deadline):
			return errors.Join(errors.New("the chain has not confirmed the regulator's transactions: run the same command again"), err)
		}
		if err := ledger.Rest(ctx); err != nil {
			return err
		}
	}
}
