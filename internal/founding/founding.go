// Package founding deploys a network or joins one, and funds a new home's accounts.
package founding

import (
	"cmp"
	"context"
	"fmt"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/home"
	"spexpay/internal/ledger"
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
	if err := w.examineNodes(ctx); err != nil {
		return err
	}
	if !w.Home.Record.Runs(door.Regulator) {
		if err := w.Chain.Verify(ctx); err != nil {
			return err
		}
		_, err := w.gasNeeds(ctx)
		return err
	}

	// What an earlier run sent must land before the balances can be believed.
	sender := w.Chain.Account(door.Regulator).Sender
	if err := w.drain(ctx, sender); err != nil {
		return err
	}
	var lacking map[door.Role]chain.Wei
	if w.Chain.Embedded == nil {
		var err error
		lacking, err = w.gasNeeds(ctx)
		if err != nil {
			return err
		}
	}
	if w.Home.Record.Network.ChainID == 0 {
		w.Say("Deploying the token and the escrow")
		if err := w.deploy(ctx, sender, w.Confirmations); err != nil {
			return err
		}
	}
	return w.fundParties(ctx, sender, lacking)
}

// examineNodes fails unless some node can serve a home, and says what the others lack.
func (w Work) examineNodes(ctx context.Context) error {
	if w.Chain.Embedded != nil {
		return nil
	}
	nodes := ledger.Examination(w.Chain.Conn.Examine(ctx, w.Home.Record.Network))
	if !nodes.Usable() {
		return nodes.Problems()
	}
	for _, remark := range nodes.Remarks() {
		w.Say("Note: %s", remark)
	}
	return nil
}

func (w Work) deploy(ctx context.Context, sender *chain.Sender, confirmations uint64) error {
	network, err := sender.Deploy(ctx, w.waitFor(sender))
	if err != nil {
		return err
	}
	network.LicenseKey = regulator.LicenseKey(w.Home.StoreOf(door.Regulator))
	network.Confirmations = cmp.Or(confirmations, publicConfirmations)
	development := network.ChainID == 1337 || network.ChainID == 31337
	if w.Chain.Embedded != nil || development && confirmations == 0 {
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
	earlier := len(sender.Transactions())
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
		// The journal knows of a mint that a lagging node has yet to show.
		if count(sender, chain.ToMint) == 0 {
			w.Say("Minting %s for the issuer", tokens)
			if _, err := sender.Mint(ctx, a.Sender.Address(), tokens); err != nil {
				return err
			}
		}
	}
	if err := w.drain(ctx, sender); err != nil {
		return err
	}
	all := sender.Transactions()
	for _, tx := range all[:len(all)-earlier] {
		if tx.Stage == chain.Failed {
			return fmt.Errorf("the transaction to %s failed: %s: run the same command again", tx.Purpose, tx.Problem)
		}
	}
	return nil
}

// count is how many transactions of a purpose the sender has sent, less those that failed.
func count(sender *chain.Sender, purpose chain.Purpose) (sent int) {
	for _, tx := range sender.Transactions() {
		if tx.Purpose == purpose && tx.Stage != chain.Failed {
			sent++
		}
	}
	return sent
}
