package form

import (
	"errors"

	"spexpay/tui/internal/dialog"
	"spexpay/tui/internal/pane"
)

// Save asks where a command's file should go.
func Save(title string, content []byte, writeFile func(path string, content []byte) error) *Form {
	f := &Form{
		title: title, about: "It goes in a new file that only you can read.",
		fields: []*field{{label: "File", placeholder: "the file's path", editor: dialog.NewEditor("")}},
	}
	f.finish = func(values []string) (pane.Request, *fault) {
		path := unquoted(values[0])
		if path == "" {
			return nil, &fault{err: errors.New("name the file")}
		}
		if err := writeFile(path, content); err != nil {
			return nil, &fault{err: err}
		}
		return pane.All{pane.Close{Dialog: f}, pane.Say("Saved as " + path + ".")}, nil
	}
	return f
}
