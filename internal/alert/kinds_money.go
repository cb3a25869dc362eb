package alert

import (
	"spexpay/internal/door"
	"spexpay/roles/bandmanager"
)

const unclaimedStake = "{amount} unclaimed, which is lost unless it is claimed by {deadline}"

var moneyKinds = append([]Kind{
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
}, feeKinds...)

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
