package cli

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"spexpay/internal/door"
	"spexpay/internal/operate"
)

// pageWidth is where prose is wrapped, so that it reads on the smallest terminal.
const pageWidth = 80

// paragraph wraps text after a label, and indents the rest to match.
func (p *page) paragraph(label, text string) {
	indent := strings.Repeat(" ", len(label))
	line := label
	for word := range strings.FieldsSeq(text) {
		if len(line) > len(label) && ansi.StringWidth(line+word) > pageWidth {
			p.line("%s", strings.TrimSuffix(line, " "))
			line = indent
		}
		line += word + " "
	}
	p.line("%s", strings.TrimSuffix(line, " "))
}

// fitExplain opens no home, since whoever was paged may be at another machine.
func fitExplain(o *order) {
	o.give = func(_ context.Context, command door.Command) error {
		result, err := operate.Explain(command.(door.ExplainAlert))
		if err != nil {
			return err
		}
		entry := result.Runbook
		return o.app.print(entry, func(p *page) {
			p.line("%s", entry.Kind)
			p.gap()
			p.paragraph("", entry.Meaning)
			p.gap()
			for i, step := range entry.Steps {
				p.paragraph(fmt.Sprintf("%d. ", i+1), step)
			}
		})
	}
}

func (a *app) printReceivers(result door.Result) error {
	return a.print(result.Receivers, func(p *page) {
		for _, receiver := range result.Receivers {
			p.line("%s took the test page", receiver.Name)
		}
	})
}

func (a *app) printIncumbents(result door.Result) error {
	if len(result.Incumbents) == 0 && !a.json {
		a.note("There is no incumbent: `spexpay incumbent add` declares one.")
	}
	return a.print(result.Incumbents, func(p *page) {
		list(p, row{"ID", "ZONE", "CHANNEL", "FROM", "UNTIL"}, result.Incumbents, func(in door.Incumbent) row {
			return row{in.ID, in.Zone, in.Channel, moment(in.From), moment(in.Until)}
		})
	})
}

// alerts gives each alert in full, under the table that scripts read.
func (p *page) alerts(s door.Snapshot) {
	list(p, row{"ALERT", "SEVERITY", "SINCE", "MESSAGE"}, s.Alerts, func(alert door.Alert) row {
		message := alert.Message
		if alert.AcknowledgedBy != "" {
			message += " (acknowledged by " + alert.AcknowledgedBy + ")"
		}
		if alert.Silence != nil {
			message += " (silenced)"
		}
		return row{alert.ID, alert.Severity, moment(alert.Since), message}
	})
	if len(s.Alerts) == 0 {
		p.gap()
		p.line("No alerts.")
	}
	for _, alert := range s.Alerts {
		p.gap()
		p.line("About %s:", alert.ID)
		p.paragraph("  at stake  ", alert.AtStake)
		p.paragraph("  do        ", alert.Action)
		p.line("  runbook   spexpay alert explain %s", alert.Kind)
	}
	list(p, row{"SILENCED", "UNTIL", "BY", "COMMENT"}, slices.Sorted(maps.Keys(s.Silences)), func(id string) row {
		silence := s.Silences[id]
		return row{id, moment(silence.Until), silence.By, silence.Comment}
	})
}

func pagingRows(receivers []door.Receiver) (rows []row) {
	for _, receiver := range receivers {
		state := "no trouble"
		if receiver.Problem != "" {
			state = fmt.Sprintf("FAILING, with %d waiting: %s", receiver.Waiting, receiver.Problem)
		}
		rows = append(rows, row{"paging", receiver.Name + ": " + state})
	}
	return rows
}
