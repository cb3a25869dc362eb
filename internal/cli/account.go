package cli

import (
	"errors"
	"os"
	"path/filepath"

	"spexpay/internal/door"
)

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
		if err := o.app.checkTarget(name, *replace); err != nil {
			return err
		}
		return checkWritable(name)
	}
	o.show = func(result door.Result) error { return o.app.save(name, *replace, result.File, result.Summary) }
}

// checkWritable tries a file's folder before the command runs, which may do what cannot be undone.
func checkWritable(name string) error {
	if name == standardStream {
		return nil
	}
	trial, err := os.CreateTemp(filepath.Dir(name), ".spexpay-draft-*")
	if err != nil {
		return fileError("write", name, err)
	}
	return errors.Join(trial.Close(), os.Remove(trial.Name()))
}
