package audit

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"spexpay/chain"
	"spexpay/internal/door"
	"spexpay/roles/protocol"
)

// noDevice groups an issuer's sessions that its books cannot match with a device.
const noDevice = "(unknown)"

// tabulate adds up the sessions that the chain has opened.
func (r *run) tabulate(lines []line, head chain.Head) (*Report, error) {
	report := &Report{AuditReport: door.AuditReport{
		As: r.As, Block: head.Confirmed, Sessions: make([]door.AuditSession, 0, len(lines)), Days: []door.AuditGroup{},
		Differences: []string{},
	}}
	devices := map[protocol.DeviceKey]door.AuditSums{}
	for _, l := range lines {
		if !l.state.Opened {
			continue
		}
		row := l.row(head.AsOf)
		if row.Deposit > ^report.Total.Deposit { // no other sum of money is larger
			return nil, errors.New("the deposits add up to more than an amount can hold: audit a shorter period")
		}
		if r.As == door.Issuer {
			devices[l.device] = sum(devices[l.device], row.AuditSums)
		}
		if l.device != "" {
			row.Device = r.Name(l.device)
			row.FCCID, row.Serial, _ = strings.Cut(string(l.device), "/")
		}
		if l.estimated {
			report.Estimated++
		}
		if len(report.Days) == 0 || report.Days[len(report.Days)-1].Name != row.Day {
			report.Days = append(report.Days, door.AuditGroup{Name: row.Day})
		}
		day := &report.Days[len(report.Days)-1]
		day.AuditSums, report.Total = sum(day.AuditSums, row.AuditSums), sum(report.Total, row.AuditSums)
		report.Sessions = append(report.Sessions, row)
	}
	report.Devices = r.byName(devices)
	return report, nil
}

func (l line) row(now time.Time) door.AuditSession {
	beats := uint64(l.state.Index)
	row := door.AuditSession{
		ID: l.id, Day: l.lastSecond.Format(time.DateOnly), State: door.Opened, Revoked: l.state.Revoked,
		UnitPrice: l.terms.UnitPrice,
		AuditSums: door.AuditSums{
			Sessions: 1, Beats: beats, AirSeconds: beats * uint64(l.beatSeconds),
			Deposit: l.terms.Deposit, Paid: l.paid, Refunded: l.refunded, Locked: l.terms.Deposit - l.paid - l.refunded,
		},
	}
	if l.entry != nil {
		row.Lost = l.entry.Lost
	}
	switch {
	case l.state.Closed:
		row.State = door.Closed
	case !now.Before(l.terms.Expiry):
		row.State = door.Expired
	case l.state.Revoked:
		row.State = door.Revoked
	case l.state.Released:
		row.State = door.Released
	}
	return row
}

func sum(a, b door.AuditSums) door.AuditSums {
	return door.AuditSums{
		Sessions: a.Sessions + b.Sessions, Beats: a.Beats + b.Beats, AirSeconds: a.AirSeconds + b.AirSeconds,
		Deposit: a.Deposit + b.Deposit, Paid: a.Paid + b.Paid, Refunded: a.Refunded + b.Refunded,
		Locked: a.Locked + b.Locked,
		Lost:   a.Lost + b.Lost,
	}
}

// byName tells devices of one name apart by their keys.
func (r *run) byName(devices map[protocol.DeviceKey]door.AuditSums) []door.AuditGroup {
	namesakes := map[string]int{}
	for key := range devices {
		namesakes[r.Name(key)]++
	}
	groups := make([]door.AuditGroup, 0, len(devices))
	for key, sums := range devices {
		name := r.Name(key)
		if key == "" {
			name = noDevice
		} else if namesakes[name] > 1 {
			name += " (" + string(key) + ")"
		}
		groups = append(groups, door.AuditGroup{Name: name, AuditSums: sums})
	}
	slices.SortFunc(groups, func(a, b door.AuditGroup) int { return cmp.Compare(a.Name, b.Name) })
	return groups
}
