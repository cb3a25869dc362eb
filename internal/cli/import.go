package cli

import (
	"fmt"

	"spexpay/internal/door"
	"spexpay/internal/inventory"
	"spexpay/internal/words"
)

func (a *app) printImport(result door.Result) error {
	report := result.Import
	if len(report.IgnoredColumns) > 0 {
		a.note("Ignored columns: %s", words.Listed(report.IgnoredColumns))
	}
	for _, warning := range report.Warnings {
		a.note("warning: %s", describeProblem(warning))
	}
	for _, problem := range report.Problems {
		a.note("%s", describeProblem(problem))
	}
	return a.print(report, func(p *page) {
		p.line("%s", result.Summary)
		list(p, row{"NAME", "DEVICE", "FIELD", "FROM", "TO"}, report.Changes, func(c inventory.Change) row {
			return row{c.Name, c.Device, c.Field, c.From, c.To}
		})
	})
}

func fitEditDevice(o *order) {
	fitAddDevice(o)
	o.MarkFlagsOneRequired("name", "fcc-id", "serial", "category", "tier", "zone", "lat", "long")
	showDevice := o.show
	o.show = func(result door.Result) error {
		for _, warning := range result.Warnings {
			o.app.note("warning: %s", warning)
		}
		return showDevice(result)
	}
}

func describeProblem(problem inventory.Problem) string {
	place := problem.File
	if problem.Row > 0 {
		place += fmt.Sprintf(", row %d", problem.Row)
	}
	if problem.Column != "" {
		place += ", column " + problem.Column
	}
	return place + ": " + problem.Message
}
