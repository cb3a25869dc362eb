package inquiry

import (
	"context"
	"errors"
	"fmt"
	"time"

	"spexpay/internal/audit"
	"spexpay/internal/door"
	"spexpay/internal/words"
)

// Audit sets the chain's record beside the books of the party that asks.
func (c Clerk) Audit(ctx context.Context, command door.Audit) (door.Result, error) {
	began := time.Now()
	question, err := c.auditFor(command)
	if err == nil {
		err = c.Chain.Verify(ctx)
	}
	if err != nil {
		return door.Result{}, err
	}
	report, err := question.Run(ctx)
	if err != nil {
		return door.Result{}, err
	}
	result := door.Result{Summary: c.summarize(report, time.Since(began)), Audit: &report.AuditReport}
	if c.Actor == door.Issuer && command.Session != "" && len(report.Sessions) == 1 {
		disclosed, err := c.disclosuresOf(report.Sessions[0].ID)
		result.Summary += disclosed
		return result, err
	}
	return result, nil
}

func (c Clerk) summarize(report *audit.Report, took time.Duration) string {
	title, verdict := "audit", "the books agree"
	if c.Actor == door.BandManager {
		title = "earnings"
	}
	if len(report.Differences) > 0 {
		verdict = words.Count(len(report.Differences), "difference")
	}
	summary := fmt.Sprintf("%s of %s at block %d: %s paid; %s (%s)", title,
		words.Count(report.Total.Sessions, "session"), report.Block, report.Total.Paid, verdict, words.Measured(took))
	if report.Total.Lost > 0 {
		summary += fmt.Sprintf("; the band manager lost %s", report.Total.Lost)
	}
	if report.Estimated > 0 {
		summary += fmt.Sprintf("; for %s that the books lack, day and air time follow today's offer",
			words.Count(report.Estimated, "session"))
	}
	return summary
}

// auditFor gives a band manager's audit no way to the fleet or to the issuer's books.
func (c Clerk) auditFor(command door.Audit) (audit.Audit, error) {
	question := audit.Audit{
		Chain: c.Chain.Client, As: c.Actor, Account: c.Chain.Account(c.Actor).Sender.Address(),
		Scope:    audit.Scope{Session: command.Session, From: command.From, To: command.To},
		Progress: func(block, last uint64) { c.Progress("reading blocks", int(block), int(last)) },
	}
	switch {
	case !command.To.IsZero() && !command.To.After(command.From):
		return question, errors.New("the period must end after it starts")
	case c.Actor == door.BandManager && command.Device != "":
		return question, fmt.Errorf("%w: a band manager's statement knows no devices: ask by session or by period",
			door.ErrForbidden)
	case c.Actor == door.BandManager:
		question.Books = c.caughtUp(c.Parties.BandManager.Observe, c.bandManagerBooks)
		return question, nil
	case command.Device != "":
		profile, err := c.Fleet.FindEver(command.Device)
		if err != nil {
			return question, err
		}
		question.Device = profile.Key()
	}
	question.Books, question.Name = c.caughtUp(c.Parties.Issuer.Observe, c.issuerBooks), c.Fleet.Name
	return question, nil
}
