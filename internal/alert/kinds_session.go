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
		Meaning: "Sessions that hold a channel have run out of paid time. Their leases end with it, so the band " +
			"manager gives nothing away. After one unpaid beat the grant lapses.",
		Steps: []string{
			"`spexpay session list --filter late` lists them. One is a radio that has lost power or its link. " +
				"Many at once point at this home's `--api` port, its network or an issuer's relay. A session that is " +
				"run by hand is late until its operator sends `spexpay session beat SESSION`.",
		},
		granted: findLate,
	},
	{
		Name:     "deposit_nearly_spent",
		Severity: door.Warning,
		For:      []door.Role{door.BandManager, door.DeviceRole},
		Meaning: "A session has `alerts.deposit_beats` beats or fewer left, and its service has longer to run. The " +
			"device goes off air when they are spent.",
		Steps: []string{
			"A deposit cannot be topped up. Raise the plan's `limit` above the beats in its period, for the " +
				"sessions to come. If beats were sent ahead by hand, the air time is already paid for.",
		},
		granted: findGrantRunningOut,
		held:    findTicketRunningOut,
	},
	{
		Name:     "refund_due",
		Severity: door.Warning,
		For:      []door.Role{door.Issuer},
		Meaning: "A session that was opened by hand has been released or has expired, and waits for its operator. The " +
			"refund stays in the escrow for as long as it takes.",
		Steps: []string{
			"Run `spexpay session close --all`.",
		},
		issued: findRefundDue,
	},
	{
		Name:     "session_revoked",
		Severity: door.Warning,
		For:      []door.Role{door.BandManager, door.Issuer},
		Meaning: "An issuer has flagged a session on the chain, by hand or because the regulator withdrew the device's" +
			" license. Its grant has ended.",
		Steps: []string{
			"The band manager can still claim the beats that were revealed, and does so unprompted. The issuer " +
				"finds who revoked it in `spexpay events`, and gets the rest of the deposit back once the session is " +
				"released or expires. A withdrawn device needs `spexpay device license DEVICE` before it can go on " +
				"air again.",
		},
		granted: findRevokedGrant,
		issued:  findRevokedDeposit,
	},
	{
		Name:     "refusal_burst",
		Severity: door.Warning,
		For:      []door.Role{door.BandManager},
		Meaning: "The band manager has refused `alerts.refusals` messages within `alerts.refusal_window`. A refusal " +
			"costs it nothing, but honest devices may be off air.",
		Steps: []string{
			"The Band manager view lists the refusals, and [api.md](api.md#errors-and-reasons) explains each " +
				"reason. Expired licenses or admissions gather at a quarter's end. Refused terms follow a change of " +
				"the offer. Bad proofs and forged links come from a faulty or hostile client: limit who can reach the" +
				" `--api` port.",
		},
		check: findRefusalBurst,
	},
}

func findLate(_ *Facts, a alarm, row *door.Session, _ *bandmanager.Session) {
	if row.State == door.Late {
		a.concern(row.ID, row.Since, "late with a beat, and off air")
	}
}

const nearlySpent = "near the end of the deposit, before the end of service"

func findGrantRunningOut(f *Facts, a alarm, row *door.Session, _ *bandmanager.Session) {
	if row.State == door.OnAir && runsOut(f, row.Limit, row.Beats, row.BeatSeconds, row.PaidUntil, row.End) {
		a.concern(row.ID, row.PaidUntil, nearlySpent)
	}
}

func findTicketRunningOut(f *Facts, a alarm, s *device.Session) {
	if s.OnAir(f.Now) && runsOut(f, s.Terms.Limit, s.Last.Index, s.Funding.BeatSeconds, s.PaidUntil, s.End) {
		a.concern(s.Funding.Session, s.PaidUntil, nearlySpent)
	}
}

// runsOut reports whether a deposit is within a few beats of its end, short of the end of service.
func runsOut(f *Facts, limit, beats, beatSeconds uint32, paidUntil, end time.Time) bool {
	left := limit - min(beats, limit)
	lasts := time.Duration(left) * time.Duration(beatSeconds) * time.Second
	return left <= f.Settings.Alerts.DepositBeats && paidUntil.Add(lasts+time.Second).Before(end)
}

func findRefundDue(f *Facts, a alarm, s *issuer.Session) {
	if s.ByHand && s.Closable(f.Now) {
		a.concern(s.Session, s.End, "due for a refund, and waiting to be closed")
	}
}

func findRevokedGrant(f *Facts, a alarm, row *door.Session, s *bandmanager.Session) {
	if s.Escrow.Revoked && row.End.After(f.Now) {
		a.concern(row.ID, row.End, "revoked by the issuer")
	}
}

func findRevokedDeposit(f *Facts, a alarm, s *issuer.Session) {
	if s.Escrow.Revoked && s.End.After(f.Now) {
		a.concern(s.Session, s.End, "revoked, and off air until the rollover")
	}
}

func findRefusalBurst(f *Facts, a alarm) {
	if f.Parties.BandManager == nil {
		return
	}
	refusals, limits := f.Parties.BandManager.Summary().Refusals, f.Settings.Alerts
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
