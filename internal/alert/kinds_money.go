package alert

import (
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
)

const unclaimedStake = "{amount} unclaimed, which is lost unless it is claimed by {deadline}"

var moneyKinds = []Kind{
	{
		Name:     "money_lost",
		Severity: door.Critical,
		For:      []door.Role{door.BandManager},
		Stake:    "{amount}, which is gone for good; no deadline is left to meet",
		Action:   "Find out why no claim was made, then run `spexpay alert acknowledge {id}`.",
		Meaning: "Beats were sold and not claimed before their session's expiry. The escrow now returns that money " +
			"to the issuer, and nothing can claim it. This alert stands until someone acknowledges it.",
		Steps: []string{
			"If `spexpay status` shows a `claim by` time, more is at risk: run `spexpay session claim --all`.",
			"`spexpay session list --as band-manager --filter lost` shows each session's `LOST` and `EXPIRY`.",
			"`spexpay events --since 4d --filter alert` shows what held the claims up. With no earlier alert about " +
				"the chain, gas or a claim, the home was down: see `journalctl -u spexpay`.",
			"To ask for the money, give the session's ID to the `issuer` in `spexpay session show SESSION`. It " +
				"can pay with `spexpay account send AMOUNT --to ADDRESS --as issuer`.",
			"An outage loses money only if it outlasts the claim window in `spexpay offer show`. If that is under " +
				"three days, run `spexpay offer set --claim-window 72h`.",
			"Run `spexpay alert acknowledge money_lost`. A new loss raises it again.",
		},
		check: findMoneyLost,
	},
	{
		Name:     "claim_deadline",
		Severity: door.Critical,
		For:      []door.Role{door.BandManager},
		Stake:    unclaimedStake,
		Action:   "Run `spexpay session claim --all`. If it fails, it says why.",
		Meaning: "The band manager holds beats that it has not claimed, and their session expires within " +
			"`alerts.claim_deadline`. After the expiry the escrow refuses the claim, and the issuer takes that " +
			"money back.",
		Steps: []string{
			"Run `spexpay session claim --all`. If it fails, it says why.",
			"The band manager claims by itself, so something has held it up. Look in `spexpay status` for " +
				"[gas_low](#gas_low), [claim_stuck](#claim_stuck) or [chain_unreachable](#chain_unreachable).",
			"`spexpay session list --as band-manager --sort unclaimed --reverse` shows each session's " +
				"`UNCLAIMED` and `EXPIRY`.",
		},
		granted: findClaimDeadline,
	},
}

func findMoneyLost(f *Facts, a alarm) {
	band := f.Summary.BandManager
	if band == nil || band.Lost <= f.lossSeen {
		return
	}
	fresh := band.Lost - f.lossSeen
	a.worth(fresh).raise("%s is lost: beats that were sold were not claimed before their expiry", fresh)
}

func findClaimDeadline(f *Facts, a alarm, row *door.Session, _ *bandmanager.Session) {
	near := min(f.Settings.Alerts.ClaimDeadline, row.Expiry.Sub(row.End)/2)
	if row.Unclaimed() > 0 && row.Expiry.Sub(f.Now) < near {
		a.worth(row.Unclaimed()).until(row.Expiry).concern(row.ID, row.Expiry, "unclaimed and near expiry")
	}
}

// riskingClaims puts the band manager's unclaimed beats at stake, if this home has any.
func riskingClaims(f *Facts, a alarm) alarm {
	band := f.Summary.BandManager
	if band == nil || band.Unclaimed == 0 {
		return a
	}
	return a.risking(unclaimedStake).worth(band.Unclaimed).until(band.NextDeadline)
}
