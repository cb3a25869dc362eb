package cli

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"spexpay/chain"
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
	cmd := command("status", "Show roles, chain, balances, counts and alerts",
		func(ctx context.Context, _ []string) error {
			return a.withSnapshot(ctx, func(snapshot door.Snapshot) error {
				if err := a.printStatus(snapshot); err != nil || !check {
					return err
				}
				for _, alert := range snapshot.Alerts {
					if alert.Severity == door.Critical {
						return fmt.Errorf("%s is critical: see `spexpay alert explain %[1]s`", alert.Kind)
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
		p.table(slices.Concat(homeRows(s), partyRows(s), pagingRows(s.Receivers)))
		list(p, row{"NODE", "STATE", "CALLS", "FAILED", "ANSWERED", "PROBLEM"}, s.Chain.Endpoints, endpointCells)
		listAccounts(p, s.Ledger.Accounts, s.Chain.Kind == door.Outside)
		pending := slices.DeleteFunc(slices.Clone(s.Ledger.Transactions), func(tx door.Transaction) bool {
			return tx.Stage != chain.Pending
		})
		list(p, row{"PENDING", "PARTY", "SENT", "PROBLEM"}, pending, func(tx door.Transaction) row {
			return row{tx.Purpose, tx.Role, moment(tx.Sent), tx.Problem}
		})
		p.alerts(s)
	})
}

// listAccounts can add how long the gas lasts. The embedded chain's never runs out.
func listAccounts(p *page, accounts []door.Account, withDays bool) {
	head := row{"ACCOUNT", "ADDRESS", "TOKENS", "GAS"}
	if withDays {
		head = append(head, "GAS LASTS")
	}
	list(p, head, accounts, func(account door.Account) row {
		lasts := "-"
		if account.GasDays != nil {
			lasts = fmt.Sprintf("%s, at %s a day", words.Days(*account.GasDays), account.DailyGas)
		}
		return row{account.Role, account.Address, account.Tokens, account.Gas, lasts}[:len(head)]
	})
}

func endpointCells(e door.Endpoint) row {
	return row{e.Number, e.State, e.Calls, e.Failures, moment(e.Answered), e.Problem}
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
	return append(rows, row{"chain", chain}, row{"token", s.Chain.Token}, row{
		"escrow", fmt.Sprintf("%s holds %s; %s", s.Chain.Escrow, s.Ledger.Escrow, books),
	})
}

func partyRows(s door.Snapshot) (rows []row) {
	add := func(label, format string, args ...any) { rows = append(rows, row{label, fmt.Sprintf(format, args...)}) }
	if v := s.Regulator; v != nil {
		add("regulator", "%d licensed, %d withdrawn; issuers admitted: %d; supply %s",
			v.Licensed, v.Withdrawn, len(v.Issuers), v.Supply)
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
	if s.BandManager != nil {
		rows = append(rows, bandManagerRows(s)...)
	}
	if v := s.Device; v != nil {
		add("devices", "%d, of which %d started and %d on air; spent %s", v.Devices, v.Started, v.OnAir, v.Spent)
	}
	return rows
}

func bandManagerRows(s door.Snapshot) (rows []row) {
	add := func(label, format string, args ...any) { rows = append(rows, row{label, fmt.Sprintf(format, args...)}) }
	v := s.BandManager
	state := "selling"
	switch {
	case v.StaleView:
		state = "NOT SELLING"
	case v.Unreachable:
		state = "UNREACHABLE"
	}
	add("band manager", "%s; unclaimed %s, claimed %s, lost %s", state, v.Unclaimed, v.Claimed, v.Lost)
	switch {
	case s.API != "":
		add("  api", "listens on %s", s.API)
	case v.Unreachable:
		add("  api", "off, so nobody can buy: run `spexpay serve --api ADDR`")
	default:
		add("  api", "off, so only this home's own devices can buy")
	}
	add("  sessions", "%s", describeCounts(v.Sessions))
	if v.Silent.Sessions > 0 {
		add("  silent", "%d, since %s", v.Silent.Sessions, moment(v.Silent.Since))
	}
	if refused := describeCounts(v.Refused); refused != "" {
		add("  refused", "%s", refused)
	}
	if !v.NextDeadline.IsZero() {
		add("  claim by", "%s", moment(v.NextDeadline))
	}
	for _, in := range v.Incumbents {
		if in.From.After(s.Clock.Now) {
			add("  incumbent", "%s, %s, from %s until %s", in.Zone, in.Channel, moment(in.From), moment(in.Until))
		} else {
			add("  incumbent", "%s, %s, until %s", in.Zone, in.Channel, moment(in.Until))
		}
	}
	return rows
}

func describeCounts[Kind ~string, Count int | uint64](counts map[Kind]Count) string {
	var parts []string
	for _, state := range slices.Sorted(maps.Keys(counts)) {
		if counts[state] > 0 {
			parts = append(parts, fmt.Sprint(counts[state], " ", state))
		}
	}
	return strings.Join(parts, ", ")
}
