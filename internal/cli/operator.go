package cli

import (
	"context"

	"github.com/spf13/cobra"

	"spexpay/internal/door"
)

func (a *app) operatorCommands() *cobra.Command {
	var (
		order   door.AddOperator
		keyFile string
	)
	add := command("add NAME", "Admit an SSH key", func(ctx context.Context, args []string) (err error) {
		order.Operator.Name = args[0]
		if order.Key, err = a.read(ctx, keyFile, maxSmallFile); err != nil {
			return err
		}
		return a.do(ctx, order, a.printResult)
	})
	roles := append([]door.Role{door.Admin}, door.Parties()...)
	add.Example = "  spexpay operator add on-call --key ~/.ssh/id_ed25519.pub --role band-manager"
	add.Flags().Var(typed(&keyFile, "FILE", nonEmpty), "key", "the operator's public key")
	add.Flags().Var(choice(&order.Operator.Role, "ROLE", roles...), "role", "one of "+listed(roles))
	add.Flags().BoolVar(&order.Operator.ReadOnly, "read-only", false, "may look, and change nothing")
	require(add, "key", "role")

	remove := command("remove NAME", "Take a key away, and end its connections", func(ctx context.Context, args []string) error {
		return a.do(ctx, door.RemoveOperator{Name: args[0]}, a.printResult)
	})
	show := command("list", "List the operators", func(ctx context.Context, _ []string) error {
		return a.do(ctx, door.ListOperators{}, a.printOperators)
	})
	return group("operator", "Decide who may come in over SSH", add, remove, show)
}

func (a *app) printOperators(result door.Result) error {
	return a.print(result.Operators, func(p *page) {
		if len(result.Operators) == 0 {
			a.note("There is no operator yet: try `spexpay operator add NAME --key FILE --role admin`.")
		}
		list(p, row{"NAME", "ROLE", "READ-ONLY", "KEY"}, result.Operators, func(o door.Operator) row {
			return row{o.Name, o.Role, yesNo(o.ReadOnly), o.Fingerprint}
		})
	})
}
