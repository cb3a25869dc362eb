package cli

import "spexpay/internal/door"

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
