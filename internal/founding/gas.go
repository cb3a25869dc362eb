package founding

import (
	"cmp"
	"context"
	"fmt"
	"math/big"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/ledger"
	"spexpay/internal/slice"
	"spexpay/internal/words"
)

// margin lets a transaction pay well above today's price.
const margin = 3

// gasNeeds says what each account needs, and returns what it lacks of that. It refuses
// to go on if a regulator could not pay for all of it.
func (w Work) gasNeeds(ctx context.Context) (map[door.Role]chain.Wei, error) {
	quote, err := w.Chain.Conn.Quote(ctx)
	if err != nil {
		return nil, err
	}
	balances, err := w.gasBalances(ctx)
	if err != nil {
		return nil, err
	}
	lacking, total, funds := map[door.Role]chain.Wei{}, new(big.Int), new(big.Int)
	for i, a := range w.Chain.Accounts {
		work, purpose := w.workOf(a)
		work = work.Times(margin)
		need, has := quote.Cost(work).Big(), balances[i]
		if w.Sessions == 0 && a.Role != door.Regulator {
			need.Add(need, w.Home.Settings.Current().Alerts.GasLow.Big()) // a new home should raise no alert
		}
		if l1 := quote.L1Fee(work); l1.Big().Sign() > 0 {
			purpose += fmt.Sprintf(" (%s of it for L1 fees)", l1)
		}
		w.Say("The %s's account %s needs %s %s, and has %s", a.Role, a.Sender.Address(), chain.NewWei(need), purpose,
			has)

		short := new(big.Int).Sub(need, has.Big())
		if a.Role == door.Regulator {
			total, funds = total.Add(total, need), has.Big()
		} else if short.Sign() > 0 {
			lacking[a.Role] = chain.NewWei(short)
			total.Add(total, short)
		}
	}
	if a := w.Chain.Account(door.Regulator); a != nil && funds.Cmp(total) < 0 {
		return nil, fmt.Errorf(
			"%w: account %s has %s and needs %s in all: fund it, or give --key-file, and run the same command again",
			chain.ErrNoGas, a.Sender.Address(), chain.NewWei(funds), chain.NewWei(total))
	}
	return lacking, nil
}

// workOf is what an account must be able to pay for, with each session in a transaction of its own.
func (w Work) workOf(a *ledger.Account) (_ chain.Work, purpose string) {
	plan, sessions := w.Home.Settings.Current().Plans[0], uint64(cmp.Or(w.Sessions, startingSessions))
	opening, claiming := chain.SessionWork(plan.Hash, plan.Limit, 1)
	switch a.Role {
	case door.Issuer:
		work := opening.Times(sessions + 1).Plus(chain.CallWork(chain.ApproveGas))
		return work, "to open and close " + words.Count(sessions, "session")
	case door.BandManager:
		return claiming.Times(sessions + 1), "to claim " + words.Count(sessions, "session")
	}
	work := chain.CallWork(chain.MintGas).Plus(chain.CallWork(chain.FundGas).Times(2))
	const contracts = 2
	if count(a.Sender, chain.ToDeploy) >= contracts {
		return work, "to mint"
	}
	return work.Plus(chain.DeployWork()), "to deploy and mint"
}

// gasBalances reads the accounts' coins. Once there is a network, an earlier run may have funded them,
// so they are read at a block no older than the journal has seen.
func (w Work) gasBalances(ctx context.Context) (balances []chain.Wei, _ error) {
	addresses := slice.Map(w.Chain.Accounts, func(a *ledger.Account) common.Address { return a.Sender.Address() })
	if w.Chain.Client != nil {
		held, _, err := w.Chain.Client.Holdings(ctx, addresses)
		return slice.Map(held, func(h chain.Holding) chain.Wei { return h.Gas }), err
	}
	for _, address := range addresses {
		balance, err := w.Chain.Conn.GasBalance(ctx, address)
		if err != nil {
			return nil, err
		}
		balances = append(balances, balance)
	}
	return balances, nil
}
