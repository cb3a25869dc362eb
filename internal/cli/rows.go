package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
	"spexpay/internal/parse"
	"spexpay/internal/words"
)

// listing is how the commands treat one of the two long lists.
type listing[Row door.Device | door.Session] struct {
	*app
	noun    string
	ifEmpty string // what to do next
	fetch   func(door.Door, context.Context, door.Query) (door.Page[Row], error)
	only    func(name string) door.Query
	touched func(door.Result) []Row
	heading row
	cells   func(Row) row
	details func(Row) []row
}

// printTouched prints the rows that a step acted on, as they now stand.
func (l listing[Row]) printTouched(result door.Result, all bool) error {
	rows := l.touched(result)
	return l.print(oneOrAll(rows, all), func(p *page) {
		p.line("%s", result.Summary)
		list(p, l.heading, rows, l.cells)
	})
}

// oneOrAll gives JSON the shape of the question: an object for a name, an array for --all.
func oneOrAll[Row any](rows []Row, all bool) any {
	if !all && len(rows) == 1 {
		return rows[0]
	}
	return rows
}

func (l listing[Row]) listCommand(short string, query *door.Query, sorts ...door.Column) *cobra.Command {
	cmd := command("list", short, func(ctx context.Context, _ []string) error {
		return l.atDoor(ctx, func(home door.Door) error {
			found, err := l.fetch(home, ctx, *query)
			if err != nil {
				return err
			}
			switch {
			case l.json || len(found.Rows) > 0:
			case found.Total > 0:
				l.note("No %s matches.", l.noun)
			default:
				l.note("There is no %s yet: %s.", l.noun, l.ifEmpty)
			}
			return l.print(found.Rows, func(p *page) { list(p, l.heading, found.Rows, l.cells) })
		})
	})
	cmd.Flags().Var(typed(&query.Filter, "WORDS", parse.NonEmpty), "filter", "keep the rows that hold every word")
	cmd.Flags().Var(choice(&query.Sort, "COLUMN", sorts...), "sort", "sort by "+words.Listed(sorts))
	cmd.Flags().BoolVar(&query.Descending, "reverse", false, "sort the other way")
	asFlag(cmd, &query.As)
	return cmd
}

func (l listing[Row]) showCommand(use, short string) *cobra.Command {
	var (
		pick *door.Pick
		as   door.Role
	)
	cmd := command(use, short, func(ctx context.Context, _ []string) error {
		query := l.only(pick.One)
		query.As = as
		return l.atDoor(ctx, func(home door.Door) error {
			found, err := l.fetch(home, ctx, query)
			switch {
			case err != nil:
				return err
			case !pick.All && len(found.Rows) != 1:
				return fmt.Errorf("%.80q names %d %ss: see `spexpay %[3]s list`", pick.One, len(found.Rows), l.noun)
			}
			return l.print(oneOrAll(found.Rows, pick.All), func(p *page) {
				for _, item := range found.Rows {
					p.gap()
					p.table(l.details(item))
				}
			})
		})
	})
	pick = orAll(cmd)
	asFlag(cmd, &as)
	return cmd
}

func asFlag(cmd *cobra.Command, as *door.Role) {
	cmd.Flags().Var(choice(as, "ROLE", door.Parties()...), "as",
		"show one party's records alone: "+words.Listed(door.Parties()))
}
