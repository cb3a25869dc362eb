package cli

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/internal/inert"
)

// grouping is what a line of the audit stands for.
type grouping string

const (
	bySession grouping = "session"
	byDevice  grouping = "device"
	byDay     grouping = "day"
)

func fitAudit(o *order) {
	by := bySession
	o.Flags().Var(choice(&by, "GROUP", bySession, byDevice, byDay), "by",
		"a line for each session, device or day (default session)")
	asCSV := o.Flags().Bool("csv", false, "print CSV, with amounts in base units")
	o.show = func(result door.Result) error { return o.app.printAudit(result, by, *asCSV) }
	give := o.give
	o.give = func(ctx context.Context, command door.Command) error {
		switch period := command.(door.Audit); {
		case *asCSV && o.app.json:
			return misusef("give --csv or --json, not both")
		case !period.To.IsZero() && !period.To.After(period.From):
			return misusef("--to must come after --from: a date means its first moment, so one day runs up to the next")
		}
		return give(ctx, command)
	}
}

func (a *app) printAudit(result door.Result, by grouping, asCSV bool) error {
	report := result.Audit
	if by == byDevice && report.As == door.BandManager {
		return fmt.Errorf("a band manager's statement knows no devices: use --by %s or --by %s", bySession, byDay)
	}
	var err error
	if asCSV {
		err = a.emit(auditCSV(report, by))
	} else {
		err = a.print(report, func(p *page) {
			p.line("%s", result.Summary)
			p.gap()
			p.table(auditTable(report, by))
		})
	}
	if err == nil && len(report.Differences) > 0 {
		err = fmt.Errorf("the chain and the books differ: unless it is money that was lost, run `spexpay check`\n%s",
			strings.Join(report.Differences, "\n"))
	}
	return err
}

func auditGroups(report *door.AuditReport, by grouping) []door.AuditGroup {
	if by == byDevice {
		return report.Devices
	}
	return report.Days
}

func auditTable(report *door.AuditReport, by grouping) []row {
	sums := func(s door.AuditSums) row {
		return row{
			s.Beats, span(time.Duration(s.AirSeconds) * time.Second), s.Deposit, s.Paid, s.Refunded, s.Locked, s.Lost,
		}
	}
	heading := row{"BEATS", "AIR TIME", "DEPOSIT", "PAID", "REFUNDED", "LOCKED", "LOST"}
	if by != bySession {
		rows := []row{slices.Concat(row{strings.ToUpper(string(by)), "SESSIONS"}, heading)}
		for _, g := range slices.Concat(auditGroups(report, by),
			[]door.AuditGroup{{Name: "total", AuditSums: report.Total}}) {
			rows = append(rows, slices.Concat(row{g.Name, g.Sessions}, sums(g.AuditSums)))
		}
		return rows
	}
	rows := []row{slices.Concat(row{"SESSION", "DAY", "DEVICE", "STATE"}, heading)}
	for _, s := range report.Sessions {
		state := string(s.State)
		if s.Revoked && s.State != door.Revoked {
			state += ", revoked"
		}
		rows = append(rows, slices.Concat(row{s.ID.Short(), s.Day, s.Device, state}, sums(s.AuditSums)))
	}
	return append(rows, slices.Concat(row{"total", "", "", ""}, sums(report.Total)))
}

// auditCSV uses the JSON's names and units. It has no line of totals, which a sum would count twice.
func auditCSV(report *door.AuditReport, by grouping) []byte {
	var file bytes.Buffer
	writer := csv.NewWriter(&file)
	write := func(first []string, rest []string) {
		cells := slices.Concat(first, rest)
		for i, cell := range cells {
			cells[i] = inert.Cell(cell)
		}
		_ = writer.Write(cells) // a buffer takes everything
	}
	heading := []string{"beats", "air_seconds", "deposit", "paid", "refunded", "locked"}
	if report.As == door.BandManager {
		heading = append(heading, "lost")
	}
	sums := func(s door.AuditSums) []string {
		return []string{
			digits(s.Beats), digits(s.AirSeconds), digits(s.Deposit), digits(s.Paid), digits(s.Refunded),
			digits(s.Locked), digits(s.Lost),
		}[:len(heading)]
	}
	if by == bySession {
		write([]string{"session_id", "day", "device", "serial", "fcc_id", "state", "revoked", "unit_price"}, heading)
		for _, s := range report.Sessions {
			write([]string{s.ID.String(), s.Day, s.Device, s.Serial, s.FCCID, string(s.State),
				strconv.FormatBool(s.Revoked), digits(s.UnitPrice)}, sums(s.AuditSums))
		}
	} else {
		write([]string{string(by), "sessions"}, heading)
		for _, g := range auditGroups(report, by) {
			write([]string{g.Name, strconv.Itoa(g.Sessions)}, sums(g.AuditSums))
		}
	}
	writer.Flush()
	return file.Bytes()
}

func digits[N uint64 | chain.Amount](n N) string { return strconv.FormatUint(uint64(n), 10) }
