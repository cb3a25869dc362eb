package cli

import "spexpay/internal/door"

func fitExportAccount(o *order) { saveResult(o, "FILE") }

// saveResult gives a command a second argument, which names the file that its result goes to.
func saveResult(o *order, argument string) {
	name := standardStream
	replace := o.Flags().Bool("force", false, "replace FILE if it exists")
	o.Use += " " + argument
	o.check = func(args []string) error {
		if len(args) > 1 || o.pick != nil && o.pick.All {
			name = args[len(args)-1]
		}
		return o.app.checkTarget(name, *replace)
	}
	o.show = func(result door.Result) error { return o.app.save(name, *replace, result.File, result.Summary) }
}
