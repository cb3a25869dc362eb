package alert

import (
	"cmp"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/words"
)

// leastGasDays leaves a weekend to send more.
const leastGasDays = 3

const readPending = "Read the cause in the alert. `spexpay status` lists each transaction that was sent and is " +
	"`PENDING`. With no `PROBLEM` beside it, the chain may be making no blocks: see [chain_behind](#chain_behind)."

var feeKinds = []Kind{
	{
		Name:     "claim_stuck",
		Severity: door.Critical,
		For:      []door.Role{door.BandManager},
		Stake:    "no unclaimed beat yet, but issuers wait for their deposits until the claim is mined",
		Action:   "Remove the cause that this alert gives. The claim is sent again by itself.",
		Meaning: "A claim has failed, or has been pending for `alerts.stuck_after`. The proof of each beat is safe " +
			"on disk, but the escrow pays nothing after a session's expiry.",
		Steps: []string{
			readPending,
			"Has the fee reached the budget? Compare it with the money at stake, and raise `fees.max_gas_price` " +
				"in `spexpay.toml`. No restart is needed.",
			"Is the account short of gas money? See [gas_low](#gas_low).",
			"Is the chain out of reach? See [chain_unreachable](#chain_unreachable).",
			"Do not send from the band manager's account with another wallet, which would displace the claim.",
		},
		check: findClaimStuck,
	},
	{
		Name:     "transaction_stuck",
		Severity: door.Warning,
		For:      []door.Role{door.Issuer, door.Regulator, door.BandManager},
		Stake:    "the account's later transactions, which wait until this one is mined",
		Action:   "Remove the cause that this alert gives. The transaction is sent again by itself.",
		Meaning: "A transaction that is no claim has been pending for `alerts.stuck_after`. A stuck opening keeps " +
			"devices off air. A stuck close only delays a refund.",
		Steps: []string{
			readPending,
			"Has the fee reached the budget? Raise `fees.max_gas_price` in `spexpay.toml`. No restart is needed.",
			"Is the account short of gas money? See [gas_low](#gas_low).",
			"Is the chain out of reach? See [chain_unreachable](#chain_unreachable).",
		},
		check: findTransactionStuck,
	},
	{
		Name:     "gas_low",
		Severity: door.Warning,
		For:      []door.Role{door.Issuer, door.Regulator, door.BandManager},
		Stake:    "every transaction of this account, from when its gas money runs out",
		Action:   "Send the chain's own coin to that address, from any wallet.",
		Meaning: "An account holds less than `alerts.gas_low` of the chain's own coin, or less than three " +
			"days of its sessions cost at today's prices, L1 fees included. With none, a band manager cannot " +
			"claim, and an issuer cannot open.",
		Steps: []string{
			"Send coins to the address in the alert, from any wallet. The regulator can do it with " +
				"`spexpay regulator fund \"0.1 ETH\" --to ADDRESS`.",
		},
		check: findGasLow,
	},
}

func findClaimStuck(f *Facts, a alarm) {
	if f.Parties.BandManager == nil {
		return
	}
	if err := f.Parties.BandManager.Tally().ClaimTrouble; err != nil {
		riskingClaims(f, a).raise("claims cannot be sent: %s", words.FirstLine(err))
	}
	for _, tx := range f.Summary.Ledger.Transactions {
		if tx.Purpose == chain.ToClaim {
			raiseIfStuck(f, riskingClaims(f, a), tx)
		}
	}
}

func findTransactionStuck(f *Facts, a alarm) {
	if f.Parties.Issuer != nil {
		if err := f.Parties.Issuer.Summary().Trouble.Closing; err != nil {
			a.of(door.Issuer).raise("sessions cannot be closed or revoked: %s", words.FirstLine(err))
		}
	}
	for _, tx := range f.Summary.Ledger.Transactions {
		if tx.Purpose != chain.ToClaim {
			raiseIfStuck(f, a, tx)
		}
	}
}

func raiseIfStuck(f *Facts, a alarm, tx door.Transaction) {
	waited := f.Now.Sub(tx.Sent)
	if tx.Stage != chain.Pending || tx.Problem == "" && waited < f.Settings.Alerts.StuckAfter {
		return
	}
	why := cmp.Or(tx.Problem, "it is not confirmed")
	if tx.Problem == "" {
		a = a.advising("No endpoint refuses it. Check in `spexpay status` that the chain makes blocks.")
	}
	a.of(tx.Role).raise("a transaction to %s has waited %s: %s", tx.Purpose, words.Span(waited), why)
}

func findGasLow(f *Facts, a alarm) {
	for _, account := range f.Summary.Ledger.Accounts {
		endsSoon := account.GasDays != nil && *account.GasDays < leastGasDays
		if !endsSoon && account.Gas.Big().Cmp(f.Settings.Alerts.GasLow.Big()) >= 0 {
			continue
		}
		low := a.of(account.Role)
		if account.Role == door.BandManager {
			low = riskingClaims(f, low).as(door.Critical) // its claims have a deadline
		}
		lasts := ""
		if account.GasDays != nil {
			lasts = ", which lasts " + words.Days(*account.GasDays)
		}
		low.raise("the %s has %s for gas%s: send coins to %s", account.Role, account.Gas, lasts, account.Address)
	}
}
