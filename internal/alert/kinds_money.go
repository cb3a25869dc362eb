package alert

import (
	"cmp"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/words"
	"spexpay/roles/bandmanager"
)

var moneyKinds = []Kind{
	{
		Name:     "claim_deadline",
		Severity: door.Critical,
		For:      []door.Role{door.BandManager},
		Meaning: "The band manager holds beats that it has not claimed, and their session expires within " +
			"`alerts.claim_deadline`. After the expiry the escrow refuses the claim, and the issuer takes that " +
			"money back.",
		Steps: []string{
			"`spexpay session list --as band-manager --sort unclaimed --reverse` shows what is at stake.",
			"Run `spexpay session claim --all`.",
			"The band manager claims unprompted, so something has held it up. Look for `gas_low`, `claim_stuck` " +
				"or `chain_unreachable`.",
		},
		granted: findClaimDeadline,
	},
	{
		Name:     "claim_stuck",
		Severity: door.Critical,
		For:      []door.Role{door.BandManager},
		Meaning: "A claim has failed, or has been pending for `alerts.stuck_after`. The links are safe on disk, but " +
			"the expiry does not wait.",
		Steps: []string{
			"The Ledger view, or `ledger.transactions` in `spexpay status --json`, gives the transaction's " +
				"`problem`.",
			"If its fee has reached `fees.max_gas_price`, weigh the unclaimed sum against the fee, and raise the " +
				"setting.",
			"If the account is short, see [gas_low](#gas_low).",
			"Send nothing from the band manager's account with another wallet: it would take the claim's nonce.",
		},
		check: findClaimStuck,
	},
	{
		Name:     "transaction_stuck",
		Severity: door.Warning,
		For:      []door.Role{door.Issuer, door.Regulator, door.BandManager},
		Meaning: "Another transaction, such as an opening or a close, has been pending for `alerts.stuck_after`. Later" +
			" ones from the same account wait behind it. A stuck opening keeps devices off air; a stuck close " +
			"only delays a refund. The steps are those of [claim_stuck](#claim_stuck).",
		check: findTransactionStuck,
	},
	{
		Name:     "gas_low",
		Severity: door.Warning,
		For:      []door.Role{door.Issuer, door.Regulator, door.BandManager},
		Meaning: "An account holds less than `alerts.gas_low` of the chain's own coin. With none, a band manager " +
			"cannot claim, and an issuer cannot open.",
		Steps: []string{
			"`spexpay status` gives the address. Send it money from any wallet, or have the regulator run " +
				"`spexpay regulator fund \"0.1 ETH\" --to ADDRESS`.",
		},
		check: findGasLow,
	},
}

func findClaimDeadline(f *Facts, a alarm, row *door.Session, _ *bandmanager.Session) {
	near := min(f.Settings.Alerts.ClaimDeadline, row.Expiry.Sub(row.End)/2)
	if row.Unclaimed() > 0 && row.Expiry.Sub(f.Now) < near {
		a.concern(row.ID, row.Expiry, "unclaimed and near expiry: the beats are lost unless a claim is mined")
	}
}

func findClaimStuck(f *Facts, a alarm) {
	if f.Parties.BandManager == nil {
		return
	}
	if err := f.Parties.BandManager.Summary().ClaimTrouble; err != nil {
		a.raise("claims cannot be sent: %s", words.FirstLine(err))
	}
	for _, tx := range f.Summary.Ledger.Transactions {
		if tx.Purpose == chain.ToClaim {
			raiseIfStuck(f, a, tx)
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
	a.of(tx.Role).raise("a transaction to %s has waited %s: %s", tx.Purpose, words.Span(waited), why)
}

func findGasLow(f *Facts, a alarm) {
	for _, account := range f.Summary.Ledger.Accounts {
		if account.Gas.Big().Cmp(f.Settings.Alerts.GasLow.Big()) >= 0 {
			continue
		}
		low := a.of(account.Role)
		if account.Role == door.BandManager {
			low = low.as(door.Critical) // its claims have a deadline
		}
		low.raise("the %s has %s for gas: send coins to %s", account.Role, account.Gas, account.Address)
	}
}
