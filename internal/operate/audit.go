package operate

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/audit"
	"spexpay/internal/door"
	"spexpay/internal/parse"
	"spexpay/internal/words"
	"spexpay/roles/bandmanager"
	"spexpay/roles/issuer"
)

func auditActions() []declared {
	return []declared{
		declare(action[door.Audit]{
			title:   "Audit usage and payments",
			summary: "Show usage and payments, from the chain",
			details: "It exits with 1, after the report, if the local books differ.",
			example: "spexpay audit --from 2027-03-01 --to 2027-04-01 --by device --csv",
			rights:  readBy(door.Issuer, door.BandManager),
			params: func(c *door.Audit) []door.Param {
				return params(
					flag("device", "DEVICE", &c.Device, parse.NonEmpty, "only this device"),
					flag("session", "SESSION", &c.Session, parse.NonEmpty, "only this session"),
					flag("from", "TIME", &c.From, parse.Time, "the period's start, such as 2027-03-01"),
					flag("to", "TIME", &c.To, parse.Time, "the period's end, such as 2027-04-01"),
				)
			},
			run: (*call).audit,
		}),
	}
}

func (c *call) audit(command door.Audit) (door.Result, error) {
	question, err := c.auditFor(command)
	if err == nil {
		err = c.chain.Verify(c.ctx)
	}
	if err != nil {
		return door.Result{}, err
	}
	report, err := question.Run(c.ctx)
	if err != nil {
		return door.Result{}, err
	}
	title, verdict := "audit", "the books agree"
	if c.actor == door.BandManager {
		title = "earnings"
	}
	if len(report.Differences) > 0 {
		verdict = words.Count(len(report.Differences), "difference")
	}
	result := c.done("%s of %s at block %d: %s paid; %s (%s)",
		title, words.Count(report.Total.Sessions, "session"), report.Block, report.Total.Paid, verdict, c.took())
	if report.Total.Lost > 0 {
		result.Summary += fmt.Sprintf("; the band manager lost %s", report.Total.Lost)
	}
	if report.Estimated > 0 {
		result.Summary += fmt.Sprintf("; for %s that the books lack, day and air time follow today's offer", words.Count(report.Estimated, "session"))
	}
	result.Audit = &report.AuditReport
	if c.actor == door.Issuer && command.Session != "" && len(report.Sessions) == 1 {
		disclosed, err := c.disclosuresOf(report.Sessions[0].ID)
		result.Summary += disclosed
		return result, err
	}
	return result, nil
}

// auditFor gives a band manager's audit no way to the fleet or to the issuer's books.
func (c *call) auditFor(command door.Audit) (audit.Audit, error) {
	question := audit.Audit{
		Chain: c.chain.Client, As: c.actor, Account: c.chain.Account(c.actor).Sender.Address(),
		Scope:    audit.Scope{Session: command.Session, From: command.From, To: command.To},
		Progress: func(block, last uint64) { c.Report("reading blocks", int(block), int(last)) },
	}
	switch {
	case !command.To.IsZero() && !command.To.After(command.From):
		return question, errors.New("the period must end after it starts")
	case c.actor == door.BandManager && command.Device != "":
		return question, fmt.Errorf("%w: a band manager's statement knows no devices: ask by session or by period", door.ErrForbidden)
	case c.actor == door.BandManager:
		question.Books = c.caughtUp(c.bandManager.Observe, c.bandManagerBooks)
		return question, nil
	case command.Device != "":
		profile, err := c.fleet.FindEver(command.Device)
		if err != nil {
			return question, err
		}
		question.Device = profile.Key()
	}
	question.Books, question.Name = c.caughtUp(c.issuer.Observe, c.issuerBooks), c.fleet.Name
	return question, nil
}

// caughtUp copies books once they have caught up. A transaction that is stuck does not hinder that.
func (c *call) caughtUp(observe func(context.Context) error, read func() (audit.Books, error)) func(context.Context) (audit.Books, error) {
	return func(ctx context.Context) (audit.Books, error) {
		head, err := c.chain.Client.Head(ctx)
		if err != nil {
			return audit.Books{}, err
		}
		trouble := observe(ctx)
		books, err := read()
		if err == nil && books.Head.Confirmed < head.Confirmed {
			err = fmt.Errorf("the books cannot catch up with the chain: %w", cmp.Or(trouble, chain.ErrBehind))
		}
		return books, err
	}
}

func (c *call) issuerBooks() (books audit.Books, err error) {
	books.Sessions = map[hashchain.SessionID]*audit.Entry{}
	if plans := c.issuer.Summary().Plans; len(plans) > 0 {
		books.Tariff = plans[0].Tariff
	}
	books.Head, err = c.eachIssued(func(s *issuer.Session) {
		books.Sessions[s.Session] = &audit.Entry{Device: s.Device, BeatSeconds: s.BeatSeconds, End: s.End, Root: s.Root, Escrow: s.Escrow}
	})
	if c.access.Sees(door.BandManager) {
		now := c.now()
		c.bandManager.Each(func(s *bandmanager.Session) {
			if entry := books.Sessions[s.ID]; entry != nil {
				entry.Lost = s.Lost(now)
			}
		})
	}
	return books, err
}

// eachIssued visits the issuer's whole private map. A session may come twice, if it is archived meanwhile.
func (c *call) eachIssued(visit func(*issuer.Session)) (chain.Head, error) {
	head, err := c.issuer.ReadAll(visit)
	if err != nil {
		return head, err
	}
	// A session leaves the list before its place in the archive is on disk.
	if err := c.home.StoreOf(door.Issuer).Commit(); err != nil {
		return head, err
	}
	return head, c.issuer.EachArchived(visit)
}

func (c *call) bandManagerBooks() (audit.Books, error) {
	books := audit.Books{Sessions: map[hashchain.SessionID]*audit.Entry{}, Tariff: c.home.Settings.Current().Offer}
	now := c.now()
	var err error
	books.Head, err = c.bandManager.ReadAll(func(s *bandmanager.Session) {
		books.Sessions[s.ID] = &audit.Entry{
			Verified: s.Last.Index, Lost: s.Lost(now), BeatSeconds: s.BeatSeconds, End: s.End, Root: s.Root, Escrow: s.Escrow,
		}
	})
	summary := c.bandManager.Summary()
	books.Pruned, books.Lost = summary.Pruned, summary.Lost
	return books, err
}
