package cli

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
	"spexpay/internal/words"
)

func (a *app) withSnapshot(ctx context.Context, show func(door.Snapshot) error) error {
	return a.atDoor(ctx, func(home door.Door) error {
		snapshot, err := home.Snapshot(ctx)
		if err != nil {
			return err
		}
		return show(snapshot)
	})
}

func (a *app) statusCommand() *cobra.Command {
	var check bool
	cmd := command("status", "Show roles, chain, balances, counts and alerts", func(ctx context.Context, _ []string) error {
		return a.withSnapshot(ctx, func(snapshot door.Snapshot) error {
			if err := a.printStatus(snapshot); err != nil || !check {
				return err
			}
			for _, alert := range snapshot.Alerts {
				if alert.Severity == door.Critical {
					return fmt.Errorf("%s is critical: see its entry in docs/runbook.md", alert.Kind)
				}
			}
			return nil
		})
	})
	cmd.Flags().BoolVar(&check, "check", false, "exit with 1 while an alert is critical")
	return cmd
}

func (a *app) printStatus(s door.Snapshot) error {
	status := struct {
		door.Snapshot
		Events []door.Event `json:"events,omitempty"` // hides the snapshot's: they have a command of their own
	}{Snapshot: s}
	return a.print(status, func(p *page) {
		p.table(slices.Concat(homeRows(s), partyRows(s)))
		list(p, row{"ACCOUNT", "ADDRESS", "TOKENS", "GAS"}, s.Ledger.Accounts, accountCells)
		list(p, row{"ALERT", "SEVERITY", "SINCE", "MESSAGE"}, s.Alerts, alertCells)
		if len(s.Alerts) == 0 {
			p.gap()
			p.line("No alerts.")
		}
	})
}

func accountCells(account door.Account) row {
	return row{account.Role, account.Address, account.Tokens, account.Gas}
}

func alertCells(alert door.Alert) row {
	message := alert.Message
	if alert.AcknowledgedBy != "" {
		message += " (acknowledged by " + alert.AcknowledgedBy + ")"
	}
	return row{alert.ID, alert.Severity, moment(alert.Since), message}
}

func homeRows(s door.Snapshot) []row {
	clock := moment(s.Clock.Now)
	switch {
	case s.Clock.Demo && s.Clock.Paused:
		clock += ", DEMO, paused"
	case s.Clock.Demo:
		clock += fmt.Sprintf(", DEMO x%d", s.Clock.Speed)
	}
	rows := []row{{"roles", words.Listed(s.Roles)}, {"clock", clock}}
	if s.Chain.Kind == door.NoChain {
		return rows
	}
	chain := fmt.Sprintf("%s, ID %d, block %d", s.Chain.Kind, s.Chain.ChainID, s.Chain.Block)
	if s.Chain.Stale {
		chain += ", STALE"
		if !s.Chain.AsOf.IsZero() {
			chain += " since " + moment(s.Chain.AsOf)
		}
	}
	if s.Chain.Problem != "" {
		chain += ": " + s.Chain.Problem
	}
	books := "the books balance"
	if !s.Ledger.Balanced {
		books = fmt.Sprintf("THE BOOKS SAY %s", s.Ledger.Booked)
	}
	return append(rows, row{"chain", chain}, row{"token", s.Chain.Token}, row{"escrow", fmt.Sprintf("%s holds %s; %s", s.Chain.Escrow, s.Ledger.Escrow, books)})
}

func partyRows(s door.Snapshot) (rows []row) {
	add := func(label, format string, args ...any) { rows = append(rows, row{label, fmt.Sprintf(format, args...)}) }
	if v := s.Regulator; v != nil {
		add("regulator", "%d licensed, %d withdrawn; issuers admitted: %d; supply %s", v.Licensed, v.Withdrawn, len(v.Issuers), v.Supply)
		for _, admitted := range v.Issuers {
			add("  admitted", "%s, until %s", admitted.Issuer, moment(admitted.Expiry))
		}
		for _, last := range v.Dismissed {
			add("  dismissed", "%s; last admitted until %s", last.Issuer, moment(last.Expiry))
		}
	}
	if v := s.Issuer; v != nil {
		add("issuer", "fleet of %d; locked %s, spent %s, refundable %s", v.Fleet, v.Locked, v.Spent, v.Refundable)
		add("  sessions", "%s", describeCounts(v.Sessions))
		for _, plan := range v.Plans {
			if plan.Problem != "" {
				add("  plan", "%s: %s", plan.Name, plan.Problem)
			} else {
				add("  plan", "%s: %d MHz, %d beats at %s, %s; %s an hour",
					plan.Name, plan.BandwidthMHz, plan.Limit, plan.UnitPrice, plan.Hash, plan.HourlyPrice)
			}
		}
	}
	if v := s.BandManager; v != nil {
		selling := "selling"
		if !v.Selling {
			selling = "NOT SELLING"
		}
		add("band manager", "%s; unclaimed %s, claimed %s", selling, v.Unclaimed, v.Claimed)
		add("  sessions", "%s", describeCounts(v.Sessions))
		if !v.NextDeadline.IsZero() {
			add("  claim by", "%s", moment(v.NextDeadline))
		}
		for _, incumbent := range v.Incumbents {
			add("  incumbent", "%s, %s, until %s", incumbent.Zone, incumbent.Channel, moment(incumbent.Until))
		}
	}
	if v := s.Device; v != nil {
		add("devices", "%d, of which %d started and %d on air; spent %s", v.Devices, v.Started, v.OnAir, v.Spent)
	}
	return rows
}

func describeCounts(counts map[door.SessionState]int) string {
	var parts []string
	for _, state := range slices.Sorted(maps.Keys(counts)) {
		if counts[state] > 0 {
			parts = append(parts, fmt.Sprint(counts[state], " ", state))
		}
	}
	return strings.Join(parts, ", ")
}
