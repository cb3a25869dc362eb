package alert

import (
	"time"

	"spexpay/internal/door"
	"spexpay/internal/words"
	"spexpay/roles/bandmanager"
	"spexpay/roles/device"
	"spexpay/roles/issuer"
)

var sessionKinds = []Kind{
	{
		Name:     "beats_late",
		Severity: door.Warning,
		For:      []door.Role{door.BandManager},
		Stake:    "the channel of each, which it loses at {deadline} unless it pays",
		Action:   "Run `spexpay session list --filter late`. If off_air stands too, start there.",
		Meaning: "Sessions that hold a channel have used up their paid time, so they are off air. The band manager " +
			"gives nothing away. After one unpaid beat a session loses its channel, and this alert clears.",
		Steps: []string{
			"`spexpay session list --filter late` lists them.",
			"If [off_air](#off_air) stands too, follow its steps.",
			"Is the session run by hand? Its device's operator pays with `spexpay session beat SESSION`.",
		},
		granted: findLate,
	},
	{
		Name:     "deposit_nearly_spent",
		Severity: door.Warning,
		For:      []door.Role{door.BandManager, door.DeviceRole},
		Stake:    "air time from {deadline} until the rollover",
		Action:   "Have the issuer raise the plan's `limit`, for the sessions to come.",
		Meaning: "A session has `alerts.deposit_beats` beats or fewer left, and its service has longer to run. The " +
			"device goes off air when they are spent.",
		Steps: []string{
			"The issuer raises the plan's `limit` in `spexpay.toml` above the beats in one `period`. A day has 288 " +
				"beats of five minutes. This holds for sessions that open from then on.",
			"A deposit cannot be topped up. To stay on air today, the issuer runs `spexpay session revoke SESSION` " +
				"and then `spexpay session open DEVICE`, which locks a new deposit.",
		},
		granted: findGrantRunningOut,
		held:    findTicketRunningOut,
	},
	{
		Name:     "refund_due",
		Severity: door.Warning,
		For:      []door.Role{door.Issuer},
		Stake:    "{amount}, which is safe in the escrow and has no deadline",
		Action:   "Run `spexpay session close --all`.",
		Meaning: "A session that was opened by hand has been released or has expired, and waits for its operator. " +
			"The refund stays in the escrow for as long as it takes.",
		Steps: []string{
			"Run `spexpay session close --all`.",
		},
		issued: findRefundDue,
	},
	{
		Name:     "session_revoked",
		Severity: door.Warning,
		For:      []door.Role{door.BandManager, door.Issuer},
		Stake:    "air time until {deadline}, unless a new session is opened; the beats so far are paid",
		Action:   "If it was not meant, the issuer runs `spexpay session open DEVICE`.",
		Meaning: "An issuer has revoked a session on the chain, by hand or because the regulator withdrew the " +
			"device's license. Its grant has ended. The alert clears at the end of the session's service.",
		Steps: []string{
			"The band manager need do nothing. It claims the beats so far by itself.",
			"The issuer finds who revoked it with `spexpay events --filter revoked`. `--filter withdrew` finds " +
				"a withdrawal.",
			"To put the device back on air before the rollover, the issuer runs `spexpay session open DEVICE`. " +
				"If its license was withdrawn, the regulator runs `spexpay device license DEVICE`.",
		},
		granted: findRevokedGrant,
		issued:  findRevokedDeposit,
	},
	{
		Name:     "refusal_burst",
		Severity: door.Warning,
		For:      []door.Role{door.BandManager},
		Stake:    "no money; honest devices among the refused are off air until they are accepted",
		Action:   "Read the reasons in the `refused` line of `spexpay status`.",
		Meaning: "The band manager has refused `alerts.refusals` messages within `alerts.refusal_window`. A refusal " +
			"costs it nothing, but honest devices may be off air.",
		Steps: []string{
			"The `refused` line of `spexpay status` counts each reason. [api.md](api.md#errors-and-reasons) " +
				"explains them.",
			"Have licenses or admissions expired? Tell the regulator's operator.",
			"Are terms refused? That follows `spexpay offer set`, and passes as issuers open new sessions.",
			"Bad proofs and forged links come from a faulty or hostile client. Limit who can reach the `--api` port.",
		},
		check: findRefusalBurst,
	},
}

func findLate(_ *Facts, a alarm, row *door.Session, _ *bandmanager.Session) {
	if row.State == door.Late {
		lapses := row.Since.Add(time.Duration(row.BeatSeconds) * time.Second)
		a.until(lapses).concern(row.ID, row.Since, "late with a beat, and off air")
	}
}

const nearlySpent = "near the end of the deposit, before the end of service"

func findGrantRunningOut(f *Facts, a alarm, row *door.Session, _ *bandmanager.Session) {
	spent, soon := runsOut(f, row.Limit-min(row.Beats, row.Limit), row.BeatSeconds, row.PaidUntil, row.End)
	if soon && row.State == door.OnAir {
		a.until(spent).concern(row.ID, row.PaidUntil, nearlySpent)
	}
}

func findTicketRunningOut(f *Facts, a alarm, s *device.Session) {
	left := s.Terms.Limit - min(s.Last.Index, s.Terms.Limit)
	spent, soon := runsOut(f, left, s.Funding.BeatSeconds, s.PaidUntil, s.End)
	if soon && s.OnAir(f.Now) {
		a.until(spent).concern(s.Funding.Session, s.PaidUntil, nearlySpent)
	}
}

// runsOut returns when a deposit will be spent, and whether that is soon and short of the end of service.
func runsOut(f *Facts, beatsLeft, beatSeconds uint32, paidUntil, end time.Time) (spent time.Time, soon bool) {
	spent = paidUntil.Add(time.Duration(beatsLeft) * time.Duration(beatSeconds) * time.Second)
	return spent, beatsLeft <= f.Settings.Alerts.DepositBeats && spent.Add(time.Second).Before(end)
}

func findRefundDue(f *Facts, a alarm, s *issuer.Session) {
	if s.ByHand && s.Closable(f.Now) {
		a.worth(s.Terms.Deposit-s.Paid()).concern(s.Session, s.End, "due for a refund, and waiting to be closed")
	}
}

func findRevokedGrant(f *Facts, a alarm, row *door.Session, s *bandmanager.Session) {
	if s.Escrow.Revoked && row.End.After(f.Now) {
		a.until(row.End).concern(row.ID, row.End, "revoked by the issuer")
	}
}

func findRevokedDeposit(f *Facts, a alarm, s *issuer.Session) {
	if s.Escrow.Revoked && s.End.After(f.Now) {
		a.until(s.End).concern(s.Session, s.End, "revoked")
	}
}

func findRefusalBurst(f *Facts, a alarm) {
	if f.Parties.BandManager == nil {
		return
	}
	refusals, limits := f.Parties.BandManager.Tally().Refusals, f.Settings.Alerts
	recent := 0
	for _, refusal := range refusals {
		if f.Now.Sub(refusal.Time) < limits.RefusalWindow {
			recent++
		}
	}
	if recent > 0 && recent >= limits.Refusals {
		a.raise("%s in %s, the latest for %s",
			words.Count(recent, "refusal"), words.Span(limits.RefusalWindow), refusals[len(refusals)-1].Reason)
	}
}
